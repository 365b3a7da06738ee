"""No false alarm on other oil or coarser signals, and no all-clear that was not earned."""

import functools
import itertools
import math

import numpy as np
import pytest

from ehss_observer import LeakObserver
from ehss_observer.calibration.calibrate import calibrate
from ehss_observer.io.reader import open_source, read_blocks
from ehss_observer.model.leaks import PATHS
from ehss_observer.offline.analysis import Analysis
from ehss_observer.report.run_words import run_json, run_verdict
from testkit.axes import EXAMPLES, kinds, press
from testkit.fleet import Member, feed
from testkit.mobile_machines import random_mobile_machine
from testkit.random_axes import oil_at, samples_of

pytestmark = pytest.mark.slow


@functools.cache
def member(seed):
    """Seed 5 is logged at 200 Hz, and has a thermometer."""
    return Member(seed, mobile=False)


def worked(seed, changes, duration=20):
    return [np.vstack(x) for x in zip(*member(seed).work(seed, duration, changes), strict=True)]


def analysis_of(axis, log):
    return feed(Analysis(axis), log)


@functools.cache
def press_log(name):
    source = open_source(EXAMPLES / f"press/{name}.csv.gz", press(), {})
    return np.vstack(list(read_blocks(source)))


@functools.cache
def calibrated_press():
    return calibrate([press_log("commissioning")], press()).axis


def coarse(log, columns, period):
    """Those columns held for `period`; or with none, the whole log thinned to it."""
    every = round(period / np.median(np.diff(log[:, 0])))
    if not columns:
        return log[::every]
    held = log.copy()
    held[:, columns] = log[np.arange(len(log)) // every * every][:, columns]
    return held


@pytest.mark.parametrize("seed", [4, 5])
@pytest.mark.parametrize("temperature", [10.0, 70.0])
class TestOtherOil:
    def test_a_tight_axis_raises_nothing(self, seed, temperature):
        analysis = analysis_of(member(seed).axis, worked(seed, oil_at(temperature))[0])
        assert kinds(analysis) == []
        assert max(analysis.assessment().smallest_leak[1:]) < 0.05 * member(seed).machine.rated_flow

    def test_drift_does_not_swallow_a_leak_that_was_always_there(self, seed, temperature):
        leak = member(seed).leak("external_b", 0.03, "turbulent")
        log, truth = worked(seed, oil_at(temperature) | leak)
        (fault,) = analysis_of(member(seed).axis, log).findings()
        assert fault.kind == "external_b"
        size = member(seed).true_size("external_b", "turbulent", log, truth)
        assert fault.size == pytest.approx(size, rel=0.25)


@pytest.mark.parametrize("seed", [2, 100])
def test_a_cold_start_under_load_is_no_internal_leak(seed):
    """These valves lose 3 to 4 % of their rated flow to oil at 10 °C, and have no thermometer."""
    machine = member(seed)
    for work in (seed, 3000 + seed):
        ((log, _),) = machine.work(work, 10, oil_at(10.0))
        analysis = analysis_of(machine.axis, log)
        assert kinds(analysis) == []
        assert 0.02 < analysis.assessment().departures.viscous_loss < 0.06
    log, _ = worked(seed, oil_at(10.0) | machine.leak("internal", 0.15, "turbulent"))
    assert kinds(analysis_of(machine.axis, log)) == ["internal"]


def test_a_cold_return_line_is_no_internal_leak():
    """At 84 s a fast stroke drains the bore side, against several times the warm back pressure."""
    machine = Member(108, mobile=True)
    log, _ = next(machine.shift(600, 10, 45, 1275))
    assert kinds(analysis_of(machine.axis, log[log[:, 0] < 100])) == []


def warming_up(seed, start, end):
    """That span in s of a day on which the oil goes from 10 to 70 °C."""
    pieces = (log for log, _ in member(seed).shift(600, 10, 70, 225))
    log = np.vstack(list(itertools.takewhile(lambda piece: piece[0, 0] < end, pieces)))
    return log[(start <= log[:, 0]) & (log[:, 0] < end)]


def test_a_valve_beyond_its_calibrated_range_is_not_stuck():
    """It is fully open on a drop of 4 bar, and passes 15 % more than its model."""
    log = warming_up(305, 0, 21)
    assert log[:, 1].min() == -member(305).axis.valve.max_command
    assert kinds(analysis_of(member(305).axis, log)) == []


def test_a_shifted_null_is_no_leak_while_the_spool_rests_in_its_overlap():
    assert kinds(analysis_of(member(300).axis, warming_up(300, 280, 320))) == []


def test_the_valves_null_is_followed():
    machine = member(4).machine
    shifted = {"simulation.valve.null_offset": machine.truth.simulation.valve.null_offset + 0.006}
    nulls = [
        analysis_of(member(4).axis, worked(4, changes)[0]).assessment().departures.null
        for changes in ({}, shifted)
    ]
    assert abs(nulls[1] - nulls[0]) == pytest.approx(0.006, rel=0.25)


def test_a_thermometer_gives_a_laminar_leaks_size_at_the_reference_temperature():
    machine, sizes, corrected = member(5), [], []
    for temperature in (30.0, 60.0):
        log, _ = worked(5, oil_at(temperature) | machine.leak("external_a", 0.06, "laminar"))
        analysis = analysis_of(machine.axis, log)
        sizes.append(analysis.findings()[0].size)
        corrected.append(run_json(analysis)["size_at_reference_temperature"]["external_a"])
    assert sizes[1] > 2.5 * sizes[0]
    assert corrected[1] == pytest.approx(corrected[0], rel=0.3)
    assert "At 40 °C" in run_verdict(analysis)[-1]


@pytest.mark.parametrize("reading", [math.nan, 850.0, -200.0])
def test_a_broken_thermometer_counts_as_none(reading):
    samples = list(samples_of(press_log("external")[:1500]))
    broken, without = LeakObserver(calibrated_press()), LeakObserver(calibrated_press())
    assert [broken.step(s, reading) for s in samples] == [without.step(s) for s in samples]


@pytest.mark.parametrize("period", [0.01, 0.1])
@pytest.mark.parametrize("columns", [[], [5], [2, 3, 4], [1, 2, 3, 4, 5]])
def test_coarser_signals_raise_nothing_and_say_that_they_show_less(columns, period):
    log, axis = press_log("commissioning"), calibrated_press()
    analysis = analysis_of(axis, coarse(log, columns, period))
    assert kinds(analysis) == []
    assert analysis.valid_share > 0.95
    assert analysis.assessment().smallest_leak[1] > finest_bound()


@functools.cache
def finest_bound():
    return analysis_of(calibrated_press(), press_log("commissioning")).assessment().smallest_leak[1]


@pytest.mark.parametrize("period", [0.01, 0.1])
@pytest.mark.parametrize("columns", [[], [5], [1, 2, 3, 4, 5]])
def test_on_coarser_signals_a_leak_is_named_or_below_the_stated_bound(columns, period):
    axis, log = calibrated_press(), press_log("external")
    (leak,) = analysis_of(axis, log).findings()
    analysis = analysis_of(axis, coarse(log, columns, period))
    if kinds(analysis) != ["external_b"]:
        assert period == 0.1
        assert kinds(analysis) == []
        assert analysis.assessment().smallest_leak[2] > leak.size


def test_a_ten_hertz_file_is_read(ehss, tmp_path):
    log = tmp_path / "slow.csv"
    rows = coarse(press_log("commissioning"), [], 0.1)[:, :6]
    np.savetxt(log, rows, delimiter=",", header="time,u,P1,P2,Ps,x", comments="")
    status, printed, _ = ehss("analyze", log, "--config", EXAMPLES / "press/datasheet.yaml")
    assert status == 0
    # So coarse a log of an axis with no calibration rules out a worn piston, but no weep.
    assert "would not have shown out of side A or out of side B. One below about" in printed


def test_an_all_clear_says_how_much_it_saw():
    log = press_log("external").copy()
    log[log[:, 0] > 9, 2] = math.nan
    verdict = " ".join(run_verdict(analysis_of(calibrated_press(), log)))
    assert "would not show" in verdict
    assert "29 % of the samples were usable" in verdict
    assert "up to 9.0 s" in verdict


def test_work_that_cannot_separate_leak_from_drift_says_so():
    machine = member(4).machine
    resting = machine.log(machine.loop({"simulation.load.amplitude": 0.0}), 10)[0]
    still, moving = (analysis_of(member(4).axis, log) for log in (resting, worked(4, {}, 40)[0]))
    assert run_json(still)["confounded"]
    assert "cannot yet be told" in run_verdict(still)[0]
    assert not run_json(moving)["confounded"]
    assert np.all(np.greater(still.assessment().smallest_leak, moving.assessment().smallest_leak))


def test_with_no_usable_sample_nothing_is_ruled_out():
    assert run_json(Analysis(press()))["smallest_leak"] == dict.fromkeys(PATHS)


@pytest.mark.parametrize(
    ("rows", "shift"),
    [(1, None), (1, 3600.0), (40, None), (200, 3600.0), (None, -8.0), (None, 3600.0)],
    ids=["zero", "ahead", "zeros", "ahead a while", "set back", "set forward"],
)
def test_wrong_stamps_clear_neither_an_alarm_nor_the_oil_lost(rows, shift):
    log = press_log("external").copy()
    log[:, 0] += 1e6
    clean, start = analysis_of(calibrated_press(), log), len(log) * 2 // 3
    wrong = slice(start, rows and start + rows)
    log[wrong, 0] = 0.0 if shift is None else log[wrong, 0] + shift
    analysis = analysis_of(calibrated_press(), log)
    assert [(f.kind, f.cleared_at) for f in analysis.faults] == [("external_b", None)]
    assert analysis.valid_share > 0.9
    lost = [run_json(each)["lost_volume"] for each in (analysis, clean)]
    assert lost[0] == pytest.approx(lost[1], rel=0.05)


def test_a_chamber_that_a_large_leak_drains_shows_no_second_leak():
    """Near the tank's pressure, the sensor's offset is most of the drop over the outlet."""
    machine = member(106).machine
    leak = {"flow": 2.55e-5, "pressure": 140e5, "start": 10, "law": "turbulent"}
    changes = {f"simulation.leaks.external_a.{name}": value for name, value in leak.items()}
    log = np.vstack([log for log, _ in machine.work(2106, 20, changes)])
    assert log[-1000:, 3].max() < 2e5
    for offset in (-0.4e5, 0.0, 0.4e5):
        read = log + np.array([0, 0, 0, offset, 0, 0, 0])
        assert kinds(analysis_of(member(106).axis, read)) == ["external_a"]


def test_a_pressure_that_collapses_at_an_end_stop_is_no_sensor_fault():
    machine = random_mobile_machine(5)
    log, _ = machine.work(2, 30, end_stops=True)
    assert np.diff(log[:, 2])[log[1:, 5] < 2e-3].min() < -20e5
    assert kinds(analysis_of(machine.datasheet, log)) == []
