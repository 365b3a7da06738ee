"""Any text reaches the nodes unchanged."""

import signal

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ehss_observer.core.errors import ConfigError
from ehss_observer.history.default_file import find_history
from ehss_observer.history.store import Store
from ehss_observer.ros.graph import NodeSpec, describe_graph
from ehss_observer.ros.runtime.arguments import NodeArguments
from testkit.histories import daily_run
from testkit.processes import EHSS, wait_until
from testkit.supervised import HAS_LAUNCH, LAUNCH_FILE, NO_LAUNCH, ros2_launch

ODD = "Kräne 起重机 'a' \"b\" \\n $(env HOME) {c: [d, *e]} #f:=%s"
TEXTS = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"))


@settings(derandomize=True, deadline=None, database=None)
@given(TEXTS)
@example(ODD)
@example("[a, b]")
@example("''")
@example("1e3")
@example("a\n")
def test_a_command_line_carries_any_text(text):
    values = {"history.file": text, "driver.options": (text, "a=1,2")}
    for spec in (
        NodeSpec("monitor", "/", "", values),
        NodeSpec("monitor", "/", "", {}, {"/a": values}),
    ):
        (arguments,) = NodeArguments.for_each_axis(spec.command()[4:])
        assert arguments.config("monitor").parts[-1].values == values


def test_a_name_that_is_no_utf_8_is_refused():
    with pytest.raises(ConfigError, match=r"history\.file is .*Kr\\udce4ne.* only UTF-8"):
        describe_graph("sim", history="Kr\udce4ne.sqlite")


@pytest.mark.parametrize(
    ("name", "garbled"),
    [("Kräne.db", "Kr\\xE4ne.db"), ("Jo's, 1.db", "Jo''s, 1.db"), ("crane #2.db", "crane")],
)
def test_a_garbled_history_is_found(tmp_path, name, garbled):
    right, wrong = tmp_path / name, tmp_path / garbled
    assert find_history(str(right)) == (str(right), "")
    for file in (wrong, right):
        file.touch()
        found = find_history(str(right))
        assert (found.path, f"history in {wrong}." in found.notice) == (str(file), True)


@pytest.mark.parametrize(
    "starter",
    ["up", pytest.param("launch", marks=pytest.mark.skipif(not HAS_LAUNCH, reason=NO_LAUNCH))],
)
def test_the_files_get_the_names_that_were_typed(processes, client, starter):
    (folder := processes.folder / ODD).mkdir()
    files = {"history": folder / "bäume.sqlite", "record": folder / f"{ODD}.csv"}
    given = {**files, "namespace": client.namespace, "hardware": "external"}
    command = [*EHSS, "up", *(f"--{name}={value}" for name, value in given.items())]
    if starter == "launch":
        command = ros2_launch(LAUNCH_FILE, *(f"{name}:={value}" for name, value in given.items()))
    processes.start(starter, command)
    client.wait_for_status("monitor", "kept", "history")
    assert client.values("monitor", "history")["file"] == str(files["history"])
    wait_until(lambda: client.status("recorder"), "the recorder")
    assert processes.end(starter, signal.SIGINT) == 0
    assert set(folder.iterdir()) == set(files.values())


def test_the_alarms_of_a_garbled_history_still_stand(processes, client):
    with Store(garbled := processes.folder / "Kr\\xE4ne/bom.sqlite", create=True) as store:
        store.add(daily_run(0, 0.5))
    options = ["--hardware", "external", "--history", processes.folder / "Kräne/bom.sqlite"]
    processes.start("up", [*EHSS, "up", "--namespace", client.namespace, *options])
    wait_until(lambda: client.leaking() == {"internal"}, "the standing alarm")
    assert f"kept a history in {garbled}. That one is used." in processes.output("up")
