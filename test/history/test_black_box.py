"""The black box without ROS: its tape, its files and its cap."""

import json
import math
import os
import shutil

import numpy as np
import pytest

from ehss_observer import LeakObserver, Sample
from ehss_observer.core.errors import EhssError
from ehss_observer.history.black_box import folder_for, make_room, named, saved_in, size_of
from ehss_observer.history.black_box_saver import Job, Saver
from ehss_observer.history.black_box_tape import COLUMNS, Event, Tape
from ehss_observer.model.estimate import LeakEstimate, PathEstimates
from ehss_observer.offline.trace import RunTrace
from ehss_observer.report.black_box_files import save
from testkit.processes import wait_until

EPOCH = 1772611200.0
QUIET = LeakEstimate(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, True, "ok", PathEstimates())


def play(tape, times):
    for time in times:
        tape.take(Sample(time, 0.0, 1e6, 1e6, 5e6, 0.1), QUIET, None)


def times_of(stretch):
    return np.frombuffer(b"".join(stretch.chunks))[:: len(COLUMNS)]


@pytest.fixture(scope="module")
def stretch(bench, clean):
    tape, observer = Tape(bench.black_box), LeakObserver(bench)
    for count, row in enumerate(clean.tolist()):
        sample, oil = Sample(*row), None if count % 250 else 41.5
        tape.take(sample, observer.step(sample, oil), oil)
    tape.note(Event(4.0, "internal", "A <b>leak</b>."), EPOCH, 0.0)
    return tape.cut(math.inf)


def test_the_tape_keeps_only_the_last_minutes_and_a_repeat_only_what_is_new(bench):
    tape = Tape(bench.black_box)
    play(tape, np.arange(0, 600, 0.02))
    tape.note(Event(599.0, "internal", ""), EPOCH, now=0.0)
    play(tape, np.arange(600, 620, 0.02))
    tape.note(Event(610.0, "internal", ""), EPOCH, now=11.0)
    assert tape.cut(19.0) is None
    first = tape.cut(20.0)
    assert (first.start, len(first.events), tape.cut(21.0)) == (479.0, 2, None)
    assert 460 < times_of(first)[0] <= 479 < 619.9 < times_of(first)[-1]
    play(tape, np.arange(620, 650, 0.02))
    tape.note(Event(649.0, "internal", ""), EPOCH, now=50.0)
    assert tape.cut(70.0).start == pytest.approx(619.98)


def test_its_time_rises_through_late_samples_and_a_new_clock(bench):
    tape = Tape(bench.black_box)
    play(tape, [10.0, 10.2, 10.1, 10.2, 10.3, 0.0, 0.1])
    tape.note(Event(tape.newest, "stop", ""), EPOCH, 0.0)
    assert times_of(tape.cut(math.inf)) == pytest.approx([10.0, 10.2, 10.3, 11.3, 11.4])


@pytest.mark.slow
def test_a_stretch_becomes_a_dated_log_and_a_page(bench, stretch, tmp_path, ehss):
    saver, axis = Saver(), bench.replace({"monitor.machine": "<i>Press</i>"})
    saver.save(Job(tmp_path / "box", dict(axis.given), "/", stretch))
    saver.close()
    (saved,) = wait_until(lambda: saved_in(tmp_path / "box"), "the files")
    assert (saved.time, saver.problem) == (EPOCH + 4, "")
    page = saved.page.read_text()
    assert not any(tag in page for tag in ("<script", "<i>", "<b>leak"))
    for words in ("Command", "Position", "Pressure B", "unaccounted", "Probability", ">alarm<"):
        assert words in page
    # What describes the machine's own logger does not apply.
    logger = "--set", "log.rate=50", "--set", "log.position=:mm"
    status, out, errors = ehss("analyze", saved.recording, "--json", *logger)
    found = json.loads(out)
    assert (status, errors, found["samples"], found["oil_temperature"]) == (0, "", 6000, 41.5)
    assert (found["began"][:19], found["faults"][0]["path"]) == ("2026-03-04T08:00:00", "internal")


@pytest.mark.slow
def test_a_folder_that_cannot_be_written_is_reported(bench, stretch, tmp_path):
    (tmp_path / "file").touch()
    saver = Saver()
    saver.save(Job(tmp_path / "file/box", dict(bench.given), "/", stretch))
    assert "cannot write" in wait_until(lambda: saver.problem, "the problem")
    saver.close()


def filled(folder, hours, kind):
    saved = named(folder, EPOCH + 3600 * hours, [kind])
    saved.recording.write_bytes(bytes(90))
    saved.page.write_bytes(bytes(10))
    return saved


def test_repeats_go_first_then_the_oldest_and_never_a_strangers_file(tmp_path):
    old, first = filled(tmp_path, -100, "stop"), filled(tmp_path, 0, "internal")
    repeats = [filled(tmp_path, hours, "internal") for hours in (1, 2, 3)]
    kept = shutil.copy(old.recording, tmp_path / f"copy-{old.recording.name}")
    make_room(tmp_path, 400, repeats[-1])
    assert saved_in(tmp_path) == [repeats[2], repeats[1], first, old]
    make_room(tmp_path, 200, repeats[-1])
    assert saved_in(tmp_path) == [repeats[2], first]
    assert (len(os.listdir(tmp_path)), os.path.exists(kept)) == (5, True)


def test_a_full_disk_costs_no_earlier_stretch(bench, stretch, tmp_path, monkeypatch):
    first, usage = filled(tmp_path, -1, "internal"), shutil.disk_usage(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=10**6))
    with pytest.raises(EhssError, match="nearly full"):
        save(Job(tmp_path, dict(bench.given), "/", stretch))
    assert saved_in(tmp_path) == [first]


@pytest.mark.slow
def test_a_stretch_larger_than_the_cap_is_cut_to_the_alarm(bench, stretch, tmp_path):
    rows = np.tile(np.frombuffer(b"".join(stretch.chunks)).reshape(-1, len(COLUMNS)), (6, 1))
    rows[:, 0] = np.arange(len(rows)) / 1000
    given = bench.replace({"black_box.megabytes": 1}).given
    save(Job(tmp_path, dict(given), "/", stretch._replace(chunks=[rows.tobytes()])))
    (saved,) = saved_in(tmp_path)
    assert 400_000 < size_of(saved) <= 1_000_000


def test_only_a_real_machine_has_a_default_folder(bench, tmp_path):
    def folder(values, simulated=False):
        return folder_for(bench.replace(values), "/", tmp_path, simulated)

    assert folder({}).is_relative_to(os.environ["XDG_STATE_HOME"])
    assert folder({"monitor.machine": "Press 3"}) != folder({})
    assert folder({}, True) is folder({"use_sim_time": True}) is None
    assert folder({"black_box.folder": "none"}) is None
    assert folder({"black_box.folder": "box"}, True) == tmp_path / "box"


def test_the_oil_unaccounted_for_is_summed_over_valid_samples():
    trace = RunTrace(["time", "valid", "chamber_a", "chamber_b"])
    trace.add_rows(np.array([[0, 1, -2, 1], [1, 1, -2, 1], [2, 0, 9, math.nan]], float))
    trace.add([3, 1, -2, 1])
    assert trace.envelope("missing_a")[1].tolist() == [0, 2, 2, 4]
    assert trace.envelope("missing_b")[0].tolist() == [0, -1, -1, -2]
