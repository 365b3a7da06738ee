"""Signals out of step, another machine's log, a piloted counterbalance valve, and the all-clear."""

import functools
import itertools
import math

import numpy as np
import pytest

from ehss_observer import FaultMonitor, LeakObserver, load_axis, read_recording
from ehss_observer.calibration.calibrate import calibrate
from ehss_observer.core.units import BAR, L_PER_MIN
from ehss_observer.model.circuits import Port
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.priors import Priors
from ehss_observer.model.sample import POSITION, VALVE_COMMAND, A, B, Command
from ehss_observer.observer.windows import BLOCK_TIME
from ehss_observer.report.run_words import run_json, run_verdict
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from ehss_observer.rig.simulation.plant import Plant
from ehss_observer.verdict.checks.delay import DelayCheck
from ehss_observer.verdict.inference.errors import ErrorModel
from testkit import owned
from testkit.axes import HEALTHY, analysed, kinds, leak
from testkit.fleet import Member
from testkit.processes import ROOT
from testkit.random_axes import samples_of
from testkit.tracking import CRANE
from testkit.windows import window_of

pytestmark = pytest.mark.slow

member = functools.cache(Member)
SERVO, MOBILE = (4, False), (9, True)


@functools.cache
def work(machine, path=""):
    """With a `path`, it leaks 5 % of rated flow from a quarter of the way in."""
    each, duration = member(*machine), 60 if machine[1] else 20
    changes = each.leak(path, 0.05, "turbulent", duration / 4) if path else {}
    return np.vstack([log for log, _ in each.work(1, duration, changes)])


def late(log, column, delay, start=0.0):
    log, after = log.copy(), log[:, 0] >= start
    log[after, column] = np.interp(log[after, 0] - delay, log[:, 0], log[:, column])
    return log


def analysis_of(machine, log):
    return analysed(member(*machine).axis, samples_of(log))


@pytest.mark.parametrize("machine", [SERVO, MOBILE], ids=["servo", "mobile"])
class TestDelay:
    @pytest.mark.parametrize("path", ["", "external_a"])
    def test_a_command_that_turns_late_part_way_changes_no_verdict(self, machine, path):
        analysis = analysis_of(machine, late(work(machine, path), VALVE_COMMAND, 0.009, 8.0))
        assert kinds(analysis) == [path] * bool(path)
        assert run_json(analysis)["delay"] == 0

    def test_a_late_position_is_named_and_is_no_leak(self, machine):
        analysis = analysis_of(machine, late(work(machine), POSITION, 0.2))
        assert kinds(analysis) == []
        assert run_json(analysis)["delay"] == pytest.approx(-0.2, rel=0.2)
        assert "the position is stamped later than the command" in run_verdict(analysis)[0]


@pytest.mark.parametrize(("machine", "other"), [(SERVO, (1, False)), (MOBILE, (13, True))])
def test_another_machines_log_is_called_that_and_shows_no_leak(machine, other):
    axis, log = member(*machine).axis, work(other).copy()
    # Scaled so that every reading is in range, and only the flows can tell.
    log[:, POSITION] *= axis.cylinder.stroke / member(*other).axis.cylinder.stroke
    log[:, 2:5] *= axis.supply.pressure / member(*other).axis.supply.pressure
    analysis = analysed(axis, samples_of(log))
    summary = run_json(analysis)
    assert (summary["faults"], summary["unlocated_leaks"], summary["fits_axis"]) == ([], [], False)
    assert summary["smallest_leak"] == dict.fromkeys(PATHS)
    assert "do not fit this axis file" in " ".join(run_verdict(analysis))


def test_a_counterbalance_valve_that_a_piston_leak_pilots_open_loses_no_oil():
    """The leak raises the rod side's pressure, which opens the valve: A's oil goes to the tank."""
    axis = load_axis(CRANE).replace({"cylinder.load_holding": "a"})
    chambers = axis.cylinder.area_a, axis.cylinder.area_b
    random, position, p_b, rows = np.random.default_rng(0), 0.6, 12 * BAR, []
    for time in np.arange(0, 60, 0.01).tolist():
        flow = 0.5 * L_PER_MIN * (time > 15)
        p_b = min(p_b + 0.01 * flow * 1e11, 36 * BAR)
        # Once B's pressure stands still, the piston sinks to make room for all that leaks into B.
        rise = 0.0 if p_b >= 36 * BAR else flow * 1e11
        stiff_b = (axis.cylinder.dead_volume_b + chambers[1] * (0.8 - position)) / 1.2e9
        position -= 0.01 * (flow - stiff_b * rise) / chambers[1]
        p_a = 80 * BAR + p_b * chambers[1] / chambers[0]
        readings = random.normal([p_a, p_b, 24 * BAR, position], [5e3, 5e3, 5e3, 3e-5])
        rows.append([time, 0.0, *readings, math.nan])
    analysis = analysed(axis, samples_of(np.array(rows)))
    assert kinds(analysis) == ["internal"]
    assert run_json(analysis)["lost_volume"] == 0


def test_a_vented_line_that_follows_the_return_pressure_is_no_leak():
    axis = load_axis(CRANE).replace({"cylinder.load_holding": "a"})
    time = np.arange(0, 60, 0.01)
    p_b = 1.5 * BAR * (1 - np.cos(0.4 * time))
    noise = np.random.default_rng(0).normal(0, [5e3, 5e3, 5e3, 3e-5], (len(time), 4))
    readings = np.column_stack([60 * BAR + 0 * time, p_b, 24 * BAR + 0 * time, 0.4 + 0 * time])
    log = np.column_stack([time, 0 * time, readings + noise, math.nan * time])
    assert kinds(analysed(axis, samples_of(log))) == []


def test_the_all_clear_of_a_rest_does_not_cover_a_leak_that_opens_later():
    size = 9 * L_PER_MIN
    axis = load_axis(CRANE).replace(leak("external_a", size, start=15, law="turbulent"))
    observer, monitor = LeakObserver(axis), FaultMonitor(axis)
    for sample in ClosedLoop(axis).run(60):
        monitor.step(observer.step(sample))
        if sample.time > 20 and not monitor.active:
            assert observer.assessment().smallest_leak.external_a > size


def test_a_long_time_unseen_is_no_evidence_of_a_leak():
    axis = load_axis(CRANE).replace(HEALTHY)
    plant, observer = Plant(axis), LeakObserver(axis)
    for count in range(12000):
        sample = plant.sample(Command(0.0))
        # From 20 s on, both chambers are above their shock valves' setting.
        raised = np.clip((count - 200) / 40, 0, 1) * 210 * BAR
        pressures = {n: getattr(sample, n) + raised for n in sample._fields[2:4]}
        estimate = observer.step(sample._replace(time=0.1 * count, **pressures))
    assert not estimate.valid
    assert 0.1 < estimate.paths.leak_probability < 0.5


def test_coarse_sensors_are_no_reason_to_refuse_a_calibration():
    log = owned.work("loader", 150)[::2]
    log[:, POSITION] = np.round(log[:, POSITION] / 2e-3) * 2e-3
    assert calibrate([log], owned.datasheet("loader")).axis.calibration.fitted


def test_the_verdicts_all_clear_ages_while_nothing_can_be_seen_and_the_best_is_kept():
    axis = load_axis(CRANE).replace(HEALTHY)
    plant, observer, bounds = Plant(axis), LeakObserver(axis), []
    for count in range(6000):
        sample = plant.sample(Command(0.0))
        plant.advance(Command(0.0), 0.01)
        # From 30 s on, both chambers are above their shock valves' setting.
        raised = np.clip((count - 3000) / 200, 0, 1) * 210 * BAR
        observer.step(
            sample._replace(**{n: getattr(sample, n) + raised for n in sample._fields[2:4]})
        )
        bounds.append(observer._guarded.verdict.limits().smallest_leak.external_a)
    assert bounds[2999] < 1 * L_PER_MIN
    assert bounds[-1] > 20 * L_PER_MIN
    assert observer.assessment().smallest_leak.external_a == pytest.approx(min(bounds), rel=0.1)


@pytest.mark.parametrize("machine", [SERVO, MOBILE], ids=["servo", "mobile"])
@pytest.mark.parametrize("path", PATHS)
def test_no_figure_contradicts_another(machine, path):
    axis, index = member(*machine).axis, PATHS.index(path)
    observer, monitor = LeakObserver(axis), FaultMonitor(axis)
    samples = samples_of(work(machine, path))
    while batch := list(itertools.islice(samples, 50)):
        for sample in batch:
            monitor.step(estimate := observer.step(sample))
        if fault := monitor.active.get(path):
            assert fault.size > 2 * fault.size_deviation
        if estimate.paths.probability[index] > 0.99:
            assert observer.assessment().smallest_leak[index] > estimate.paths.size[index]
    assert list(monitor.active) == [path]


@pytest.mark.parametrize("machine", [SERVO, MOBILE], ids=["servo", "mobile"])
def test_a_burst_hose_is_raised_within_about_a_second(machine):
    each = member(*machine)
    changes = each.leak("external_a", 0.4, "turbulent", 8.0)
    log = np.vstack([log for log, _ in each.work(1, 10, changes)])
    assert 8.0 < analysis_of(machine, log).faults[0].detected_at < 9.2


@pytest.mark.parametrize("origin", [-9.0, 0.1, 1234.567])
def test_the_origin_of_the_clock_does_not_matter(bench, origin):
    recording = read_recording(ROOT / "examples/bench/both.csv.gz")
    samples = list(itertools.islice(recording, 9000, 16000))
    here, there = LeakObserver(bench), LeakObserver(bench)
    for sample in samples:
        expected, found = here.step(sample), there.step(sample._replace(time=sample.time + origin))
        assert found.internal == pytest.approx(expected.internal, rel=1e-6)
    assert expected.paths.size.internal > 0


@pytest.mark.parametrize(("period", "lag", "named"), [(0.135, 0.015, 0.0), (2.0, 0.2, 0.2)])
def test_a_hunting_valve_is_no_delay(bench, period, lag, named):
    check, area = DelayCheck(bench), bench.cylinder.area_a
    rated = bench.valve.rated_flow / area
    for time in np.arange(0.0, 10.0, BLOCK_TIME):
        phases = math.tau * np.array([time, time - lag]) / period
        implied, measured = rated * (0.5 + 0.3 * np.sin(phases))
        check.take(filling(measured, area * (measured - implied)), True)
    assert abs(check.delay) == pytest.approx(named, abs=0.02)


def test_a_chamber_that_was_not_seen_has_the_noise_of_the_other(bench):
    errors = ErrorModel(bench, Priors())
    quiet = errors.noise(filling(0.0, 0.0), B)
    for sign in 20 * [1, -1]:
        errors.follow(filling(0.0, sign * 0.1 * bench.valve.rated_flow))
    shaken_a, shaken_b = (errors.noise(filling(0.0, 0.0), side) for side in (A, B))
    assert shaken_b > 10 * quiet
    assert shaken_b / shaken_a == pytest.approx(bench.cylinder.area_b / bench.cylinder.area_a, 0.1)


def filling(velocity, unexplained):
    """A window in which only side A is seen."""
    return window_of(
        duration=BLOCK_TIME,
        step=1e-3,
        position=0.1,
        velocity=velocity,
        leak=(unexplained, 0.0),
        pressures=(20 * BAR, 20 * BAR, 50 * BAR),
        ports=(Port.FILLING, Port.UNKNOWN),
    )
