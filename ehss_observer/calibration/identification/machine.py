"""Fills in what an axis file leaves out, and overrules what its log contradicts."""

import math
from collections.abc import Iterator

import numpy as np

from ehss_observer.calibration.identification.finding import Finding
from ehss_observer.calibration.identification.holding import find_holding
from ehss_observer.calibration.identification.inlet import Inlets
from ehss_observer.calibration.identification.pump import Pump
from ehss_observer.calibration.identification.valve import (
    COMPENSATED,
    OPEN_CENTRE,
    SERVO,
    UNKNOWN,
    Candidates,
)
from ehss_observer.calibration.identification.wiring import check_wiring
from ehss_observer.calibration.identification.work import Work
from ehss_observer.config.axis import Axis, build_axis
from ehss_observer.core.errors import CalibrationError
from ehss_observer.core.units import BAR
from ehss_observer.model.sample import REQUIRED, SUPPLY_PRESSURE, VALVE_COMMAND, A, B

# The piston must move for this long each way, in s.
_LEAST_TIME = 2.0
# In s. It only smooths the command, for a look at its sign.
_ANY_LAG = 0.05
# A command may pass its range by this factor, as an analogue output does.
_OVERSHOOT = 1.1
# A pump that follows the load reaches at least this many times the highest pressure of one log.
_HEADROOM = 1.1
# In m/s: the oil's speed for which pressure lines are commonly sized.
_LINE_SPEED = 5.0
# In m: from a valve bank along a boom.
_LINE_LENGTH = 5.0
# These mean something else for each type of valve.
_RATING = "valve.rated_flow", "valve.rated_pressure_drop"
_TOO_LITTLE = (
    "it has too little motion to show what kind of machine this is. Record at least 30 s of moving"
    " out and back at several speeds, clear of the end stops."
)


def work_out(logs: list[np.ndarray], axis: Axis) -> tuple[Axis, list[Finding]]:
    """The axis as its logs show it, and what was changed. Raises `CalibrationError`."""
    findings = [
        each._replace(value=_rounded(each.value))
        for each in _findings(_whole_rows(logs, axis), axis)
    ]
    if not (values := {each.key: each.value for each in findings if each.is_written}):
        return axis, findings
    keys = tuple(dict.fromkeys([*axis.valve.worked_out, *values]))
    given = {key: value for key, value in axis.given.items() if key != "valve.unrated"}
    return build_axis(given | values | {"valve.worked_out": keys}), findings


def command_range(peak: float) -> float:
    """The least of 1, 10, 100 and so on that holds a command of this size."""
    return float(10 ** math.ceil(math.log10(max(1.0, peak / _OVERSHOOT))))


def is_in_percent(axis: Axis) -> bool:
    """Whether the command is read as a share of `valve.max_command`, which must then stay."""
    texts = axis.log.valve_command, axis.log.valve_extend, axis.inputs.command
    return any(text.rstrip().endswith("%") for text in texts)


def _whole_rows(logs: list[np.ndarray], axis: Axis) -> list[np.ndarray]:
    """A signal that one log lacks is NaN in all. Any other is in every row."""
    lacking = np.any([np.isnan(rows).all(axis=0) for rows in logs if len(rows)], axis=0)
    lacking = lacking | (np.arange(REQUIRED.stop) == SUPPLY_PRESSURE) & (not axis.supply.measured)
    whole = (rows[(lacking | ~np.isnan(rows)).all(axis=1)] for rows in logs)
    return [np.where(lacking, math.nan, rows) for rows in whole]


def _findings(logs: list[np.ndarray], axis: Axis) -> Iterator[Finding]:
    work, is_unrated = Work(logs, axis), axis.valve.unrated
    commands = np.concatenate([rows[:, VALVE_COMMAND] for rows in logs])
    has_command = (axis.valve.known or is_unrated) and bool(np.isfinite(commands).all())
    if moves := min(work.time(work.fills(side)) for side in (A, B)) >= _LEAST_TIME:
        # A command that never changes has a message of its own.
        command = work.spool(_ANY_LAG) if has_command and np.ptp(commands) else None
        check_wiring(work, command, axis.cylinder.stroke)
    if not has_command:
        if is_unrated:
            reason = "no column was found for valve_command, so leaks show at rest only"
            yield Finding("valve.type", UNKNOWN, reason, stated=axis.given.get("valve.type"))
        return
    if not (moves and np.ptp(commands) and (inlets := Inlets(work)).are_seen):
        if is_unrated:
            frozen = "valve_command never changes, although the piston moves, so check that signal."
            raise CalibrationError(frozen if moves and not np.ptp(commands) else _TOO_LITTLE)
        return
    full = axis.valve.max_command
    if is_unrated and "valve.max_command" not in axis.given:
        peak = float(np.quantile(np.abs(commands), 0.999))
        full = full if is_in_percent(axis) else command_range(peak)
        yield Finding("valve.max_command", full, f"the command reaches ±{peak:.3g}", True)
    yield from _circuit(work, Candidates(work, inlets, full), axis)


def _circuit(work: Work, candidates: Candidates, axis: Axis) -> Iterator[Finding]:
    best, pump, is_unrated = candidates.best(), candidates.pump, axis.valve.unrated
    stated = axis.given.get("valve.type") if is_unrated else axis.valve.type
    # A servo valve is one on a constant supply, and an open centre keeps no margin.
    is_refuted = bool(
        pump
        and pump.keeps_margin
        and best.type == COMPENSATED
        and not (axis.supply.load_sensing or axis.supply.relief_valve)
    )
    is_ours = stated in (SERVO, COMPENSATED, OPEN_CENTRE)
    # A relief valve that follows the load imitates the pumps of other circuits.
    may_overrule = is_ours and not axis.supply.relief_valve and (best.is_proven or is_refuted)
    valve_type = stated
    if valve_type is None or (may_overrule and best.type != stated):
        valve_type = best.type
        yield Finding("valve.type", valve_type, best.reason, best.is_assumed, stated)
    if pump and not axis.supply.relief_valve:
        yield from _load_sensing(pump, valve_type, axis)
    if is_unrated or valve_type != stated:
        yield from _ratings(work, candidates, valve_type, axis, stated not in (None, valve_type))
    spool = work.spool(candidates.law_of(valve_type).lag)
    if holding := find_holding(work, spool, axis, valve_type != SERVO):
        yield holding


def _load_sensing(pump: Pump, valve_type: str, axis: Axis) -> Iterator[Finding]:
    key, stated = "supply.load_sensing", axis.supply.load_sensing
    senses = pump.follows_load and valve_type != OPEN_CENTRE
    if axis.valve.unrated and key not in axis.given:
        yield Finding(key, senses, str(pump), not (pump.follows_load or pump.is_constant))
    elif pump.is_constant if stated else senses and pump.keeps_margin:
        yield Finding(key, not stated, str(pump), stated=stated)


def _ratings(
    work: Work, candidates: Candidates, valve_type: str, axis: Axis, is_overruled: bool
) -> Iterator[Finding]:
    """Those that the file lacks, or gives for another type of valve."""
    stated = axis.given
    own = {k: v for k, v in stated.items() if not (is_overruled and k in _RATING)}
    supply = _supply(work, candidates, valve_type, axis)
    found = candidates.rating(valve_type, own, own.get(supply.key, supply.value))
    if not candidates.pump:
        yield Finding("supply.measured", False, "the log has no supply_pressure", is_written=False)
    if valve_type != SERVO and axis.valve.unrated:
        found += _dead_volumes(own.get(found[0].key, found[0].value), axis)
    for each in (*found, supply):
        if each.key not in own:
            yield each._replace(stated=stated.get(each.key))


def _dead_volumes(rated_flow: float, axis: Axis) -> Iterator[Finding]:
    """V = L q / v. A mobile machine's dead volume is its lines', which are sized for the flow."""
    volume = _LINE_LENGTH * rated_flow / _LINE_SPEED
    reason = f"{_LINE_LENGTH:g} m of a line in which the rated flow has {_LINE_SPEED:g} m/s"
    for side in "a" if axis.cylinder.single_acting else "ab":
        yield Finding(f"cylinder.dead_volume_{side}", volume, reason, True)


def _supply(work: Work, candidates: Candidates, valve_type: str, axis: Axis) -> Finding:
    key, pump, fitted = "supply.pressure", candidates.pump, candidates.orifice.supply
    if pump and not pump.follows_load and valve_type != OPEN_CENTRE:
        return Finding(key, pump.work, "the supply's median at work")
    if not pump and valve_type == SERVO and fitted is not None:
        return Finding(key, float(fitted[0]), "with it, the orifice law fits the flow best")
    peak = float(np.nanmax(np.quantile([*work.pressures, work.supply], 0.99, axis=1)))
    reason = f"the pressures reach {peak / BAR:.0f} bar, which does not show the pump's maximum"
    return Finding(key, max(axis.supply.pressure, _HEADROOM * peak), reason, True)


def _rounded(value: object) -> object:
    return float(f"{value:.3g}") if isinstance(value, float) else value
