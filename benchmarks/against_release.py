"""The speed of this checkout beside that of an earlier commit, each with its own compiled core."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.tables import machine, print_table, print_target, spread
from ehss_observer import load_axis
from ehss_observer.simulation.closed_loop import ClosedLoop
from testkit.logs import NAMES
from testkit.processes import EHSS, ROOT

_LOG_SECONDS = 1200
_CORE = """
import sys, time
from ehss_observer import FaultMonitor, LeakObserver, load_axis, read_recording
axis = load_axis()
samples = [s for s, _ in zip(read_recording(sys.argv[1]), range(40000))]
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
        print(f"{commit} compiles in {_compile(folder):.0f} s.")
    return folder


def _compile(checkout):
    shutil.rmtree(checkout / "build/core", ignore_errors=True)
    module = "core" if (checkout / "build_support/core.py").exists() else "compiler.build"
    return _seconds([sys.executable, "-m", f"build_support.{module}"], checkout)


def _run(command, checkout, plain=False):
    """With Python's bytecode kept, as an installation has it."""
    variables = {"PYTHONDONTWRITEBYTECODE": "", "EHSS_PLAIN_PYTHON": str(int(plain))}
    return subprocess.run(
        command, cwd=checkout, env=os.environ | variables, check=True, capture_output=True
    ).stdout


def _seconds(command, checkout):
    began = time.monotonic()
    _run(command, checkout)
    return time.monotonic() - began


def _round(checkout, log):
    began = time.monotonic()
    np.loadtxt(log, delimiter=",", skiprows=1)
    reading = time.monotonic() - began
    analysis, core = _seconds([*EHSS, "analyze", log], checkout), [sys.executable, "-c", _CORE, log]
    return {
        "`ehss analyze` of 20 minutes at 1 kHz [s]": analysis,
        "that, over `numpy.loadtxt` of the file": analysis / reading,
        "`ehss simulate` of 2 minutes [s]": _seconds(
            [*EHSS, "simulate", "--duration", "120"], checkout
        ),
        "observer and monitor, compiled [µs a sample]": float(_run(core, checkout)),
        "the same as plain Python [µs a sample]": float(_run(core, checkout, plain=True)),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default="517571b", metavar="COMMIT")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    earlier, compiling = _built(options.against), _compile(ROOT)
    with tempfile.TemporaryDirectory() as folder:
        log, rows = Path(folder, "log.csv"), ClosedLoop(load_axis()).block(_LOG_SECONDS)
        np.savetxt(log, rows[:, : len(NAMES)], "%.8g", ",", header=",".join(NAMES), comments="")
        rounds = [[_round(each, log) for each in (earlier, ROOT)] for _ in range(options.rounds)]
    before, now = (
        {name: [each[name] for each in runs] for name in runs[0]}
        for runs in zip(*rounds, strict=True)
    )
    print(f"{machine()}; median and range of {options.rounds} rounds\n")
    print_table(
        ["", options.against, "now"],
        [[name, spread(before[name], 1), spread(now[name], 1)] for name in now],
    )
    _, over_reading, _, _, plain = map(statistics.median, now.values())
    print_target("`analyze` over `numpy.loadtxt`", over_reading, 5)
    print_target("plain Python, µs a sample", plain, 30)
    print_target("compiling the core, s", compiling, 30)


if __name__ == "__main__":
    main()
