import gzip
import os
import signal
import subprocess
import sys
import time

import pytest

from ehss_observer import Sample
from ehss_observer.cli.main import main
from ehss_observer.io.writer import Recording
from ehss_observer.report.own_outputs import PAGE
from testkit.axes import EXAMPLES
from testkit.logs import lines_of, save
from testkit.processes import ROOT

BRIEFLY = ("simulate", "--duration", 0.05)
# What Windows lacks. The standard library and the dependencies have their own ways there.
LIKE_WINDOWS = """
import asyncio, os, signal, subprocess, sys, scipy.signal, tqdm
for name in "fcntl resource termios tty pty pwd grp syslog rclpy ehss_msgs".split():
    sys.modules[name] = None
for name in dir(signal):
    if name.startswith(("SIGHUP", "SIGQUIT", "SIGKILL", "SIGPIPE", "SIGALRM", "SIGUSR", "SIGCHLD",
                        "alarm", "setitimer", "pthread_")):
        delattr(signal, name)
for name in dir(os):
    if name.startswith(("sched_", "SCHED_", "getuid", "geteuid", "getgid", "fork", "killpg",
                        "setsid", "nice", "mkfifo", "chown", "fchmod", "O_NONBLOCK", "getloadavg")):
        delattr(os, name)
from ehss_observer.cli.main import main
for line in sys.argv[1:]:
    print("status", main(line.split()))
"""


@pytest.fixture
def log(tmp_path, clean):
    return save(tmp_path / "run.csv", lines_of(clean[::10]))


@pytest.mark.parametrize("words", ["analyze --output out", "calibrate --output out", "hold"])
def test_no_log_is_taken_for_the_benchs(log, capsys, monkeypatch, words):
    monkeypatch.chdir(log.parent)
    assert main([*words.split(), str(log)]) == 1
    out, err = capsys.readouterr()
    assert (out, "--config" in err, "ehss init" in err) == ("", True, True)
    assert list(log.parent.iterdir()) == [log]


@pytest.mark.slow
def test_only_an_earlier_output_of_the_same_kind_is_replaced(ehss, log, tmp_path, clean):
    simulated, estimates, recorded = (tmp_path / name for name in ("s.csv.gz", "e.csv", "r.csv"))
    estimates.touch()
    for _ in range(2):
        assert ehss(*BRIEFLY, "--output", simulated)[0] == 0
        assert ehss("analyze", log, "--output", estimates)[0] == 0
    rows = clean[:50].tolist()
    Recording(recorded).append(
        [Sample(row[0] + k % 3 * 1e-6, *row[1:]) for k, row in enumerate(rows)]
    )
    damaged = tmp_path / "cut.gz"
    damaged.write_bytes(gzip.compress(log.read_bytes())[:99])
    for words, others in (
        ((*BRIEFLY, "--output"), (log, estimates, recorded, damaged)),
        ((*BRIEFLY, "--report"), (log, estimates)),
        (("analyze", log, "--output"), (simulated, recorded)),
        (("calibrate", log, "--output"), (simulated, save(tmp_path / "a.yaml", ["/**:"]))),
    ):
        for other in others:
            before = other.read_bytes()
            status, _, err = ehss(*words, other)
            assert (status, "--force" in err, other.read_bytes()) == (1, True, before)
    assert ehss("analyze", log, "--output", recorded, "--force")[0] == 0
    assert recorded.read_text().startswith("time,chamber_a")
    assert ehss("analyze", log, "--output", os.devnull)[0] == 0


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="needs POSIX")
@pytest.mark.slow
def test_a_closed_terminal_leaves_no_unfinished_file(tmp_path):
    words = ["simulate", "--duration", "600", "--output", str(tmp_path / "run.csv")]
    # The tests may run under nohup.
    program = "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
    program += f"from ehss_observer.cli.main import main; exit(main({words}))"
    with subprocess.Popen([sys.executable, "-c", program], cwd=ROOT) as process:
        while process.poll() is None and not any(p.stat().st_size for p in tmp_path.iterdir()):
            time.sleep(0.02)
        process.send_signal(signal.SIGHUP)
    assert (process.returncode, list(tmp_path.iterdir())) == (130, [])


@pytest.mark.slow
def test_the_offline_commands_need_nothing_that_windows_lacks(tmp_path):
    for name in ("datasheet.yaml", "commissioning.csv.gz"):
        (tmp_path / name).write_bytes((EXAMPLES / "press" / name).read_bytes())
    lines = gzip.decompress((tmp_path / "commissioning.csv.gz").read_bytes()).decode().split("\n")
    save(tmp_path / "thin.csv", lines[:-1:10])
    (tmp_path / "axis.yaml").write_bytes((ROOT / "test/released/format_1.yaml").read_bytes())
    (tmp_path / "bench.yaml").write_bytes((ROOT / "config/bench.yaml").read_bytes())
    commands = [
        "init new.yaml",
        "parameters simulation.valve",
        "simulate --duration 0.2 --output run.csv",
        "inspect run.csv",
        "analyze run.csv --config bench.yaml --output leaks.csv --report page.html",
        "calibrate thin.csv --config datasheet.yaml --output axis.yaml",
        "stop",
    ]
    done = subprocess.run(
        [sys.executable, "-c", LIKE_WINDOWS, *commands],
        cwd=tmp_path,
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        encoding="cp1252",
    )
    statuses = [line[-1] for line in done.stdout.splitlines() if line.startswith("status ")]
    assert "".join(statuses) == "0000001", done.stderr
    assert "P->A" in done.stdout
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "From the log run.csv" in page
    assert PAGE.recognise(page)
    assert "This needs ROS 2" in done.stderr


def test_pip_on_windows_takes_no_ros_and_builds_no_messages(monkeypatch):
    requirements = pytest.importorskip("packaging.requirements")
    from build_support import ros_wheels

    monkeypatch.delenv("EHSS_ROS_WHEELS", raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert (ros_wheels.in_use(), ros_wheels.build_requirements()) == (False, [])
    for line in ros_wheels.run_requirements():
        assert not requirements.Requirement(line).marker.evaluate({"sys_platform": "win32"})


def test_exit_statuses(ehss, log):
    assert ehss("analyze", log)[0] == 0
    assert ehss("analyze", log.with_name("missing.csv"))[0] == 1
    for flag in ("--no-such-flag", "--j", "--jso"):
        with pytest.raises(SystemExit) as usage:
            ehss("analyze", log, flag)
        assert usage.value.code == 2


def test_a_bore_in_the_wrong_unit_is_questioned_before_the_columns(ehss, tmp_path):
    (log := tmp_path / "log.csv").write_text("t,one,two\n0,1,2\n")
    drawing = "--bore", "110cm", "--rod", "63mm", "--stroke", "800mm"
    status, _, err = ehss("calibrate", log, *drawing, "--output", tmp_path / "axis.yaml")
    assert (status, "--bore 110cm is 17 times --rod 63mm" in err) == (1, True)
