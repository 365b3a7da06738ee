"""`ehss analyze`, `simulate` and `calibrate` against an earlier commit, start-up included."""

import argparse
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.long_log import write_log
from benchmarks.tables import machine, print_table, print_target, spread
from testkit.processes import EHSS, ROOT


def _cases(folder):
    """Each command, and how many times faster it should be."""
    log, healthy = folder / "log.csv", folder / "healthy.csv"
    write_log(log, 1 / 3)
    subprocess.run([*EHSS, "simulate", "--commissioning", "--output", healthy], capture_output=True)
    return {
        "`analyze`": (["analyze", log], 5),
        "`analyze --output`": (["analyze", log, "--output", folder / "out/est.csv"], 4),
        "`analyze --report`": (["analyze", log, "--report", folder / "out/page.html"], 4),
        "`simulate --duration 120`": (["simulate", "--duration", "120"], 5),
        "`simulate --duration 600`": (["simulate", "--duration", "600"], 5),
        "`calibrate`": (["calibrate", healthy, "--output", folder / "out/axis.yaml"], 1),
    }


def _seconds(command, checkout, folder):
    """With Python's bytecode kept, as an installation has it."""
    environment = os.environ | {
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": f"{folder}/pyc",
    }
    shutil.rmtree(folder / "out", ignore_errors=True)
    (folder / "out").mkdir()
    began = time.monotonic()
    subprocess.run(command, cwd=checkout, env=environment, check=True, capture_output=True)
    return time.monotonic() - began


def _loadtxt_seconds(log):
    """The call alone, with no start-up."""
    began = time.monotonic()
    np.loadtxt(log, delimiter=",", skiprows=1)
    return time.monotonic() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default="fff9781", metavar="COMMIT")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, archive = Path(name), subprocess.check_output(["git", "archive", options.against])
        (earlier := folder / "earlier").mkdir()
        subprocess.run(["tar", "-x"], input=archive, cwd=earlier, check=True)
        cases, log = _cases(folder), folder / "log.csv"
        others = {
            "`analyze` on one core": ["taskset", "-c", "0", *EHSS, "analyze", log],
            "`analyze --each` of two": [
                *EHSS,
                "analyze",
                "--each",
                log,
                shutil.copy(log, f"{log}2"),
            ],
        }
        before, now = ({name: [] for name in (*cases, *others)} for _ in range(2))
        reading = []
        for checkout in (earlier, ROOT):
            _seconds(
                [*EHSS, "simulate", "--duration", "1", "--report", folder / "out/p"],
                checkout,
                folder,
            )
        for _ in range(options.rounds):
            reading.append(_loadtxt_seconds(log))
            for name, (words, _) in cases.items():
                before[name].append(_seconds([*EHSS, *words], earlier, folder))
                now[name].append(_seconds([*EHSS, *words], ROOT, folder))
            for name, command in others.items():
                now[name].append(_seconds(command, ROOT, folder))
    ratios = {name: [a / b for a, b in zip(before[name], now[name], strict=True)] for name in cases}
    print(f"{machine()}; median and range of {options.rounds} rounds\n")
    print_table(
        ["", f"{options.against} [s]", "now [s]", "times as fast"],
        [[name, *(spread(x[name], 1) for x in (before, now, ratios))] for name in cases]
        + [[name, "", spread(now[name], 1), ""] for name in others]
        + [["`numpy.loadtxt`, the call alone", "", spread(reading, 1), ""]],
    )
    for name, (_, target) in cases.items():
        print_target(name, statistics.median(ratios[name]), at_least=target)
    slower = [ours / least for ours, least in zip(now["`analyze`"], reading, strict=True)]
    print_target(
        f"`analyze` over `numpy.loadtxt`, {spread(slower, 1)}", statistics.median(slower), 3
    )


if __name__ == "__main__":
    main()
