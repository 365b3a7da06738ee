"""An output that cannot be written costs nothing else."""

import json
import os
import subprocess
import sys

import pytest

from ehss_observer.history.store import read_history
from testkit.axes import EXAMPLES
from testkit.feeds import growing_history
from testkit.processes import EHSS, ON_THE_BENCH, ROOT

FULL = "/dev/full"
NO_SPACE = "No space left on device"
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not os.path.exists(FULL), reason="needs a device that is always full"),
]


@pytest.fixture
def file(tmp_path):
    return growing_history(tmp_path / "boom.sqlite")


def into_a_full_disk(*words, stderr=subprocess.PIPE):
    with open(FULL, "w") as full:
        words = [*EHSS, *map(str, words)]
        return subprocess.run(words, stdout=full, stderr=stderr, text=True, cwd=ROOT, timeout=120)


@pytest.mark.parametrize("words", ["history {} --json", "history {}", "parameters", "--help"])
def test_a_lost_standard_output_is_one_clear_line(file, words):
    done = into_a_full_disk(*words.format(file).split())
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert line.endswith(f": Cannot write the standard output: {NO_SPACE}.")


def test_it_costs_no_history_entry_even_with_the_errors_lost_too(log, file):
    done = into_a_full_disk(
        "analyze", log, *ON_THE_BENCH, "--history", file, stderr=subprocess.STDOUT
    )
    assert (done.returncode, len(read_history(file).runs)) == (1, 11)


@pytest.mark.parametrize(("bad", "good"), [("--report", "--output"), ("--output", "--report")])
@pytest.mark.parametrize(("path", "cause"), [(FULL, NO_SPACE), ("no/folder", "No such file")])
def test_analyze_keeps_the_verdict_the_entry_and_the_other_output(
    ehss, log, file, tmp_path, bad, good, path, cause
):
    kept = tmp_path / "kept"
    status, out, err = ehss("analyze", log, "--history", file, bad, path, good, kept)
    assert (status, len(read_history(file).runs)) == (1, 11)
    assert "External leak on side B" in out
    assert f"{path}: cannot write: {cause}" in err
    assert kept.stat().st_size > 10_000


def test_so_does_each_of_many_logs(ehss, log, file, tmp_path):
    (tmp_path / "run.html").symlink_to(FULL)
    flags = "--history", file, "--report", tmp_path / "{log}.html", "--json"
    status, out, _ = ehss("analyze", "--each", log, *flags)
    (run,) = json.loads(out)["runs"]
    assert (status, NO_SPACE in run["error"], len(read_history(file).runs)) == (1, True, 11)
    assert "external_b" in [fault["path"] for fault in run["faults"]]


def test_a_file_that_fills_the_disk_leaves_the_earlier_one(log, tmp_path):
    """A limit on the size of files fails a write as a full disk does."""
    (output := tmp_path / "estimates.csv").write_text("earlier")
    program = "import resource, sys; resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, -1))\n"
    program += "from ehss_observer.cli.main import main; sys.exit(main())"
    words = [sys.executable, "-c", program, "analyze", log, *ON_THE_BENCH]
    words += ["--output", output, "--force"]
    done = subprocess.run(words, capture_output=True, text=True, cwd=ROOT, timeout=120)
    assert (done.returncode, "External leak on side B" in done.stdout) == (1, True)
    assert "estimates.csv: cannot write" in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("words", "verdict"),
    [
        ("history {file} --report", "Service now"),
        ("simulate --duration 1 --output", "Tracking error"),
        ("calibrate {log} --config {sheet} --output {axis} --report", "Written to"),
    ],
)
def test_the_other_commands_keep_their_result(ehss, file, tmp_path, words, verdict):
    press, axis = EXAMPLES / "press", tmp_path / "axis.yaml"
    paths = {"log": press / "commissioning.csv.gz", "sheet": press / "datasheet.yaml"}
    status, out, err = ehss(*words.format(file=file, axis=axis, **paths).split(), FULL)
    assert (status, verdict in out, NO_SPACE in err) == (1, True, True)
    assert axis.exists() == words.startswith("calibrate")
