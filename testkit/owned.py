"""Simulated machines as people own them, each under an operator's lever."""

import functools

import numpy as np

from ehss_observer.calibration.calibrate import calibrate
from ehss_observer.config.axis import build_axis
from ehss_observer.core.units import BAR, L_PER_MIN
from ehss_observer.offline.analysis import Analysis
from ehss_observer.rig.simulation.operated import OperatedMachine
from testkit.axes import leak

RATED = 50 * L_PER_MIN
DRAWING = {"cylinder.bore": 0.1, "cylinder.rod_diameter": 0.06, "cylinder.stroke": 0.6}
LOADER = DRAWING | {
    "valve.type": "compensated",
    "valve.rated_flow": RATED,
    "valve.max_command": 1.0,
    "valve.overlap": 0.2,
    "valve.time_constant": 0.08,
    "supply.pressure": 210 * BAR,
    "supply.load_sensing": True,
}
DATASHEETS = {
    "loader": LOADER,
    "no supply": LOADER | {"supply.measured": False},
    "open centre": LOADER | {"valve.type": "open_centre", "supply.load_sensing": False},
    "single-acting": LOADER | {"cylinder.single_acting": True},
    "twin": LOADER | {"cylinder.count": 2},
    "hand levers": DRAWING | {"valve.type": "unknown", "supply.pressure": 210 * BAR},
}
_TRUTH = {
    "driver.rate": 100,
    "simulation.valve.gain": 0.92,
    # Side A's outlet brakes the load.
    "simulation.valve.edge_gains": [1.0, 0.4, 1.0, 1.0],
    "simulation.valve.progression": 0.3,
    "simulation.valve.hysteresis": 0.01,
    "simulation.valve.leakage": 5e-6,
}


def datasheet(kind):
    return build_axis(DATASHEETS[kind])


def leaking(path, flow, start=0.0):
    """`flow` is at 100 bar."""
    law = "laminar" if path == "internal" else "turbulent"
    return leak(path, flow, start=start, pressure=100 * BAR, law=law)


def work(kind, duration, changes=None, holds=((40.0, 30.0),), seed=0):
    axis = datasheet(kind)
    weight = 0.35 * axis.supply.pressure * axis.cylinder.area_a
    load = {"simulation.load.force": -weight, "simulation.load.stiffness": weight}
    machine = axis.replace(_TRUTH | load | {"simulation.seed": seed} | (changes or {}))
    return OperatedMachine(machine, holds).block(duration)


@functools.cache
def calibrated(kind):
    return calibrate([work(kind, 150, seed=9)], datasheet(kind)).axis


def analysis_of(axis, log):
    analysis = Analysis(axis)
    analysis.run_block(np.asarray(log))
    return analysis
