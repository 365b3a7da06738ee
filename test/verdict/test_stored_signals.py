"""Logs that were stored on change, interpolated or clipped give the clean verdict."""

import functools
import json
import pickle

import numpy as np
import pytest

from ehss_observer import LeakObserver, Sample, hold_test
from ehss_observer.core.units import BAR, L_PER_MIN, MM
from ehss_observer.io.reader import open_source, read_blocks
from ehss_observer.model.sample import POSITION, PRESSURE_A, PRESSURE_B, SUPPLY_PRESSURE
from ehss_observer.offline.analysis import run_through
from ehss_observer.report.run_words import run_json, run_notes, run_verdict
from testkit.axes import kinds, leak
from testkit.logs import NAMES, stored_on_change
from testkit.owned import calibrated, datasheet, work

pytestmark = pytest.mark.slow

PRESSURES = slice(PRESSURE_A, SUPPLY_PRESSURE + 1)


@functools.cache
def _loader(leaks):
    changes = leak("external_a", 1.5 * L_PER_MIN, start=20, pressure=100 * BAR) if leaks else {}
    return work("loader", 100, changes)[:, :6]


def loader(leaks=False):
    return _loader(leaks).copy()


def axis():
    return calibrated("loader")


def table(log):
    return dict(zip(NAMES, log.T, strict=True))


def analysed(log):
    """The run, and all that it says."""
    source = open_source(table(log), axis(), {})
    run = run_through(source, read_blocks)
    json.dumps(run_json(run))
    return run, " ".join([*run_verdict(run), *run_notes(run), *source.hints])


def clipped(log, how):
    if how == "top":
        top = np.quantile(log[:, PRESSURE_A], 0.8)
        log[:, PRESSURES] = np.minimum(log[:, PRESSURES], top)
    elif how == "zero":
        log[:, PRESSURES] = np.maximum(log[:, PRESSURES] - 0.3 * BAR, 0)
    else:
        log[:, POSITION] = np.minimum(log[:, POSITION], np.quantile(log[:, POSITION], 0.93))
    return log


def found(run):
    return set(kinds(run)) - {"unlocated_leak"} or set(kinds(run))


@pytest.mark.parametrize("leaks", [False, True])
@pytest.mark.parametrize("share", [0.4, 1.0])
@pytest.mark.parametrize(("interpolated", "cause"), [(False, "dead band"), (True, "interpolat")])
def test_a_log_stored_on_change_gets_its_verdict(leaks, share, interpolated, cause):
    run, words = analysed(stored_on_change(loader(leaks), axis(), share, interpolated))
    assert found(run) == ({"external_a"} if leaks else set())
    assert cause in words


def rounded(log):
    """As an export with one decimal in bar and mm."""
    steps = 0.1 * np.array([BAR, BAR, BAR, MM])
    log[:, PRESSURE_A:] = np.round(log[:, PRESSURE_A:] / steps) * steps
    return log


@pytest.mark.parametrize("leaks", [False, True])
@pytest.mark.parametrize("share", [1.0, 2.0])
def test_lines_with_one_decimal_show_a_leak_only_if_there_is_one(leaks, share):
    run, words = analysed(rounded(stored_on_change(loader(leaks), axis(), share, True)))
    # Such coarse steps may leave the path open.
    assert found(run) in ([{"external_a"}, {"unlocated_leak"}] if leaks else [set()])
    assert "interpolat" in words


@pytest.mark.parametrize("leaks", [False, True])
def test_a_position_that_alone_was_interpolated_gets_its_verdict(leaks):
    run, words = analysed(stored_on_change(loader(leaks), axis(), [0, 0, 0, 0, 2], True))
    assert found(run) == ({"external_a"} if leaks else set())
    assert "interpolat" in words


@pytest.mark.parametrize("leaks", [False, True])
def test_a_raw_log_with_one_decimal_is_read_as_it_is(leaks):
    log = rounded(loader(leaks))
    rows = np.vstack(list(read_blocks(open_source(table(log), axis(), {}))))
    np.testing.assert_array_equal(rows[:, 1:6], log[:, 1:])


@pytest.mark.parametrize("leaks", [False, True])
@pytest.mark.parametrize("how", ["top", "zero", "position"])
def test_a_clipped_log_gets_its_verdict(leaks, how):
    run, words = analysed(clipped(loader(leaks), how))
    assert found(run) == ({"external_a"} if leaks else set())
    assert how == "zero" or "clipped" in words


def test_a_raw_log_is_read_as_it_is():
    log = loader(True)
    rows = np.vstack(list(read_blocks(open_source(table(log), axis(), {}))))
    np.testing.assert_array_equal(rows[:, 1:6], log[:, 1:])
    words = analysed(log)[1]
    assert not [cause for cause in ("dead band", "interpolat", "clipped") if cause in words]


def test_no_later_row_changes_an_interpolated_one():
    log = stored_on_change(loader(), axis(), 1.0, True)
    whole, part = (
        np.vstack(list(read_blocks(open_source(table(rows), axis(), {}))))
        for rows in (log, log[: len(log) // 2])
    )
    np.testing.assert_array_equal(whole[: len(part)], part)


@pytest.mark.parametrize("column", [PRESSURE_A, PRESSURE_B, POSITION])
def test_a_sensor_that_freezes_in_a_log_with_a_dead_band_is_named(column):
    log = stored_on_change(loader(), axis(), 1.0, False)
    row = 1500 + np.argmax(log[1500:, PRESSURE_B] > 10 * BAR)
    log[row:, column] = log[row, column]
    assert f"{NAMES[column]}_frozen" in kinds(analysed(log)[0])


def test_a_sensor_that_freezes_at_its_highest_reading_is_named_in_the_end():
    log = work("loader", 200)[:, :6]
    row = np.argmax(log[:1500, PRESSURE_A])
    log[row:, PRESSURE_A] = log[row, PRESSURE_A]
    run = analysed(log)[0]
    assert kinds(run) == ["pressure_a_frozen"]
    assert np.isinf(run.assessment().smallest_leak).all()


def test_an_observer_in_a_spoilt_log_can_be_pickled():
    observer = LeakObserver(axis())
    log = stored_on_change(clipped(loader(), "top"), axis(), 1.0, False)[:3000]
    *samples, last = (Sample(*row) for row in log.tolist())
    for sample in samples:
        observer.step(sample)
    assert pickle.loads(pickle.dumps(observer)).step(last) == observer.step(last)


def test_a_hold_with_a_clipped_pressure_cannot_pass():
    log = work("loader", 135, {"simulation.valve.leakage": 0.0}, holds=((15.0, 1e3),))[:, :6]

    def judged():
        return hold_test(table(log), datasheet("loader"), limit="50 mL/min", oil_temperature=50)

    assert judged()["result"] == "pass"
    log[:, PRESSURE_A] = np.minimum(log[:, PRESSURE_A], 0.9 * log[-1, PRESSURE_A])
    assert judged()["result"] == "undecided"
    assert "clipped" in str(judged())
