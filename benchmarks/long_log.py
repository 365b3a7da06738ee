"""Time and peak memory of `ehss analyze`, against the length of the log."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.commands import timed_run
from benchmarks.tables import machine, print_table, spread
from testkit.logs import NAMES
from testkit.processes import EHSS, ROOT
from testkit.publishers import repeating_samples


def write_log(path, hours):
    """One period of the sine with a leak, over and over."""
    cycle = repeating_samples()
    rests = [f",{u:.4f},{a:.0f},{b:.0f},{s:.0f},{x:.6f}\n" for _, u, a, b, s, x, _ in cycle]
    with open(path, "w") as file:
        file.write(",".join(NAMES) + "\n")
        for start in range(0, round(3600 * hours), len(cycle) // 1000):
            file.write("".join(f"{start + i / 1000:.3f}{rest}" for i, rest in enumerate(rests)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hours", type=float, nargs="*", default=[0.1, 1])
    parser.add_argument("--rounds", type=int, default=5)
    options, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        outputs = ["--output", f"{folder}/estimates.csv", "--report", f"{folder}/report.html"]
        for hours in options.hours:
            write_log(log := Path(folder, "log.csv"), hours)
            for name, words in (("", []), (", with `--output` and `--report`", outputs)):
                command = [*EHSS, "analyze", log, "--config", ROOT / "config/bench.yaml", *words]
                runs = [timed_run(command)[1:] for _ in range(options.rounds)]
                seconds, memory = zip(*runs, strict=True)
                speeds = [3600 * hours / each for each in seconds]
                figures = (spread(x, 0) for x in (seconds, speeds, memory))
                rows.append([f"{hours:g} h{name}", *figures])
    print(f"{machine()}\n")
    print_table(["log at 1 kHz", "time [s]", "times real time", "peak memory [MB]"], rows)


if __name__ == "__main__":
    main()
