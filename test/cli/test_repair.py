"""`ehss repair` ends the alarms that it was meant to, and no other."""

import itertools

import pytest

from ehss_observer.history.records import Alarm
from ehss_observer.history.store import Store, read_history
from ehss_observer.history.totals import standing_of, unnamed_repair_refusal
from ehss_observer.model.leaks import PATHS
from testkit.histories import daily_run

ENDED_BY = {**{path: path for path in PATHS}, "valve": "valve_stuck"}


def history_with(folder, *kinds):
    run = daily_run(0, 1.0)
    alarms = [Alarm(kind, run.start + 1, size=1e-5) for kind in kinds]
    with Store(folder / "boom.sqlite", create=True) as store:
        store.add(run._replace(alarms=alarms))
    return store.path


def standing(file):
    """As a monitor takes them up, which must be what the whole history gives."""
    with Store(file) as store:
        kinds = {alarm.kind for alarm in store.standing().alarms}
    assert kinds == {alarm.kind for alarm in standing_of(read_history(file)).alarms}
    return kinds


@pytest.mark.parametrize("flags", [[], ["--at", "2026-03-02"], ["--note", "new seal"]])
@pytest.mark.parametrize("parts", list(itertools.combinations(ENDED_BY, 2)))
def test_with_several_alarms_it_must_name_the_part(ehss, tmp_path, parts, flags):
    file = history_with(tmp_path, *map(ENDED_BY.get, parts))
    before = file.read_bytes()
    status, out, err = ehss("repair", file, *flags)
    assert (status, out, file.read_bytes()) == (1, "", before)
    assert all(f"--path {part}" in err for part in (*parts, "all"))


@pytest.mark.parametrize("flags", [[], ["--at", "2026-03-02"]])
@pytest.mark.parametrize("part", ENDED_BY)
def test_one_parts_repair_leaves_the_other_alarms(ehss, tmp_path, part, flags):
    kinds = {*ENDED_BY.values(), "supply_lost"}
    file = history_with(tmp_path, *kinds)
    assert ehss("repair", file, "--path", part, *flags)[0] == 0
    assert standing(file) == kinds - {ENDED_BY[part]}


@pytest.mark.parametrize(
    ("kinds", "flags"), [(ENDED_BY.values(), ["--path", "all"]), (["internal"], []), ([], [])]
)
def test_all_end_on_request_and_a_lone_alarm_needs_no_name(ehss, tmp_path, kinds, flags):
    file = history_with(tmp_path, *kinds)
    status, out, _ = ehss("repair", file, *flags)
    assert (status, "repaired all" in out, standing(file)) == (0, True, set())


def test_the_refusal_names_each_alarm_and_only_a_part_that_ends_it():
    refusal = unnamed_repair_refusal(["supply_lost", "internal", "internal"])
    assert "2 alarms stand" in refusal
    assert "across the piston (--path internal, or --part piston_seal or barrel); " in refusal
    assert "; the supply pressure is lost (--part pump). " in refusal
