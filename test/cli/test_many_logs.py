"""`ehss analyze` over the cores: a long log read ahead, and several logs at once."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

from ehss_observer.cli import options as cli_options
from ehss_observer.core.process import usable_cores
from ehss_observer.history.store import Store
from testkit.logs import lines_of, save
from testkit.processes import EHSS, ON_THE_BENCH, is_running, wait_until

_DAY = 86400


@pytest.fixture
def logs(tmp_path, clean):
    """Two days' logs with dates: the second ends before its leak begins."""
    days = [
        rows + np.eye(6)[0] * (1.7e9 + n * _DAY) for n, rows in enumerate((clean, clean[:2900]))
    ]
    return [save(tmp_path / f"day{n}.csv", lines_of(rows)) for n, rows in enumerate(days)]


@pytest.fixture(scope="module")
def long_log(tmp_path_factory, clean):
    rows = np.tile(clean, (20, 1))
    rows[:, 0] = np.arange(len(rows)) / 1000
    rows[100_000:100_005, 2] = np.nan
    return save(tmp_path_factory.mktemp("long") / "long.csv", lines_of(rows))


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_each_log_gets_what_it_would_get_alone(ehss, logs, tmp_path, jobs):
    options = ["--json", "--output", tmp_path / "{log}-est.csv", "--history", tmp_path / "h"]
    status, printed, _ = ehss("analyze", "--each", "--jobs", jobs, *logs, *options)
    runs = json.loads(printed)["runs"]
    assert (status, [len(run["faults"]) for run in runs]) == (0, [1, 0])
    for log, run in zip(logs, runs, strict=True):
        options = ["--json", "--output", tmp_path / "alone.csv", "--history", tmp_path / "alone"]
        alone = json.loads(ehss("analyze", log, *options)[1])
        assert run == {"log": str(log), "error": None, **alone}
        assert (tmp_path / f"{log.stem}-est.csv").read_text() == (
            tmp_path / "alone.csv"
        ).read_text()
    with Store(str(tmp_path / "h")) as store:
        assert [run.source for run in store.read().runs] == ["day0.csv", "day1.csv"]


@pytest.mark.slow
def test_a_bad_log_costs_only_its_own_result(ehss, logs, tmp_path):
    bad = save(tmp_path / "bad.csv", ["time,speed", "0,1", "1,2"])
    status, printed, errors = ehss(
        "analyze", "--each", "--jobs", 2, bad, *logs, tmp_path / "no.csv"
    )
    assert status == 1
    assert [line for line in printed.split("\n") if line[:1].strip()] == [f"{x}:" for x in logs]
    assert printed.index("Internal leak") < printed.index("day1") < printed.index("No verdict")
    first, second = errors.splitlines()
    assert ("bad.csv" in first, "no.csv: no such file" in second) == (True, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--each", "--report", "page.html"], "Put {log} in their names"),
        (["--each", "--history", "h", "--began", "2026-01-01"], "cannot go with --each"),
        (["--each", "--output", "{log}.csv"], "would overwrite"),
        (["--jobs", "2"], "Add --each"),
    ],
)
def test_slips_are_refused_before_any_work(ehss, logs, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    status, _, errors = ehss("analyze", *logs, *words)
    assert (status, cause in errors, sorted(tmp_path.iterdir())) == (1, True, logs)


@pytest.mark.slow
@pytest.mark.parametrize("each", [False, True])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_outlives_the_command(long_log, tmp_path, each, number):
    if len(os.sched_getaffinity(0)) < 2:
        pytest.skip("needs two cores")
    os.symlink(long_log, other := tmp_path / "other.csv")
    (folder := tmp_path / "out").mkdir()
    words = ["--each", "--jobs", "2", other] if each else []
    command = [*EHSS, "analyze", *ON_THE_BENCH, *words, long_log, "--output", folder / "{log}.csv"]
    # As plain Python it is sure to be still at work.
    slow = os.environ | {"EHSS_PLAIN_PYTHON": "1"}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=slow) as process:
        wait_until(lambda: sum(bool(x.stat().st_size) for x in folder.iterdir()) > each, "output")
        helpers = psutil.Process(process.pid).children()
        process.send_signal(number)
        assert "Traceback" not in process.stderr.read()
    assert helpers
    wait_until(lambda: not any(is_running(helper.pid) for helper in helpers), "their end")
    if each or number != signal.SIGKILL:
        assert list(folder.iterdir()) == []


@pytest.mark.slow
def test_reading_ahead_changes_neither_the_result_nor_an_error(ehss, long_log, tmp_path):
    assert long_log.stat().st_size > cli_options._LONG_LOG
    lines = long_log.read_text().splitlines()
    lines[110_000] = lines[110_000].replace(",", ",x", 1)
    for log, words in (
        (long_log, '"bridged_cells": 5'),
        (save(tmp_path / "b.csv", lines), "110001"),
    ):
        ahead = subprocess.run(
            [*EHSS, "analyze", log, *ON_THE_BENCH, "--json"], capture_output=True, text=True
        )
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(cli_options, "_LONG_LOG", np.inf)
            assert ehss("analyze", log, "--json") == (ahead.returncode, ahead.stdout, ahead.stderr)
        assert words in ahead.stdout + ahead.stderr


def test_a_thread_that_python_does_not_list_forbids_a_second_process():
    program = (
        "import _thread, time;"
        "from ehss_observer.core.prefetch import _is_the_only_thread as alone;"
        "before = alone(); _thread.start_new_thread(time.sleep, (60,)); print(before, alone())"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True False\n"


def test_a_progress_bar_leaves_no_thread_that_would_forbid_a_second_process():
    program = (
        "import threading; from ehss_observer.cli.options import progress_bar;"
        "progress_bar().close(); print(threading.active_count())"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "1\n"


@pytest.mark.slow
@pytest.mark.skipif(usable_cores() < 2, reason="needs a spare core")
def test_the_second_process_needs_no_setting_of_the_shell(long_log):
    """BLAS would start threads, if numpy were loaded before `ehss` has limited them."""
    program = (
        "import os, sys; os.register_at_fork(before=lambda: print('forked', flush=True));"
        "from ehss_observer.cli.main import main; main(sys.argv[1:])"
    )
    plain = {name: value for name, value in os.environ.items() if "_NUM_THREADS" not in name}
    command = [sys.executable, "-c", program, "analyze", long_log, *ON_THE_BENCH]
    assert subprocess.check_output(command, env=plain, text=True).startswith("forked\n")
