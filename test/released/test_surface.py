"""Programs and files of each release go on working. The data beside this was written by them."""

import copy
import json
from pathlib import Path

import pytest

from ehss_observer import load_axis, read_recording
from ehss_observer.cli.parser import build_parser
from testkit.surface import breaks, surface

HERE = Path(__file__).parent
FIRST = json.loads((HERE / "surface_1.json").read_text())


@pytest.fixture(scope="module")
def now():
    return surface()


@pytest.mark.parametrize("file", sorted(HERE.glob("surface_*.json")), ids=lambda file: file.stem)
def test_all_that_was_released_is_still_there(now, file):
    assert list(breaks(json.loads(file.read_text()), now)) == []


@pytest.mark.parametrize(
    "change",
    [
        lambda later: later["python"]["Sample"]["fields"].append("oil_temperature"),
        lambda later: later["python"]["Driver"]["required"].append("ready"),
        lambda later: later["python"]["load_axis"]["keywords"].pop("namespace"),
        lambda later: later["messages"]["Leakage"]["fields"].append("float64 more"),
        lambda later: later["commands"]["analyze"]["flags"].pop("--json"),
        lambda later: later["outputs"]["estimates.csv"]["positional"].insert(1, "more"),
        lambda later: later["outputs"]["analyze"]["faults"].pop("size"),
        lambda later: later["outputs"]["analyze"].update(machine_faults=True),
        lambda later: later["parameter units"].update({"cylinder.bore": "mm"}),
    ],
)
def test_a_break_would_show(change):
    later = copy.deepcopy(FIRST)
    change(later)
    assert len(list(breaks(FIRST, later))) == 1


@pytest.mark.parametrize("command", FIRST["commands"])
def test_a_shortened_flag_means_what_it_meant(command, capsys):
    flags, required = (FIRST["commands"][command][key] for key in ("flags", "required"))
    needed = [word for x in required for word in ([x, "a"] if x in flags else ["a"])]

    def meaning(*words):
        try:
            return build_parser().parse_args([command, *needed, *words])
        except SystemExit as end:
            return end.code, capsys.readouterr()

    for flag, takes_a_value in flags.items():
        value = ["1"] * takes_a_value
        for short in (flag[:length] for length in range(3, len(flag))):
            if sum(other.startswith(short) for other in flags) == 1:
                assert meaning(short, *value) == meaning(flag, *value), short


def test_a_recording_of_the_first_release_opens_whole():
    file = HERE / "recording_1.csv"
    rows = [line.split(",") for line in file.read_text().splitlines()[1:]]
    samples = list(read_recording(file, load_axis()))
    assert [sample[:6] for sample in samples] == [tuple(map(float, row[:6])) for row in rows]
    assert samples[-1].supply_command == float(rows[-1][6])


def test_exit_statuses(ehss):
    assert ehss("analyze", HERE / "recording_1.csv")[0] == 0
    assert ehss("analyze", HERE / "missing.csv")[0] == 1
    with pytest.raises(SystemExit) as usage:
        ehss("analyze", "--no-such-flag")
    assert usage.value.code == 2
