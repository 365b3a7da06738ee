"""What a fleet's night costs: a day in many files, a long history, and being killed."""

import argparse
import datetime
import json
import multiprocessing
import random
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import speed_logs
from benchmarks.commands import timed_run
from benchmarks.tables import machine, print_table, print_target, spread
from ehss_observer import load_axis
from ehss_observer.history.records import Setup
from testkit.histories import without_a_pause
from testkit.logs import NAMES
from testkit.processes import EHSS

_HOUR, _DAY = 3600, 86400
_NEEDS_ACTION = 3


def _fleet(folder):
    (folder / "logs").mkdir(parents=True)
    shutil.copy(speed_logs.arguments("an hour of a crane at 100 Hz")[-1], folder / "axis.yaml")
    (folder / "fleet.yaml").write_text("machines: {crane: {config: axis.yaml, logs: logs}}")
    return folder


def _yesterday():
    return datetime.datetime.combine(datetime.date.today(), datetime.time()).timestamp() - _DAY


def _deliver(folder, hours, rate, seconds_a_file):
    """The crane's hour over and over, each time with other noise in its last digit."""
    hour = np.loadtxt(
        speed_logs.arguments("an hour of a crane at 100 Hz")[0], delimiter=",", skiprows=1
    )
    hour, noise = hour[: 100 * _HOUR : 100 // rate], np.random.default_rng(0)
    for count in range(round(hours * 60)):
        rows = hour[count % 60 * 60 * rate :][: 60 * rate].copy()
        rows[:, 0] += _yesterday() + count // 60 * (_HOUR + 1)
        rows[:, 2:5] += noise.integers(-9, 9, (len(rows), 3))
        file = folder / f"logs/{60 * count // seconds_a_file}.csv"
        heading = "" if file.exists() else ",".join(NAMES)
        with open(file, "a") as stream:
            np.savetxt(stream, rows, ["%.3f", *["%.8g"] * 5], ",", header=heading, comments="")


def _night(folder, history=None):
    """From no history, or from a copy of this one. Gives seconds and MB."""
    shutil.rmtree(folder / "history", ignore_errors=True)
    if history:
        (folder / "history").mkdir()
        shutil.copy(history, folder / "history/crane.sqlite")
    return timed_run([*EHSS, "fleet", folder / "fleet.yaml"], fine=_NEEDS_ACTION)[1:]


def _told(folder):
    words = [*EHSS, "history", folder / "history/crane.sqlite", "--json"]
    return json.loads(subprocess.check_output(words))


def _compare(names, nights, rounds, target):
    figures = np.array([[night() for night in nights] for _ in range(rounds)])
    rows = [
        [name, spread(t, 1), spread(mb, 0)]
        for name, (t, mb) in zip(names, figures.transpose(1, 2, 0), strict=True)
    ]
    print_table(["", "time [s]", "peak memory [MB]"], rows)
    ratios = figures[:, 1, 0] / figures[:, 0, 0]
    print_target(f"the ratio of their times, {spread(ratios)}", statistics.median(ratios), target)
    return figures[:, 1, 1].max()


def files(root, options, elsewhere):
    one, many = _fleet(root / "one"), _fleet(root / "many")
    for folder, seconds in ((one, _DAY), (many, 60)):
        elsewhere(_deliver, (folder, options.hours, options.rate, seconds))
    names = f"{options.hours:g} hours at {options.rate} Hz in one file", "in a file a minute"
    _compare(names, [lambda: _night(one), lambda: _night(many)], options.rounds, 1.2)
    watched = [_told(folder)["watched_time"] for folder in (one, many)]
    print_target("the difference in the time watched, s", float(np.ptp(watched)), 1)


def _history(file, days, axis):
    without_a_pause(file, days, _yesterday() - _HOUR, setup=Setup.of(load_axis(axis)))


def years(root, options, elsewhere):
    folder, histories = _fleet(root / "years"), [root / "day.sqlite", root / "years.sqlite"]
    elsewhere(_deliver, (folder, 1, 100, _HOUR))
    for file, days in zip(histories, (1, 3 * 365), strict=True):
        elsewhere(_history, (file, days, folder / "axis.yaml"))
    names = "an hour's log added to one day", "to three years without a pause"
    nights = [lambda file=file: _night(folder, file) for file in histories]
    print_target("its memory, MB", _compare(names, nights, options.rounds, 2), 200)


def kills(root, options, elsewhere):
    folder, chance, differing = _fleet(root / "kills"), random.Random(0), 0
    elsewhere(_deliver, (folder, 0.25, 100, 60))
    seconds, expected = _night(folder)[0], _told(folder)
    command = [*EHSS, "fleet", folder / "fleet.yaml"]
    for _ in range(options.kills):
        shutil.rmtree(folder / "history")
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as night:
            # Most of the writing is at the end.
            time.sleep(seconds * chance.uniform(0.5, 1.05))
            night.kill()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=False)
        differing += _told(folder) != expected
    print_target(
        f"of {options.kills} nights that were killed, those that then differ", differing, 0
    )


def main():
    parts = {part.__name__: part for part in (files, years, kills)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=[*parts])
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--rate", type=int, choices=(10, 25, 50, 100), default=100)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--kills", type=int, default=20)
    options = parser.parse_args()
    print(machine())
    # Elsewhere, as a child's peak memory starts from its parent's.
    with tempfile.TemporaryDirectory() as root, multiprocessing.Pool(1) as pool:
        for name in options.only:
            parts[name](Path(root), options, pool.apply)


if __name__ == "__main__":
    main()
