"""The speed of this checkout beside that of an earlier commit, each with its own compiled core."""

import argparse
import os
import statistics
import subprocess
import sys
import time

import numpy as np

from benchmarks import speed_logs
from benchmarks.commands import timed_run
from benchmarks.tables import machine, print_table, print_target, spread
from testkit.processes import EHSS, ROOT

# The share of the earlier commit's time that each log may take.
_SHARES = dict(zip(speed_logs.LOGS, (0.25, 0.25, 0.1), strict=True))
_BENCH, _CRANE, _ = _SHARES
# It runs on both commits, whose modules differ, so it may use only the public names.
_CORE = """
import sys, time
from ehss_observer import FaultMonitor, LeakObserver, load_axis, read_recording
axis = load_axis(sys.argv[3])
samples = [s for s, _ in zip(read_recording(sys.argv[1]), range(30000))]
observer, monitor, began = LeakObserver(axis), FaultMonitor(axis), time.process_time()
for sample in samples:
    monitor.step(observer.step(sample))
print(1e6 * (time.process_time() - began) / len(samples))
"""


def _built(commit):
    """A copy of that commit with its core, which is kept for the next run."""
    folder = ROOT / "build" / commit
    if not (folder / "ehss_observer/_compiled").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        _run([sys.executable, "-m", "build_support.core"], folder)
    return folder


def _run(command, checkout, plain=False):
    """With Python's bytecode kept, as an installation has it."""
    variables = {"PYTHONDONTWRITEBYTECODE": "", "EHSS_PLAIN_PYTHON": str(int(plain))}
    return timed_run(command, cwd=checkout, env=os.environ | variables)


def _round(checkout):
    figures = {}
    for name in speed_logs.LOGS:
        _, seconds, memory = _run([*EHSS, "analyze", *speed_logs.arguments(name)], checkout)
        figures[f"{name} [s]"], figures[f"{name} [MB]"] = seconds, memory
    simulate = [*EHSS, "simulate", "--duration", "120"]
    figures["`ehss simulate` of 2 minutes [s]"] = _run(simulate, checkout)[1]
    for name, rate in ((_BENCH, "1 kHz"), (_CRANE, "100 Hz")):
        core = [sys.executable, "-c", _CORE, *speed_logs.arguments(name)]
        for plain, how in ((False, "compiled"), (True, "plain Python")):
            figures[f"{how} at {rate} [µs a sample]"] = float(_run(core, checkout, plain)[0])
    return figures


def _reading():
    began = time.monotonic()
    np.loadtxt(speed_logs.arguments(_BENCH)[0], delimiter=",", skiprows=1)
    return time.monotonic() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default="7770b61", metavar="COMMIT")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    checkouts = _built(options.against), ROOT
    for checkout in checkouts:
        _run([*EHSS, "simulate", "--duration", "1"], checkout)
    rounds = [(*map(_round, checkouts), _reading()) for _ in range(options.rounds)]
    earlier, ours, readings = zip(*rounds, strict=True)
    before, now = ({name: [x[name] for x in runs] for name in runs[0]} for runs in (earlier, ours))
    # Each ratio is taken within a round.
    ratios = {name: np.divide(now[name], before[name]) for name in now}
    print(f"{machine()}; median and range of {options.rounds} rounds\n")
    print_table(
        ["", options.against, "now", "ratio"],
        [[x, spread(before[x], 1), spread(now[x], 1), spread(ratios[x], 3)] for x in now],
    )
    targets = {f"{name} [s]": share for name, share in _SHARES.items()}
    targets |= {name: 1 for name in now if name.endswith("[MB]") or name.startswith("plain")}
    for name, target in targets.items():
        print_target(f"{name}, as a ratio", statistics.median(ratios[name]), target)
    over_reading = statistics.median(np.divide(now[f"{_BENCH} [s]"], readings))
    print_target("the aim for the bench, over `numpy.loadtxt`", over_reading, 3)
    print_target("the aim for the crane, s", statistics.median(now[f"{_CRANE} [s]"]), 3)


if __name__ == "__main__":
    main()
