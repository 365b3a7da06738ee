"""Service dates under linear, accelerating and sudden wear, from what the observer really reads.

Each machine's logs are simulated and analyzed once, with leaks on a ladder of sizes. A wear
curve then gives every log the date on which the leak has its size.
"""

import argparse
import collections
import math
import multiprocessing
from typing import NamedTuple

import numpy as np

from benchmarks.tables import print_table, print_target
from ehss_observer.core.units import DAY
from ehss_observer.history.forecast import forecast_of
from ehss_observer.history.records import History, Run, Setup
from ehss_observer.model.leaks import PATHS
from ehss_observer.offline.analysis import Analysis
from testkit.fleet import Member, feed
from testkit.histories import FIRST_DAY, day_of
from testkit.random_axes import oil_at

# As shares of the size at which to act: ten growing leaks, and one that stays.
LADDER, STEADY = np.linspace(0.15, 0.6, 10), 0.15
STEADY_LOGS, TIGHT_LOGS = 5, 3
# That size as a share of rated flow at half the supply pressure, and the length of a log in s.
SERVO, MOBILE = (0.06, 30.0), (0.15, 90.0)
# The oil differs from day to day by this standard deviation, in K.
_OIL_SCATTER = 4.0
_CURVES = 12


class Logs(NamedTuple):
    path: str
    growing: list[Run]
    steady: list[Run]
    tight: list[Run]


def analyzed_logs(seed, mobile):
    member, random = Member(seed, mobile), np.random.default_rng(seed)
    path, law = PATHS[seed % 3], ("laminar", "turbulent")[seed // 2 % 2]
    share, duration = MOBILE if mobile else SERVO
    ratio = 2 * member.axis.monitor.reference_pressure / member.axis.supply.pressure
    limit = share * member.machine.rated_flow * ratio ** (1.0 if law == "laminar" else 0.5)
    setup, runs = Setup.of(member.axis)._replace(service_leak=limit, own_external_leak=limit), []
    for number, size in enumerate([*LADDER, *[STEADY] * STEADY_LOGS, *[0.0] * TIGHT_LOGS]):
        changes = oil_at(random.normal(45, _OIL_SCATTER)) | member.leak(path, size * share, law)
        analysis = Analysis(member.axis, aggregated=True)
        for log, _ in member.work(1000 * (number + 1) + seed, duration, changes):
            feed(analysis, log)
        runs.append(Run(str(number), "", setup, *analysis.aggregator().news()))
    return Logs(path, runs[: len(LADDER)], runs[len(LADDER) : -TIGHT_LOGS], runs[-TIGHT_LOGS:])


def forecast_on(days, runs):
    dated = [run.later_by(FIRST_DAY + DAY * day) for day, run in zip(days, runs, strict=True)]
    return forecast_of(History(dated, []))


def courses(logs, random):
    """Yields the kind of wear, the logs, their days, and the day of service. 1 is its size."""
    count, pace = random.integers(6, len(LADDER) + 1), random.uniform(20, 100)
    sizes, runs = np.append(LADDER[:count], 1.0), logs.growing[:count]
    yield "linear", runs, pace * sizes
    # A power of time is not among the forecast's curves.
    power = random.uniform(1.5, 3)
    yield "accelerating", runs, 3 * pace * sizes ** (1 / power)
    yield "accelerating", runs, 2 * pace * np.log(sizes)
    # After weeks of no change it jumps, or just sets off, and grows by the day.
    before, skipped = logs.steady if random.random() < 0.6 else logs.tight, random.integers(1, 4)
    days = np.append(-7.0 * np.arange(len(before), 0, -1), 20 * (sizes[skipped:] - sizes[skipped]))
    yield "sudden", before + runs[skipped:], days


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--axes", type=int, default=4, help="servo axes, and as many mobile ones")
    parser.add_argument("--seed", type=int, default=200)
    options = parser.parse_args()
    jobs = [(options.seed + n, mobile) for mobile in (False, True) for n in range(options.axes)]
    with multiprocessing.Pool() as pool:
        report(jobs, pool.starmap(analyzed_logs, jobs, 1))


def report(jobs, machines):
    results, undue = collections.defaultdict(list), collections.Counter()
    for (seed, mobile), logs in zip(jobs, machines, strict=True):
        random = np.random.default_rng(seed)
        for kind, runs, days in (c for _ in range(_CURVES) for c in courses(logs, random)):
            figures = forecast_on(days[:-1], runs).paths[logs.path].figures
            dates = map(day_of, figures[-3:]) if figures else [math.inf] * 3
            results[kind, mobile].append([*dates, *days[-2:]])
        for kind, runs in (("tight", logs.tight), ("steady", logs.steady)):
            paths = forecast_on(range(len(runs)), runs).paths.values()
            undue[kind] += any(p.figures and p.figures.expected < math.inf for p in paths)
    rows, covered = [], collections.defaultdict(list)
    for (kind, mobile), trials in sorted(results.items()):
        earliest, expected, latest, today, truth = np.array(trials).T
        dated = np.isfinite(expected)
        holds = ((earliest - 0.5 <= truth) & (truth <= latest + 0.5))[dated]
        errors = (np.abs(expected - truth) / (truth - today))[dated]
        with np.errstate(invalid="ignore"):
            widths = ((latest - earliest) / (truth - today))[dated]
        shares = [f"{100 * x:.0f} %" for x in (holds.mean(), np.median(errors), np.median(widths))]
        rows.append([kind, ("servo", "mobile")[mobile], f"{dated.sum()} of {len(dated)}", *shares])
        covered[kind] += holds.tolist()
    print_table(["Wear", "Machines", "Dated", "Interval holds", "Error", "Width"], rows)
    for kind, holds in covered.items():
        print_target(f"{kind}: the interval holds", np.mean(holds), at_least=0.85)
    print_target(f"of {len(jobs)} tight axes, with a date", undue["tight"], 0)
    print(f"Of {len(jobs)} steady leaks, {undue['steady']} got a date.")


if __name__ == "__main__":
    main()
