"""Each machine has a default history of its own, also where an earlier release gave them one."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest

from ehss_observer.core.units import DAY
from ehss_observer.history.default_file import find_history, history_path
from ehss_observer.history.live import default_folder
from ehss_observer.history.records import REPAIRED, Event
from ehss_observer.history.store import Store, read_history
from ehss_observer.ros.graph import describe_graph
from testkit.histories import FIRST_DAY, SETUP, as_version_1, run_at
from testkit.processes import ROOT

NAMES = [
    *("", "crane 1", "crane-1", "crane_1", "Crane 1", "crane 1 ", "crane/1", "crane\\1", "crane.1"),
    *("Kräne", "Kröne", "Kra\u0308ne", "吊车", "叉车", "#", "?", "..", "../../up", "/etc/x", "NUL"),
    *("axis", "a\nb", "x" * 300, "x" * 301),
]


@pytest.fixture
def file_of(bench):
    """The file that this machine's monitor opens."""

    def find(machine, namespace="/"):
        axis = bench.replace({"monitor.machine": machine})
        return Path(find_history(history_path("", axis, namespace)).path)

    return find


def work(file, day, name, size):
    with Store(file, create=True) as store:
        run = run_at(FIRST_DAY + day * DAY, size, live=True)
        store.add(run._replace(setup=SETUP._replace(name=name)))
    return file


def released(*names, stem="axis"):
    """What the release left of a leaking run under each of these names."""
    file = default_folder() / f"{stem}-16x10x200.sqlite"
    for day, name in enumerate(names):
        work(file, day, name, 1.0)
    return file


def standing(file):
    with Store(file, create=True) as store:
        return [alarm.kind for alarm in store.standing().alarms]


def repair(file):
    with Store(file) as store:
        store.note(Event(FIRST_DAY + 9 * DAY, REPAIRED), witnessed=True)


def test_any_two_names_get_different_and_safe_files(file_of):
    files = [file_of(name) for name in NAMES]
    assert len({file.name.lower() for file in files}) == len(NAMES)
    assert {file.parent for file in files} == {default_folder()}
    assert all(re.fullmatch(r"[\w.-]{1,100}\.sqlite", file.name, re.ASCII) for file in files)
    assert [standing(file) for file in files] == [[]] * len(NAMES)
    assert [file_of(name) for name in NAMES] == files


def test_the_launch_file_gives_each_machine_its_file(file_of):
    for name in ("crane 1", "crane 2"):
        specs = describe_graph("external", overrides={"monitor.machine": name})
        (monitor,) = (spec for spec in specs if spec.name == "monitor")
        assert monitor.parameters["history.file"] == str(file_of(name))


def test_an_alarm_stays_with_its_machine_and_all_are_ranked(ehss, file_of):
    work(file_of("crane 1"), 0, "crane 1", 1.0)
    work(file_of("crane 2"), 1, "crane 2", 0.0)
    assert [standing(file_of(name)) for name in ("crane 1", "crane 2", "")] == [
        ["internal"],
        [],
        [],
    ]
    fleet = json.loads(ehss("history", "--json")[1])["fleet"]
    alarms = {each["name"]: len(each["alarms"]) for each in fleet if each["runs"]}
    assert alarms == {"crane 1": 1, "crane 2": 0}


@pytest.mark.parametrize("other", ["crane 2", ""])
def test_a_released_file_goes_to_its_machine_whichever_starts_first(file_of, other):
    old = released("crane 1")
    assert standing(file_of(other)) == []
    repair(work(file_of(other), 1, other, 0.0))
    assert (file_of("crane 1"), standing(old), len(read_history(old).runs)) == (
        old,
        ["internal"],
        1,
    )


@pytest.mark.parametrize("old_version", [False, True])
@pytest.mark.parametrize("names", [("a", "b"), ("b", "a"), ("a", ""), ("", "a")])
def test_machines_that_shared_a_file_each_keep_its_alarms(file_of, caplog, names, old_version):
    old = released(*names)
    whole = repr(read_history(as_version_1(old) if old_version else old))
    for name in sorted(names):
        file = file_of(name)
        assert (standing(file), repr(read_history(file))) == (["internal"], whole)
        repair(file)
    assert [standing(file_of(name)) for name in names] == [[], []]
    assert (len(os.listdir(default_folder())), caplog.text.count("as a copy")) == (2, 1)


@pytest.mark.parametrize("namespace", ["", "boom"])
def test_a_machine_that_is_given_a_name_keeps_its_alarms(file_of, namespace):
    old = released(namespace, stem=namespace or "axis")
    files = [file_of(name, f"/{namespace}") for name in ("a", "b", "")]
    assert (len(set(files)), files[-1]) == (3, old)
    assert [standing(file) for file in files] == [["internal"]] * 3


def test_the_first_releases_own_file_opens_whole(file_of):
    source = ROOT / "test/released/history_1.sqlite"
    default_folder().mkdir()
    shutil.copy(source, released())
    name = read_history(source).runs[-1].setup.name
    assert repr(read_history(file_of(name or "a"))) == repr(read_history(source))


def test_a_file_that_cannot_be_read_is_not_passed_over(file_of):
    whole = (old := released("a", "b")).read_bytes()
    old.write_text("damaged")
    assert file_of("b") == old
    old.write_bytes(whole)
    assert (file_of("b") != old, standing(file_of("b"))) == (True, ["internal"])
