"""What must not hide a burst, what a repair or a new axis file changes, and what adds up."""

import datetime
import os
import pickle
import shutil

import pandas
import pytest
import yaml

from ehss_observer import EhssError, analyze
from ehss_observer.core.errors import HistoryError
from ehss_observer.history.records import REPAIRED, Event
from ehss_observer.history.store import Store
from ehss_observer.offline import fleet
from ehss_observer.offline.filing import checkpoints, plan
from ehss_observer.offline.replay import Replay
from testkit.axes import EXAMPLES
from testkit.deliveries import DURATION, Day, Inbox, assert_same_leak, machine
from testkit.logs import NAMES, stored_on_change
from testkit.processes import ROOT

pytestmark = pytest.mark.slow
HOUR = datetime.timedelta(hours=1)


@pytest.fixture
def inbox(tmp_path):
    return Inbox(tmp_path)


def deliver(inbox, *stories, first=None):
    days = [Day.of(story, (first or len(stories)) - n) for n, story in enumerate(stories)]
    for day in days:
        inbox.put(f"{day.start:%j}.csv", day.dated(), day.evening)
    return days


def repair(inbox, at):
    with Store(inbox.history) as store:
        store.note(Event(at.timestamp(), REPAIRED))


@pytest.mark.parametrize("burst_first", [False, True])
def test_a_longer_healthy_log_of_the_same_time_hides_no_burst(inbox, burst_first):
    healthy, burst = Day.of("tight", 1), Day.of("burst", 1).part(10, 130)
    for name, day in sorted({"a.csv": healthy, "b.csv": burst}.items(), reverse=burst_first):
        inbox.put(name, day.dated(), day.evening)
        entry = inbox.night()
    assert entry["action"] == "service"
    with pytest.raises(EhssError, match=r"b\.csv covers the same time"):
        analyze(inbox.logs, machine().axis)


def test_nor_does_a_later_fragment_of_the_healthy_morning(inbox):
    morning, burst = Day.of("tight", 2), Day.of("burst", 1)
    inbox.put("a.csv", morning.text(), morning.end)
    inbox.put("b.csv", burst.text(), burst.end)
    inbox.night()
    inbox.put("a.csv.part", morning.part(0, 140).text())
    assert inbox.night()["action"] == "service"
    assert inbox.told()["watched_time"] == pytest.approx(2 * DURATION, rel=0.01)


def test_nor_does_a_clock_that_has_lost_its_setting(inbox):
    healthy, burst = Day.of("tight", 2), Day.of("burst", 1)
    inbox.put("LOG1.csv", healthy.dated(), healthy.evening)
    inbox.put("LOG2.csv", burst.text(datetime.datetime(2016, 11, 3)), burst.evening)
    entry = inbox.night()
    assert (entry["action"], entry["last"][:10]) == ("service", str(burst.start.date()))


def test_a_refused_log_is_no_all_clear_on_any_night_until_later_work(inbox):
    _, burst = deliver(inbox, "tight", "burst", first=3)
    inbox.put(f"{burst.start:%j}.csv", burst.dated().replace("position", "x1"), burst.evening)
    assert {inbox.night()["action"] for _ in range(2)} <= {"check_sensor", "no_data"}
    assert "position" in inbox.night()["problems"][0]
    deliver(inbox, "tight")
    assert inbox.night()["action"] == "none"


def test_a_file_that_changes_replaces_what_was_known_of_it(inbox):
    deliver(inbox, "tight", "burst")
    assert inbox.night()["action"] == "service"
    deliver(inbox, "tight")
    assert (inbox.night()["action"], inbox.told()["runs"]) == ("none", 2)


@pytest.mark.parametrize("noted_first", [False, True])
def test_a_morning_that_comes_after_the_repair_does_not_undo_it(inbox, noted_first):
    deliver(inbox, "seep", first=3)
    inbox.night()
    morning = Day.of("seep", 2)
    if noted_first:
        repair(inbox, morning.start + 6 * HOUR)
    inbox.put(f"lift_{morning.start:%Y%m%d_%H%M}.csv", morning.text(), morning.evening)
    deliver(inbox, "tight")
    inbox.night()
    if not noted_first:
        repair(inbox, morning.start + 6 * HOUR)
        assert inbox.told()["paths"]["internal"]["repair"] == "helped"
    entry = inbox.night()
    assert (entry["action"], entry["paths"]["internal"]["repair"]) == ("none", "helped")


def test_a_repair_within_a_file_parts_the_work_before_from_that_after(inbox):
    leaking, tight = Day.of("seep", 1), Day.of("tight", 2)
    later = leaking.start + HOUR / 2
    inbox.put("day.csv", leaking.dated() + tight.text(later).partition("\n")[2])
    inbox.night()
    repair(inbox, later - HOUR / 4)
    assert inbox.night()["paths"]["internal"]["repair"] == "helped"
    assert inbox.told()["runs"] == 2


def test_a_new_limit_or_axis_file_needs_no_new_log(inbox, tmp_path):
    right = machine().axis.given
    inbox.describe(right | {"cylinder.bore": 1.3 * right["cylinder.bore"]})
    deliver(inbox, "seep", "seep")
    wrong = inbox.night()["paths"]
    inbox.describe(right)
    entry = inbox.night()
    assert (entry["action"], entry["problems"], inbox.told()["runs"]) == ("plan", [], 2)
    deliver(fresh := Inbox(tmp_path / "fresh"), "seep", "seep")
    assert wrong != entry["paths"] == fresh.night()["paths"]
    shutil.rmtree(inbox.logs)
    inbox.describe(right | {"monitor.service_leak": entry["paths"]["internal"]["size"] / 2})
    assert inbox.night()["action"] == inbox.told()["action"] == "service"


def test_an_axis_file_that_fits_no_log_takes_no_alarm_away(inbox):
    deliver(inbox, "burst")
    inbox.night()
    inbox.describe(machine().axis.given | {"cylinder.stroke": 0.05})
    entry = inbox.night()
    assert (entry["action"], bool(entry["problems"])) == ("service", True)


def test_an_axis_with_no_calibration_gets_one_from_its_first_work(inbox):
    inbox.describe(machine().machine.datasheet.given)
    deliver(inbox, "tight", "tight", "tight", first=4)
    inbox.night()
    assert inbox.told()["calibration_rating"] in ("good", "fair")
    deliver(inbox, "burst")
    entry = inbox.night()
    assert (entry["action"], entry["new_logs"]) == ("service", 1)
    assert len(inbox.told()["calibrations"]) == 1


def test_a_machine_with_several_cylinders_is_one_row(tmp_path, ehss, monkeypatch):
    folder, config = EXAMPLES / "excavator", tmp_path / "arm.yaml"
    log = shutil.copy(folder / "work.csv.gz", tmp_path)
    assert ehss("calibrate", log, "--config", folder / "arm.yaml", "--output", config)[0] == 0
    inbox = Inbox(tmp_path)
    entry = {"config": config.name, "logs": "work.csv.gz"}
    inbox.file.write_text(yaml.safe_dump({"machines": {"digger": entry}}))
    opened, real = [], open
    monkeypatch.setattr("builtins.open", lambda *x, **y: opened.append(str(x[0])) or real(*x, **y))
    entry = inbox.night()
    assert entry["axes"][0]["name"] == "digger/stick"
    assert (entry["headline"][:7], entry["new_logs"], len(entry["axes"])) == ("stick: ", 1, 3)
    assert len(str(inbox.result).splitlines()) == 2
    # A look at its first bytes for its format, and one reading.
    assert opened.count(log) <= 3


def test_a_logger_is_silent_by_its_own_habit(inbox):
    for ago in range(13, 3, -1):
        day = Day.of("tight", 1)
        inbox.put(f"{ago}.csv", day.text(day.start - (ago - 1) * 24 * HOUR))
    assert inbox.night()["reasons"][0]["code"] == "not_watched"
    inbox.file.write_text(inbox.file.read_text() + "silent_days: 6\n")
    assert inbox.night()["action"] == "none"


def test_a_history_that_cannot_be_written_costs_no_verdict(inbox, monkeypatch):
    deliver(inbox, "tight", first=2)
    inbox.night()
    deliver(inbox, "burst")
    apply, before = Store.apply, inbox.history.read_bytes()

    def refuse(store, *change, **options):
        if store.path == inbox.history:
            raise HistoryError(f"{store.path}: it is read-only.")
        apply(store, *change, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Store, "apply", refuse)
        entry = inbox.night()
    assert (entry["action"], "read-only" in entry["problems"][0]) == ("service", True)
    assert inbox.history.read_bytes() == before
    assert (inbox.night()["problems"], inbox.told()["action"]) == ([], "service")


def test_a_file_in_place_of_the_histories_folder_costs_none_either(inbox):
    inbox.history.parent.write_text("")
    deliver(inbox, "burst")
    assert (inbox.night()["action"], bool(inbox.result.failures)) == ("service", True)


def figures(inbox):
    return {key: value for key, value in inbox.told().items() if key != "file"}


@pytest.fixture(scope="module")
def at_once(tmp_path_factory):
    inbox = Inbox(tmp_path_factory.mktemp("at_once"))
    deliver(inbox, "tight", "seep", "seep", "seep")
    inbox.night()
    return figures(inbox)


@pytest.mark.parametrize(
    "mishap", ["none", "lost", "damaged", "killed", "late", "moved", "batches"]
)
def test_night_by_night_it_is_exactly_as_at_once(inbox, at_once, mishap, monkeypatch):
    cache = inbox.history.with_name("lift.sqlite.posterior")
    stories = dict(zip([4, 3, 2, 1], ["tight", "seep", "seep", "seep"], strict=True))
    monkeypatch.setattr(fleet, "_BATCH", 1)
    for ago in [4, 2, 1, 3] if mishap in ("late", "moved") else stories:
        for file in inbox.logs.glob("*.csv") if mishap == "moved" else ():
            file.rename(file.with_suffix(".old"))
        deliver(inbox, stories[ago], first=ago)
        if mishap == "killed":
            # Between the two writes.
            with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
                patch.setattr(Store, "apply", interrupt)
                inbox.night()
        if mishap != "batches":
            inbox.night()
        if mishap == "lost":
            cache.unlink()
        if mishap == "damaged":
            cache.write_bytes(cache.read_bytes()[:-100])
    inbox.night()
    assert figures(inbox) == at_once


def interrupt(*_, **__):
    raise KeyboardInterrupt


def test_a_night_analyzes_only_what_is_new(inbox, monkeypatch):
    deliver(inbox, "tight", "tight", first=3)
    inbox.night()
    rows, run = [], Replay.run_block
    monkeypatch.setattr(
        "ehss_observer.offline.analysis.Analysis.run_block",
        lambda self, block: (rows.append(len(block)), run(self, block)),
    )
    day = Day.of("tight", 1)
    for index, part in enumerate(day.parts(40)):
        inbox.put(f"{index}.csv", part.dated())
        inbox.night()
    assert sum(rows) == len(day.rows)


def test_old_logs_are_settled_and_their_copies_still_count_once(inbox, monkeypatch):
    first, _ = deliver(inbox, "seep", "seep", first=3)
    inbox.night()
    monkeypatch.setattr(plan, "_OPEN_TIME", 0.0)
    deliver(inbox, "seep")
    inbox.night()
    inbox.put("copy.csv", first.dated())
    assert (inbox.night()["action"], inbox.night()["new_logs"]) == ("plan", 0)
    with Store(inbox.history) as store:
        assert (len(store.ledger().logs), len(store.read().runs)) == (1, 3)


def test_the_logs_in_a_released_history_are_not_counted_again(inbox):
    released = ROOT / "test/released"
    inbox.history.parent.mkdir()
    shutil.copy(released / "history_3_of_a_log.sqlite", inbox.history)
    shutil.copy(released / "calibrated_knuckle_3.yaml", inbox.folder / "axis.yaml")
    before = figures(inbox)
    shutil.copy(released / "knuckle_hose.csv.gz", inbox.logs)
    inbox.night()
    assert (figures(inbox), before["runs"]) == (before, 1)


def test_a_checkpoint_cannot_run_a_program():
    with pytest.raises(pickle.UnpicklingError, match="no part of a checkpoint"):
        checkpoints._load(pickle.dumps(os.getpid))


def test_a_list_of_tables_is_one_log():
    day = Day.of("burst", 1)
    tables = [pandas.DataFrame(part.rows, columns=NAMES) for part in day.parts(16)]
    with pytest.warns(UserWarning, match="no dates"):
        found = analyze(tables, machine().axis)
    whole = analyze(pandas.DataFrame(day.rows, columns=NAMES), machine().axis)
    assert_same_leak(found, whole)


def test_a_cluster_gives_the_same_though_a_worker_is_killed(inbox, at_once):
    distributed = pytest.importorskip("distributed")
    deliver(inbox, "tight", "seep", "seep", "seep")
    killed = []

    class Killer(distributed.SchedulerPlugin):
        def start(self, scheduler):
            self.scheduler = scheduler

        def transition(self, key, start, finish, *_, **__):
            if finish == "processing" and not killed:
                worker = self.scheduler.tasks[key].processing_on
                killed.append(cluster.workers[worker.name].pid)
                os.kill(killed[0], 9)

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        (plugin := Killer()).start(cluster.scheduler)
        cluster.scheduler.add_plugin(plugin)
        entry = inbox.night(scheduler=cluster.scheduler_address)
    assert (len(killed), entry["problems"]) == (1, [])
    assert figures(inbox) == at_once


def test_yesterdays_leak_raises_nothing_on_a_day_that_does_not_show_it(inbox):
    deliver(inbox, "seep", "tight")
    inbox.night()
    (alarm,) = inbox.told()["alarms"]
    assert (alarm["kind"], bool(alarm["cleared"])) == ("internal", True)


def test_a_burst_that_has_gone_is_told_until_someone_notes_it(inbox):
    _, later = deliver(inbox, "burst", "tight")
    assert inbox.night()["reasons"][0]["code"] == "ended"
    repair(inbox, later.start - HOUR)
    assert inbox.night()["action"] == "none"


def test_old_undated_logs_that_come_late_end_no_burst(inbox):
    burst, older = Day.of("burst", 2), Day.of("tight", 3)
    inbox.put("5.csv", burst.text(), burst.end)
    inbox.night()
    inbox.put("4.csv", older.text())
    assert inbox.night()["action"] == "service"


def test_an_archive_in_single_precision_counts_once(inbox):
    day = Day.of("tight", 2)
    path = inbox.put("a.csv", day.text(), day.end)
    inbox.night()
    pytest.importorskip("pyarrow")
    pandas.read_csv(path).astype(dict.fromkeys(NAMES[1:], "float32")).to_parquet(
        inbox.logs / "a.pq"
    )
    inbox.night()
    assert inbox.told()["watched_time"] == pytest.approx(DURATION, rel=0.01)


@pytest.mark.parametrize(
    ("names", "days_off"),
    [
        (["1.csv", "2.csv"], (3, 0)),
        (["1.csv", "2.csv"], (0, -60)),
        (["a.csv", "b_20000101_0000.csv"], (0, None)),
    ],
    ids=["was fast", "falls back", "was never set"],
)
def test_a_clock_that_its_files_belie_hides_no_burst(inbox, names, days_off):
    days = Day.of("tight", 4), Day.of("burst", 3)
    for name, day, off in zip(names, days, days_off, strict=True):
        inbox.put(name, day.text(off is not None and day.start + off * 24 * HOUR), day.end)
    assert inbox.night()["action"] == "service"


def test_gaps_between_files_are_not_watched(inbox):
    for index, part in enumerate(Day.of("tight", 1).parts(40)[::2]):
        inbox.put(f"{index}.csv", part.dated())
    inbox.night()
    assert inbox.told()["watched_time"] == pytest.approx(DURATION / 2, rel=0.02)


def test_a_log_that_could_not_be_opened_is_tried_again(inbox, monkeypatch):
    deliver(inbox, "burst")
    real = open

    def refuse(file, *others, **options):
        if str(file).endswith(".csv"):
            raise PermissionError(13, "Permission denied")
        return real(file, *others, **options)

    with monkeypatch.context() as patch:
        patch.setattr("builtins.open", refuse)
        assert inbox.night()["action"] == "no_data"
    assert (inbox.night()["action"], inbox.night()["problems"]) == ("service", [])


def test_a_damaged_history_hides_no_burst(inbox):
    inbox.history.parent.mkdir()
    inbox.history.write_text("my notes")
    deliver(inbox, "burst")
    codes = [reason["code"] for reason in inbox.night()["reasons"]]
    assert (codes[:2], inbox.history.read_text()) == (
        ["escaping", "unreadable_history"],
        "my notes",
    )


def test_an_interpolated_run_that_comes_over_several_nights_is_as_at_once(tmp_path):
    day = Day.of("burst", 1)
    day = day._replace(rows=stored_on_change(day.rows.copy(), machine().axis, 0.4, True))
    nightly, at_once = Inbox(tmp_path / "nightly"), Inbox(tmp_path / "at_once")
    for number, part in enumerate(day.parts(40)):
        for inbox in (nightly, at_once):
            inbox.put(f"{number}.csv", part.dated(), part.end)
        nightly.night()
    at_once.night()
    found, expected = (inbox.told() for inbox in (nightly, at_once))
    assert expected["paths"]["external_a"]["size"]
    assert (found["paths"], found["alarms"]) == (expected["paths"], expected["alarms"])
