"""Time and peak memory of reading a long history, and how long a writer waits meanwhile."""

import argparse
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.tables import machine, print_table, print_target, spread
from ehss_observer.history.records import ACKNOWLEDGED, Event
from ehss_observer.history.store import Store
from testkit.histories import as_version_1, without_a_pause
from testkit.processes import EHSS

# As in the web node, with ROS and the server loaded.
_WEB = """
import sys, ehss_observer.ros.nodes.web
from ehss_observer.report.live.trend import read_forecast
forecast, note = read_forecast(sys.argv[1])
assert forecast, note
"""


def run(words):
    """The whole process: seconds, seconds of CPU, and peak memory in MB."""
    began = time.monotonic()
    with subprocess.Popen(words, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{words} failed.")
    return time.monotonic() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def standing_time(file):
    """In ms."""
    began = time.monotonic()
    with Store(file) as store:
        assert len(store.standing().alarms) == 3
    return 1e3 * (time.monotonic() - began)


def slowest_write(file):
    """In ms, of one every 50 ms for as long as `ehss history` runs."""
    times = []
    with Store(file) as store:
        store.note(Event(time.time(), ACKNOWLEDGED), witnessed=True)
        with subprocess.Popen([*EHSS, "history", file], stdout=subprocess.DEVNULL) as reader:
            while reader.poll() is None:
                began = time.monotonic()
                store.note(Event(time.time(), ACKNOWLEDGED), witnessed=True)
                times.append(1e3 * (time.monotonic() - began))
                time.sleep(0.05)
    return max(times)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=3 * 365)
    parser.add_argument("--days-a-run", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    rounds = range(options.rounds)
    with tempfile.TemporaryDirectory() as folder:
        long, short, old = (str(Path(folder, name)) for name in ("long", "short", "old"))
        # Elsewhere, as a child's peak memory starts from its parent's.
        with multiprocessing.Pool(1) as pool:
            for file, days in ((long, options.days), (short, 1)):
                pool.apply(without_a_pause, (file, days, time.time(), options.days_a_run))
        as_version_1(shutil.copy(long, old))
        print(f"{machine()}; {options.days} days are {os.path.getsize(long) / 1e6:.0f} MB\n")
        readers = {
            "`ehss history --json`": [*EHSS, "history", long, "--json"],
            "as the web node": [sys.executable, "-c", _WEB, long],
        }
        figures = {
            name: list(zip(*(run(words) for _ in rounds), strict=True))
            for name, words in readers.items()
        }
        rows = [[k, spread(t), spread(cpu), spread(mb, 0)] for k, (t, cpu, mb) in figures.items()]
        print_table(["reader", "time [s]", "CPU [s]", "peak memory [MB]"], rows)
        rows = [
            [name, spread([measure(file) for _ in rounds], 1)]
            for name, measure, file in (
                ("standing alarms, one day", standing_time, short),
                (f"standing alarms, {options.days} days", standing_time, long),
                ("the same from version 1, until its first write", standing_time, old),
                ("the slowest write during a reading", slowest_write, long),
            )
        ]
        print_table(["", "time [ms]"], rows)
    for name, (seconds, _, memory) in figures.items():
        print_target(f"{name}, median time [s]", sorted(seconds)[len(seconds) // 2], at_most=2)
        print_target(f"{name}, memory [MB]", max(memory), at_most=150)


if __name__ == "__main__":
    main()
