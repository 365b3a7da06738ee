"""Bad readings, dead sensors, rough signals and stuck valves, through the whole observer."""

import functools
import math

import numpy as np
import pytest

from ehss_observer import LeakObserver, load_axis
from ehss_observer.core.units import BAR
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.sample import (
    POSITION,
    PRESSURE_A,
    PRESSURE_B,
    SENSORS,
    SIDES,
    SUPPLY_PRESSURE,
    TIME,
    VALVE_COMMAND,
)
from ehss_observer.report.run_words import run_json
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from ehss_observer.verdict.checks.resolution import Resolution
from ehss_observer.verdict.checks.response import PressureResponse
from testkit.axes import analysed, kinds, leak
from testkit.mobile_machines import random_mobile_machine
from testkit.random_axes import random_machine, samples_of
from testkit.tracking import CRANE
from testkit.windows import window_of

pytestmark = pytest.mark.slow

CIRCUITS = ("servo", "mobile")
# In s: when each machine is at work.
MID_RUN = {"servo": 4.0, "mobile": 16.0}


@functools.cache
def calibrated(circuit):
    machine = random_machine(4) if circuit == "servo" else random_mobile_machine(7)
    return machine, machine.calibrated().axis


def work(circuit, changes=None):
    """In closed loop on the servo valve, and under a lever on the mobile one."""
    machine = calibrated(circuit)[0]
    if circuit == "servo":
        return machine.log(machine.loop(changes or {}, "sine"), 10)[0]
    return machine.work(5, 40, changes=changes)[0]


@functools.cache
def _healthy(circuit):
    return work(circuit)


def healthy_log(circuit):
    return _healthy(circuit).copy()


def found(circuit, log):
    return kinds(analysed(calibrated(circuit)[1], samples_of(log)))


def column_of(sensor):
    return PRESSURE_A + SENSORS.index(sensor)


@functools.cache
def leaking():
    log = work("servo", leak("external_b", 0.03 * calibrated("servo")[0].rated_flow, start=2))
    return log, analysed(calibrated("servo")[1], samples_of(log))


@pytest.mark.parametrize(
    ("column", "error", "length"),
    [
        (POSITION, 9.999, 1),
        (PRESSURE_B, 9999 * BAR, 1),
        (POSITION, 0.03, 1),
        (POSITION, -0.02, 4),
        (PRESSURE_B, 100 * BAR, 1),
        (PRESSURE_A, -30 * BAR, 3),
        (SUPPLY_PRESSURE, 50 * BAR, 2),
    ],
)
def test_a_bad_reading_costs_only_itself(column, error, length):
    log, clean = leaking()[0].copy(), leaking()[1]
    starts = range(1500, 9000, 1100)
    for start in starts:
        log[start : start + length, column] += error
    analysis = analysed(clean.axis, samples_of(log))
    (fault,), (right,) = analysis.findings(), clean.findings()
    assert fault.kind == "external_b"
    # Only valid samples count towards an alarm, which is reviewed every 50 ms.
    assert fault.detected_at == pytest.approx(right.detected_at, abs=0.051)
    assert (fault.size, fault.peak_flow) == pytest.approx((right.size, right.peak_flow), rel=0.01)
    summary, expected = run_json(analysis), run_json(clean)
    assert summary["lost_volume"] == pytest.approx(expected["lost_volume"], rel=0.01)
    assert summary["not_valid"] == expected["not_valid"] | {"bad_sample": len(starts) * length}


@pytest.mark.parametrize("start", [0, 3000])
@pytest.mark.parametrize("sensor", SENSORS)
def test_a_sensor_that_stays_out_of_range_is_named(sensor, start):
    log = healthy_log("servo")[:5000]
    log[start:, column_of(sensor)] = 9999 * BAR
    assert found("servo", log) == [f"{sensor}_jump"]


@pytest.mark.parametrize("circuit", CIRCUITS)
class TestEveryCircuit:
    @pytest.mark.parametrize("sensor", ["pressure_a", "pressure_b", "position"])
    @pytest.mark.parametrize(("mid_run", "noisy"), [(False, False), (False, True), (True, True)])
    def test_a_dead_sensor_is_named_and_ends_the_all_clear(self, circuit, sensor, mid_run, noisy):
        log, axis = healthy_log(circuit), calibrated(circuit)[1]
        model, dead = axis.calibration, log[:, TIME] >= mid_run * MID_RUN[circuit]
        noise = noisy * (model.position_noise if sensor == "position" else model.pressure_noise)
        value = log[dead, column_of(sensor)][0]
        log[dead, column_of(sensor)] = np.random.default_rng(0).normal(value, noise, dead.sum())
        analysis = analysed(axis, samples_of(log))
        assert kinds(analysis) == [f"{sensor}_frozen"]
        assert analysis.assessment().smallest_leak == (math.inf,) * 3

    @pytest.mark.parametrize("flaw", ["jitter", "bursts", "stalls", "stale", "ripple"])
    def test_rough_signals_raise_nothing(self, circuit, flaw):
        log = healthy_log(circuit)
        time, rows = log[:, TIME].copy(), np.arange(len(log))
        period, stalled = time[1] - time[0], time % 1.3 > 1.15
        if flaw == "jitter":
            log[:, TIME] += np.random.default_rng(0).uniform(-0.45, 0.45, len(log)) * period
        elif flaw == "bursts":
            log[:, TIME] = time[rows // 4 * 4] + rows % 4 * 2e-5
        elif flaw == "stalls":
            log[stalled, TIME] += 0.99 * (1.3 - time[stalled] % 1.3)
        elif flaw == "stale":
            log[:, PRESSURE_A:] = log[np.maximum.accumulate(rows * ~stalled), PRESSURE_A:]
        else:
            ripple = np.sin(2 * np.pi * 337 * time)
            log[:, [PRESSURE_A, SUPPLY_PRESSURE]] *= 1 + np.outer(ripple, (0.015, 0.04))
        assert not MACHINE_FAULTS.keys() & found(circuit, log)

    @pytest.mark.parametrize("start", [0.0, 0.2, 0.35, 0.5])
    @pytest.mark.parametrize("fitted", [False, True])
    def test_a_reversed_command_is_named_and_is_no_leak(self, circuit, fitted, start):
        (machine, axis), log = calibrated(circuit), healthy_log(circuit)
        log[:, VALVE_COMMAND] *= -1
        axis = axis if fitted else machine.datasheet
        analysis = analysed(axis, samples_of(log[round(start * len(log)) :]))
        # Until it has moved both ways, it may yet be a spool that has gone hard over.
        assert set(kinds(analysis)) <= {"valve_stuck"}
        assert all(fault.cleared_at for fault in analysis.findings())
        assert "against the valve's command" in analysis.signal_problem().cause
        assert analysis.assessment().smallest_leak == (math.inf,) * 3

    @pytest.mark.parametrize("fading", [0.003, 0.03, 1.0])
    @pytest.mark.parametrize("size", [10 * BAR, 60 * BAR])
    def test_a_blow_on_the_tool_raises_no_sensor_fault(self, circuit, size, fading):
        log, chambers = healthy_log(circuit), Chambers(calibrated(circuit)[1])
        since = log[:, TIME] - MID_RUN[circuit]
        blow = size * (since > 0) * np.exp(-np.abs(since) / fading)
        compliance = chambers.compliances(log[since > 0, POSITION][0])[0]
        log[:, PRESSURE_A] += blow
        log[:, POSITION] -= blow * compliance / chambers.area_a
        assert not [kind for kind in found(circuit, log) if kind.endswith(("_jump", "_frozen"))]

    @pytest.mark.parametrize("path", PATHS)
    @pytest.mark.parametrize("share", [0.15, 0.4, 1.0])
    def test_a_large_leak_is_called_a_leak(self, circuit, path, share):
        machine, start = calibrated(circuit)[0], MID_RUN[circuit]
        if circuit == "servo":
            changes = machine.leak(path, share, start, "turbulent", healthy_log(circuit))
        else:
            changes = machine.leak(path, share * machine.rated_flow, start)
        analysis = analysed(calibrated(circuit)[1], samples_of(work(circuit, changes)))
        faults = kinds(analysis)
        assert not MACHINE_FAULTS.keys() & faults
        if (circuit, path, share) != ("mobile", "external_b", 1.0):
            assert path in faults
            return
        # The load runs away and side A is never metered again, so the oil may have gone there.
        assert (faults, analysis.faults[0].severe) == (["unlocated_leak"], True)


@pytest.mark.parametrize("share", [0.15, 0.3, 0.45])
def test_a_command_that_steps_while_the_motion_goes_on_is_no_stuck_valve(share):
    """As when a controller makes up for a leak at once."""
    axis = load_axis(CRANE)
    log = ClosedLoop(axis).block(30)
    lifting = np.flatnonzero(log[:, VALVE_COMMAND] > 0.35 * axis.valve.max_command)
    end = lifting[np.argmax(np.diff(lifting, append=0) != 1)]
    log[lifting[0] + 200 :, VALVE_COMMAND] += share * 0.75 * axis.valve.max_command
    assert end > lifting[0] + 600
    assert "valve_stuck" not in kinds(analysed(axis, samples_of(log[:end])))


@pytest.mark.parametrize("time", [2.5, 3.3, 4.0, 5.7])
def test_a_stuck_valve_is_named_with_no_leak_and_no_all_clear(time):
    machine, axis = calibrated("servo")
    loop = machine.loop({}, "sine")
    before = machine.log(loop, time)[0]
    loop.plant.set_live("simulation.valve.stuck", True)
    analysis = analysed(axis, samples_of(np.vstack([before, machine.log(loop, 4)[0]])))
    assert kinds(analysis) == ["valve_stuck"]
    assert analysis.assessment().smallest_leak == (math.inf,) * 3


def test_a_coarse_position_that_flickers_in_a_hold_is_no_fault():
    log = calibrated("mobile")[0].work(5, 60, holds=((15, 45),))[0]
    noise = np.random.default_rng(0).normal(0, 4e-4, len(log))
    log[:, POSITION] = np.repeat(np.round(log[:, POSITION] + noise, 3)[::5], 5)
    assert not MACHINE_FAULTS.keys() & found("mobile", log)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize(("back", "frozen"), [(0.05, False), (0.2, False), (0.5, True)])
def test_a_pressure_is_frozen_only_once_the_way_back_has_lasted(bench, side, back, frozen):
    """After a stop and a rest, a healthy pressure may dip and rise about its old mean at first."""
    check, resolution = PressureResponse(bench, side), Resolution(bench)
    for duration, speed, other in ((2.0, 0.02, 10), (1.0, 0.0, 10), (back, -0.02, 20)):
        pressures = (*(BAR * (12 if each == side else other) for each in SIDES), 30 * BAR)
        flows = (bench.cylinder.area_a * abs(speed),) * 2
        window = window_of(
            duration=0.05, spool=speed, velocity=speed, valve=flows, pressures=pressures
        )
        for _ in range(round(duration / window.duration)):
            check.take(window, resolution)
    assert (bool(check.fault), check.suspect) == (frozen, not frozen)


def test_a_sensor_that_answers_again_clears_its_fault():
    log, axis = healthy_log("servo"), calibrated("servo")[1]
    log[:6000, PRESSURE_A] = log[0, PRESSURE_A]
    observer = LeakObserver(axis)
    conditions = [observer.step(sample).condition for sample in samples_of(log)]
    assert MACHINE_FAULTS.keys() & conditions == {"pressure_a_frozen"}
    assert conditions[-1] == "ok"
    assert max(observer.assessment().smallest_leak) < math.inf
