"""Machines of the fleet with a scored barrel or a worn valve, and what the observer sees."""

from typing import NamedTuple

import numpy as np

from ehss_observer.offline.analysis import Analysis
from testkit.fleet import feed

NULL_SHIFT, GAIN_LOSS = 0.01, 0.03


class Shown(NamedTuple):
    """For each figure, the share of its true change since the calibration that was shown."""

    gain: float
    null: float
    spool_leakage: float


def score(member, place, length=0.1, even_share=0.0):
    """`place` and `length` are shares of the stroke."""
    stroke = member.axis.cylinder.stroke
    values = {
        "score_position": place * stroke,
        "score_length": length * stroke,
        "even_share": even_share,
    }
    return {f"simulation.leaks.internal.{name}": value for name, value in values.items()}


def worn(member):
    """The null shifted, the gain down, and twice the spool leakage and the friction."""
    simulation = member.machine.truth.simulation
    valve, load = simulation.valve, simulation.load
    return {
        "simulation.valve.null_offset": valve.null_offset + NULL_SHIFT,
        "simulation.valve.gain": valve.gain * (1 - GAIN_LOSS),
        "simulation.valve.leakage": 2 * valve.leakage,
        "simulation.valve.drift": 0.0,
        "simulation.load.coulomb_friction": 2 * load.coulomb_friction,
        "simulation.load.static_friction": 2 * load.static_friction,
    }


def analysis_of(member, seed, duration, changes):
    analysis = Analysis(member.axis, aggregated=True)
    for log, _ in member.work(seed, duration, changes):
        feed(analysis, log)
    return analysis


def friction_share(member, analysis, factor=1.0):
    """The friction found, as a share of the true one."""
    true = factor * member.machine.truth.simulation.load.coulomb_friction
    return analysis.wear().friction / true


def valve_wear_shown(member, analysis):
    """From the means that a history keeps of a `worn` machine's log."""
    truth = member.machine.truth
    conditions = [period.condition for period in analysis.aggregator().news()[0]]
    means = [np.mean([getattr(each, name) for each in conditions]) for name in Shown._fields]
    leakage = truth.simulation.valve.leakage * truth.valve.rated_flow
    return Shown(*np.divide(means, [-GAIN_LOSS, NULL_SHIFT, leakage]).tolist())
