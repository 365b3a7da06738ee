"""From recordings and a datasheet to a calibrated axis."""

import copy
import dataclasses
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ehss_observer.calibration.balance_fit import BalanceFit, Fit, Shape, natural_frequency
from ehss_observer.calibration.baseline_fit import fit_baseline
from ehss_observer.calibration.coverage import (
    CHECK_INPUTS,
    ENOUGH_STROKES,
    check_coverage,
    unseen_edges,
    what_to_record,
)
from ehss_observer.calibration.error_fit import fit_error
from ehss_observer.calibration.hold_fit import fit_holds
from ehss_observer.calibration.identification.finding import Finding
from ehss_observer.calibration.identification.machine import work_out
from ehss_observer.calibration.leak_fit import (
    FittedLeak,
    Tightness,
    fit_leak,
    leak_warnings,
    separating_work,
)
from ehss_observer.calibration.margin_fit import fit_margin
from ehss_observer.calibration.run import (
    PreparedLog,
    collect,
    completed,
    first_work,
    most_motion,
    sensor_noise,
    strokes_each_way,
)
from ehss_observer.config.axis import Axis, learnt_values, resolve, uncalibrated
from ehss_observer.config.sections.calibration import (
    EDGES,
    FAIR,
    GOOD,
    POOR,
    rate_error,
    working_error,
    worst,
)
from ehss_observer.core.errors import CalibrationError
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.sample import POSITION, PRESSURE_A, PRESSURE_B, SUPPLY_PRESSURE, A, B
from ehss_observer.model.sides import friction_shares, sides_are_right
from ehss_observer.observer.friction import FrictionWatch
from ehss_observer.observer.noise import noise_gain, volume_noise

# Sound seals take less than this share of the stall force. More comes from a bad pressure reading,
# or from a load that turns with the motion.
_MOST_FRICTION = 0.05
_FIGURES = (
    "time_constant",
    "natural_frequency",
    "hysteresis",
    "bulk_modulus",
    "dead_volume_a",
    "dead_volume_b",
    "damping",
    "coulomb_friction",
)
# Folds of the cross-validation: each window is left out once.
_FOLDS = 4
# Windows are left out in stretches of this time, in s.
_FOLD_TIME = 0.5
# A held-out error of this share of rated flow is useless.
_USELESS = 0.05
# The pressures look swapped if that cuts the misfit by this factor.
_SWAP_HELPS = 1.5
# The curves go on straight, which holds for this share of the travel beyond what was seen.
_REACH = 0.025
# Less play than this share of the travel is none.
_LEAST_PLAY = 1e-5
# An edge whose flow rises by less than this factor is shut.
_LEAST_RISE = 1.01
# Gains go with one over the noise, so a noiseless log counts as only this much quieter than usual.
_QUIETEST = 10
# The search begins with a critically damped spool.
_FIRST_INERTIA = 0.25
# It begins with this share of the travel as play.
_FIRST_PLAY = 0.002
# Valve and leak are fitted in turn this often at most.
_LEAK_ROUNDS = 3
# They have converged once the leak changes by less than this share.
_SETTLED = 0.02
# Fewer samples cannot show a sensor's noise.
_LEAST_ROWS = 100


def fit_friction(run: PreparedLog, axis: Axis) -> dict[str, float]:
    """`coulomb_friction` in N and `damping` in N s/m, each only where the run shows it."""
    watch, times = FrictionWatch(axis), run.window_times
    signals = (run.position, run.velocity, run.pressures[A], run.pressures[B])
    means = np.column_stack([run.windows @ signal for signal in signals]).tolist()
    waits = np.diff(times, prepend=-math.inf)
    interval = float(waits.min())
    for time, wait, mean in zip(times.tolist(), waits.tolist(), means, strict=True):
        if wait > 1.5 * interval:
            watch.interrupt()
        watch.take_means(time, interval, *mean)
    watch.finish()
    if watch.fit.friction > _MOST_FRICTION * axis.cylinder.area_a * axis.supply.pressure:
        return {}
    values = {"coulomb_friction": watch.fit.friction, "damping": watch.fit.damping}
    return {name: value for name, value in values.items() if math.isfinite(value)}


@dataclasses.dataclass(frozen=True)
class AxisFit:
    """Flows are in m³/s. `residuals` are of windows left out of the fit, a row for each chamber.

    `pinned` names the keys of `calibration` that the logs could not determine. `advice` says what
    would make the calibration better, and `logs` has the samples that it was made from. A
    `leak` that they show is kept out of the model.
    """

    axis: Axis
    datasheet: Axis
    corners: tuple[float, ...]
    held_out_error: float
    times: np.ndarray
    residuals: np.ndarray
    warnings: list[str]
    pinned: list[str]
    advice: list[str]
    logs: tuple[np.ndarray, ...]
    leak: FittedLeak | None = None
    # Which of the `residuals` have a known port behind them.
    seen: Any = ()
    # What the logs added to the axis file, or overruled in it. `datasheet` has these too.
    findings: tuple[Finding, ...] = ()

    @property
    def values(self) -> dict[str, Any]:
        return learnt_values(self.axis.given)


def calibrate(blocks: Iterable[np.ndarray], axis: Axis) -> AxisFit:
    """`blocks` hold a row for each sample. A `CalibrationError` gives a clause on the log."""
    return calibrate_logs([blocks], axis)


def calibrate_logs(
    logs: Iterable[Iterable[np.ndarray]], axis: Axis, done: Callable[[float], None] = lambda _: None
) -> AxisFit:
    """The same from several logs of one axis, whose clocks need have nothing in common.

    `done` is told now and then what share of the fit is.
    """
    axis = uncalibrated(axis)
    works = [first_work(blocks, axis) for blocks in logs]
    axis, findings = work_out([collect(blocks, axis)[0] for blocks in works], axis)
    rows, temperatures, had_more = zip(*(collect(blocks, axis) for blocks in works), strict=True)
    del works
    if any(np.isnan(each[:, SUPPLY_PRESSURE]).all() for each in rows) or not axis.supply.measured:
        axis = axis.replace({"calibration.supply_measured": False, "supply.measured": False})
    result = _fit_axis(rows, np.concatenate(temperatures), axis, done)
    if any(had_more) and result.axis.calibration.fitted:
        result.warnings.append(
            f"Only the first {most_motion(axis):g} s of a log's motion were used."
        )
    return dataclasses.replace(result, findings=tuple(findings))


def _fit_axis(
    rows: tuple[np.ndarray, ...],
    temperatures: np.ndarray,
    axis: Axis,
    done: Callable[[float], None],
) -> AxisFit:
    if not any(make_circuit(axis).fitted_edges()):
        return _sensors_only(rows, axis)
    whole = [completed(each, axis) for each in rows]
    run = PreparedLog(whole, axis)
    check_coverage(run, axis)
    if unseen := unseen_edges(run, axis):
        axis = axis.replace({"calibration.unseen_edges": unseen})
        run = PreparedLog(whole, axis)
    done(0.1)
    run, balances, fit, tightness = _fit_valve_and_leak(run, axis, done)
    done(0.85)
    if not axis.cylinder.single_acting:
        _check_sides(run, axis, fit)
    folds = run.window_times // _FOLD_TIME % _FOLDS
    residuals = np.empty_like(fit.residuals)
    for fold in range(_FOLDS):
        left_out = folds == fold
        residuals[:, left_out] = balances.linear(fit.shape, ~left_out).residuals[:, left_out]
    error = float(np.sqrt(np.mean(residuals[run.window_ports != Port.UNKNOWN] ** 2)))
    noise = _noise_values(np.vstack(rows), axis)
    _check_error(error, run, _with_calibration(axis, noise))

    values = {
        **_valve_values(balances, fit, run),
        **balances.oil(fit),
        **fit_margin(run, axis),
        **fit_baseline(run, axis),
        **noise,
        "hidden_leak": tuple(tightness.hidden),
    }
    if len(temperatures):
        values["oil_temperature"] = np.median(temperatures)
    values |= fit_friction(run, _with_calibration(axis, values))
    fitted = _with_calibration(axis, values).replace({"calibration.fitted": True})
    errors = fit_error(residuals, *balances.terms(fit), run, fitted)
    fitted = _with_calibration(fitted, {f"error.{name}": value for name, value in errors.items()})
    pinned = [name for name in (*_FIGURES, *EDGES) if not {name, f"{name}.flow"} & set(values)]
    # What is left of a leak's flow in a hold would pass for the valve's seepage, or hide it.
    holds = None if tightness.leak else fit_holds(run, fitted)
    warnings = leak_warnings(tightness.leak, holds, axis)
    if holds and not warnings:
        fitted = _with_calibration(fitted, holds.values)
    elif any(make_circuit(axis).seals):
        pinned.append("error.shut")
    fit_rating, strokes = _rate_fit(error, fitted), strokes_each_way(run, axis)
    proven = strokes >= ENOUGH_STROKES and not warnings
    rating = worst(fit_rating, fitted.calibration.rating, GOOD if proven else FAIR)
    fitted = fitted.replace({"calibration.rating": rating})
    advice = ["Calibrate again once the leak is repaired."] if warnings else []
    advice += what_to_record(run, strokes, fitted, "error.shut" in pinned and not warnings)
    advice += separating_work(fitted)
    if fit_rating != GOOD:
        advice.append(CHECK_INPUTS)
    if fit_rating == POOR:
        warnings.append(f"The fit is poor: {_misfit(error, axis)} {CHECK_INPUTS}")
    corners, times = fit.shape.corners, run.window_times
    return AxisFit(
        fitted,
        axis,
        corners,
        error,
        times,
        residuals,
        warnings,
        pinned,
        advice,
        rows,
        tightness.leak,
        run.window_ports != Port.UNKNOWN,
    )


def _sensors_only(rows: tuple[np.ndarray, ...], axis: Axis) -> AxisFit:
    """For a valve whose flows cannot be known."""
    if sum(map(len, rows)) < _LEAST_ROWS:
        raise CalibrationError("it is too short. Record 30 s at least.")
    noise = _noise_values(np.vstack(rows), axis)
    corners, nothing = (axis.valve.overlap,) * len(EDGES), np.empty((2, 0))
    measured = _with_calibration(axis, noise)
    return AxisFit(measured, axis, corners, math.nan, nothing[0], nothing, [], [], [], rows)


def _fit_valve_and_leak(
    run: PreparedLog, axis: Axis, done: Callable[[float], None]
) -> tuple[PreparedLog, BalanceFit, Fit, Tightness]:
    """In turns, as each was fitted with the other's error. The run comes back with its leak."""
    every, leaking = np.ones(len(run.window_times)), run
    balances = BalanceFit(run, axis)
    fit = _fit_balances(balances, axis, every)
    tightness = fit_leak(run, fit, axis)
    for turn in range(_LEAK_ROUNDS):
        done(0.5 + 0.1 * turn)
        if not tightness.leak:
            break
        leaking = run.with_leak(tightness.leak.law)
        balances = BalanceFit(leaking, axis)
        fit = _fit_balances(balances, axis, every)
        again = fit_leak(run, fit, axis)
        if not again.leak or abs(again.leak.flow / tightness.leak.flow - 1) < _SETTLED:
            break
        tightness = again if turn < _LEAK_ROUNDS - 1 else tightness
    return leaking, balances, fit, tightness


def _fit_balances(balances: BalanceFit, axis: Axis, every: np.ndarray) -> Fit:
    """A first fit shows how much the data is worth, and the next what it determines."""
    start = Shape(
        axis.valve.time_constant, _FIRST_INERTIA, _FIRST_PLAY, (axis.valve.overlap,) * len(EDGES)
    )
    fit = balances.full(start, every)
    balances.weigh(fit)
    fit = balances.full(fit.shape, every)
    balances.keep_undetermined(fit)
    if not balances.priors.pinned:
        return fit
    fit = balances.full(fit.shape, every)
    # With one figure pinned, another may have taken over its error.
    balances.keep_undetermined(fit)
    return balances.linear(fit.shape, every)


def _valve_values(balances: BalanceFit, fit: Fit, run: PreparedLog) -> dict[str, Any]:
    spool = (run.windows @ balances.spool(*fit.shape.spool))[
        np.isin(run.window_ports, (Port.FILLING, Port.EMPTYING)).any(axis=0)
    ]
    values: dict[str, Any] = {
        "time_constant": fit.shape.time_constant,
        "natural_frequency": natural_frequency(fit.shape.time_constant, fit.shape.inertia),
        "hysteresis": fit.shape.hysteresis if fit.shape.hysteresis > _LEAST_PLAY else 0.0,
        "spool_min": max(-1.0, spool.min() - _REACH),
        "spool_max": min(1.0, spool.max() + _REACH),
    }
    for name, edge, fitted in zip(EDGES, balances.edges(fit), balances.fitted_edges, strict=True):
        if not fitted:
            continue
        if edge.flow[-1] <= _LEAST_RISE * edge.flow[0]:
            raise CalibrationError(f"the edge {name} shows no flow. Check each sensor's wiring.")
        values |= {f"{name}.opening": edge.opening, f"{name}.flow": edge.flow}
    return {name: value for name, value in values.items() if name not in balances.priors.pinned}


def _noise_values(rows: np.ndarray, axis: Axis) -> dict[str, float]:
    chambers = (PRESSURE_A,) if axis.cylinder.single_acting else (PRESSURE_A, PRESSURE_B)
    pressures = (sensor_noise(rows[:, column]) for column in chambers)
    usual = axis.calibration
    return {
        "pressure_noise": max(usual.pressure_noise / _QUIETEST, *pressures),
        "position_noise": max(usual.position_noise / _QUIETEST, sensor_noise(rows[:, POSITION])),
    }


def _with_calibration(axis: Axis, values: dict[str, Any]) -> Axis:
    return axis.replace({f"calibration.{name}": _rounded(value) for name, value in values.items()})


def _rounded(value: Any) -> Any:
    return tuple(map(_rounded, value)) if isinstance(value, tuple) else float(f"{value:.5g}")


def _check_sides(run: PreparedLog, axis: Axis, fit: Fit) -> None:
    swapped = copy.copy(run)
    p_a, p_b, p_s = run.pressures
    if sides_are_right(*friction_shares(axis, p_a, p_b, run.velocity)):
        return
    swapped.pressures = np.array([p_b, p_a, p_s])
    swapped.pressure_rates = run.pressure_rates[[B, A]]
    every = np.ones(len(run.window_times))
    as_given, other_way = (
        BalanceFit(r, axis).linear(fit.shape, every).cost for r in (run, swapped)
    )
    if other_way < as_given / _SWAP_HELPS:
        raise CalibrationError(
            "pressure_a and pressure_b look swapped: the other way round they fit far better."
            " Side A is the one that extends the rod."
        )


def _rate_fit(held_out_error: float, axis: Axis) -> str:
    """The error's model puts signals that are out of step down to lag, so the misfit counts too."""
    values = resolve(axis.given)
    return rate_error(max(held_out_error, working_error(values)), values)


def _check_error(error: float, run: PreparedLog, axis: Axis) -> None:
    """Coarse sensors are no misfit of the model, as their noise averages out."""
    noise = min(volume_noise(axis)) * noise_gain(run.step)
    if error > math.hypot(_USELESS * axis.valve.rated_flow, noise):
        raise CalibrationError(f"{_misfit(error, axis)} {CHECK_INPUTS}")


def _misfit(error: float, axis: Axis) -> str:
    share = error / axis.valve.rated_flow
    return f"the model misses {100 * share:.1f} % of rated flow on data that it did not fit."
