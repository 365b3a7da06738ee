"""What a recording lacks for a calibration: refused if it must be, and else advised on."""

import itertools
from collections.abc import Iterator

import numpy as np

from ehss_observer.calibration.run import MOVING, PreparedLog, window_speeds
from ehss_observer.config.axis import Axis
from ehss_observer.config.sections.calibration import EDGES
from ehss_observer.core.errors import CalibrationError
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.sample import A, B
from ehss_observer.observer.windows import BLOCK_TIME

_ADVICE = (
    "Record at least 30 s of moving out and back at several speeds, clear of the end stops."
    " Ordinary work or `reference.motion: commissioning` does that."
)
# Less motion than this, in s, cannot determine four curves.
_LEAST_TIME = 5.0
# Nor can less than this in either direction, in s.
_LEAST_TIME_EACH_WAY = 1.0
# A share of the valve's full speed.
_LEAST_TOP_SPEED = 0.04
# The range of speeds is cut into this many equal bands.
_BANDS = 5
# The range ends at this quantile, or one jolt would put all the work into the lowest band.
_TOP_SPEED = 0.99
# This many of the bands must be covered.
_LEAST_BANDS = 3
# A band is covered by this many windows.
_LEAST_WINDOWS = 2
# With fewer strokes each way, the curves absorb the strokes' scatter instead of showing it.
ENOUGH_STROKES = 4
# Ordinary work opens the valve by this share of its travel.
_WIDE_OPENING = 0.5
# Loads that differ by less than this share of the stall force are one load to the valve.
_VARIED_LOAD = 0.1

CHECK_INPUTS = "Check the cylinder's diameters, each sensor's scale, and the log's timing."


def check_coverage(run: PreparedLog, axis: Axis) -> None:
    if problem := _problem(run, axis):
        raise CalibrationError(f"{problem}. {_ADVICE}")


def unseen_edges(run: PreparedLog, axis: Axis) -> tuple[str, ...]:
    """Such as the rod side's inlet, where a load that runs ahead makes that side cavitate."""
    states = itertools.product(run.window_ports, (Port.FILLING, Port.EMPTYING))
    times = [np.count_nonzero(ports == state) * BLOCK_TIME for ports, state in states]
    edges = zip(EDGES, times, make_circuit(axis).fitted_edges(), strict=True)
    return tuple(name for name, time, fitted in edges if fitted and time < _LEAST_TIME_EACH_WAY)


def _runs_ahead(run: PreparedLog, axis: Axis, side: int) -> bool:
    """Whether the load drives the strokes that should fill this side, and leaves it empty."""
    circuit, way = make_circuit(axis), 1 if side == A else -1
    speed = way * run.velocity / circuit.steady_velocity(1.0, axis.supply.pressure)
    is_empty = run.pressures[side] < circuit.lowest
    falls = (speed > _LEAST_TOP_SPEED) & (way * run.command > 0) & is_empty
    return bool(np.count_nonzero(falls) * run.step >= _LEAST_TIME)


def _problem(run: PreparedLog, axis: Axis) -> str:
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
    if lacking and not _runs_ahead(run, axis, B if lacking[0] == "retracts" else A):
        return f"the piston moves in one direction only: it hardly {lacking[0]}"
    ways = {way: speeds for way, speeds in ways.items() if way not in lacking}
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
        counts, _ = np.histogram(speeds, _BANDS, (0, np.quantile(speeds, _TOP_SPEED)))
        if np.count_nonzero(counts >= _LEAST_WINDOWS) < _LEAST_BANDS:
            return f"the piston {way} at one speed only"
    return ""


def what_to_record(run: PreparedLog, strokes: int, axis: Axis, lacks_hold: bool) -> Iterator[str]:
    """`axis` has the calibration that `run` gave, which has so many `strokes` each way."""
    # More strokes, or faster ones, would not help a direction that is never seen.
    is_one_way = not strokes and bool(axis.calibration.unseen_edges)
    if strokes < ENOUGH_STROKES and not is_one_way:
        yield (
            f"Record at least {ENOUGH_STROKES} strokes each way, to show how they scatter."
            f" This run has {strokes}."
        )
    model = axis.calibration
    if min(model.spool_max, -model.spool_min) < _WIDE_OPENING and not is_one_way:
        yield "Record faster strokes, with the valve at least half open each way."
    if _load_range(run, axis) < _VARIED_LOAD:
        yield "Record strokes under other loads, lighter and heavier."
    for edge in model.unseen_edges:
        yield (
            f"The edge {edge} was never seen, as its chamber cavitated or had no drop over it."
            " Record slower strokes, or a lighter load."
        )
    if lacks_hold:
        yield "Record a loaded hold of 40 s. Until then, a typical seepage is assumed."


def _load_range(run: PreparedLog, axis: Axis) -> float:
    """While the valve fills a chamber, as a share of the stall force. Jolts do not count."""
    cylinder = axis.cylinder
    force = cylinder.area_a * run.pressures[A] - cylinder.area_b * run.pressures[B]
    working = force[(run.ports == Port.FILLING).any(axis=0)]
    spread = np.ptp(np.percentile(working, [5, 95]))
    return float(spread / (cylinder.area_a * axis.supply.pressure))
