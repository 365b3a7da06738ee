"""Refuses a recording that cannot determine the model, and says what to record instead."""

import itertools

import numpy as np

from ehss_observer.calibration.run import Run
from ehss_observer.calibration.strokes import MOVING, window_speeds
from ehss_observer.estimation.windows import BLOCK_TIME
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.parameters.axis import Axis
from ehss_observer.parameters.sections.calibration import EDGES
from ehss_observer.support.errors import CalibrationError

_ADVICE = (
    "Record at least 30 s of moving out and back at several speeds, clear of the end stops."
    " Ordinary work or `reference.motion: commissioning` does that."
)
# In s. Less cannot determine four curves.
_LEAST_TIME, _LEAST_TIME_EACH_WAY = 5.0, 1.0
# A share of the valve's full speed.
_LEAST_TOP_SPEED = 0.04
# Of this many equal bands of speed, this many must each hold this many windows.
_BANDS, _LEAST_BANDS, _LEAST_WINDOWS = 5, 3, 2


def check_coverage(run: Run, axis: Axis) -> None:
    if problem := _problem(run, axis):
        raise CalibrationError(f"{problem}. {_ADVICE}")


def unseen_edges(run: Run, axis: Axis) -> tuple[str, ...]:
    """Such as the rod side's inlet, where a load that runs ahead makes that side cavitate."""
    states = itertools.product(run.window_ports, (Port.FILLING, Port.EMPTYING))
    times = [np.count_nonzero(ports == state) * BLOCK_TIME for ports, state in states]
    edges = zip(EDGES, times, make_circuit(axis).fitted_edges(), strict=True)
    return tuple(name for name, time, fitted in edges if fitted and time < _LEAST_TIME_EACH_WAY)


def _problem(run: Run, axis: Axis) -> str:
    if (usable := len(run.window_times) * BLOCK_TIME) < _LEAST_TIME:
        return (
            f"only {usable:.1f} s of it can be used; gaps, end stops, cavitation, low supply"
            " pressure and holds do not count"
        )
    speed = window_speeds(run, axis)
    ways = {"extends": speed[speed > MOVING], "retracts": -speed[speed < -MOVING]}
    lacking = [
        way for way, speeds in ways.items() if len(speeds) * BLOCK_TIME < _LEAST_TIME_EACH_WAY
    ]
    if len(lacking) == 2:
        return "the piston stands still, or its position sensor does"
    if lacking:
        return f"the piston moves in one direction only: it hardly {lacking[0]}"
    p_a, p_b, _ = run.pressures
    for name, signal in (("valve_command", run.command), ("pressure_a", p_a), ("pressure_b", p_b)):
        if name not in axis.optional_signals and np.ptp(signal) <= 1e-6 * np.abs(signal).max():
            return f"{name} never changes, although the piston moves, so check that signal"
    for way, speeds in ways.items():
        if speeds.max() < _LEAST_TOP_SPEED:
            return (
                f"the piston {way} at no more than {100 * speeds.max():.0f} % of the speed that"
                " valve.rated_flow (in m³/s) allows"
            )
        counts, _ = np.histogram(speeds, _BANDS, (0, speeds.max()))
        if np.count_nonzero(counts >= _LEAST_WINDOWS) < _LEAST_BANDS:
            return f"the piston {way} at one speed only"
    return ""
