"""False alarms, detection and the honesty of intervals, over every circuit from 10 to 70 °C."""

import argparse
import itertools
import multiprocessing
import sys
from typing import NamedTuple

import numpy as np

from benchmarks.tables import print_table, print_target
from ehss_observer.io.estimate_writer import EstimateWriter
from ehss_observer.model.leaks import PATHS
from ehss_observer.offline.analysis import Analysis
from ehss_observer.verdict.fault import UNLOCATED
from testkit.fleet import Member, feed
from testkit.random_axes import oil_at

# Shares of rated flow, at half the supply pressure.
SIZES = (0.001, 0.003, 0.006, 0.01, 0.02, 0.04, 0.1)
# The oil at the start and in the end, in °C.
DAYS = ((10, 70), (20, 60), (70, 30), (10, 45), (25, 70))
# Machines with lower seeds were in view while the method was developed.
_FIRST_SEED = 1000
# The onset of a leak that is not there from the start, and the length of a run, in s.
_SERVO_TIMES, _MOBILE_TIMES = (10.0, 30.0), (30.0, 120.0)


class Trial(NamedTuple):
    """The last three are None where they do not apply."""

    share: float
    delay: float
    wrong: list[str]
    size_covered: bool | None
    flow_covered: float | None
    bound_holds: bool | None


class HistoryWriter(EstimateWriter):
    """Keeps the estimates in a list instead."""

    def __init__(self, rows):
        self._kept = rows

    def write(self, estimate):
        self._kept.append(estimate)


def try_leak(member, number, path, share):
    random = np.random.default_rng([member.seed, number])
    law = random.choice(["laminar", "turbulent"]).item()
    onset, duration = _MOBILE_TIMES if member.mobile else _SERVO_TIMES
    onset *= random.random() < 0.7
    temperature, work = random.uniform(10, 70), 1000 * (number + 1) + member.seed
    # Scaled so that the leak has its share at this temperature.
    viscosity_ratio = member.viscosity_ratio(temperature) if law == "laminar" else 1.0
    changes = oil_at(temperature) | member.leak(path, share / viscosity_ratio, law, onset)
    log, truth = map(np.vstack, zip(*member.work(work, duration, changes), strict=True))
    index, rows = PATHS.index(path), []
    analysis = feed(Analysis(member.axis, HistoryWriter(rows)), log)
    late = log[:, 0] > (onset + duration) / 2
    size = member.true_size(path, law, log[late], truth[late])
    wrong = [
        f"{member.seed} {path} {share:g} {temperature:.0f} °C: {f.kind} at {f.detected_at:.1f} s"
        for f in analysis.faults
        if f.kind not in (path, UNLOCATED) or f.detected_at < onset
    ]
    named = [fault for fault in analysis.faults if fault.kind == path]
    if not named:
        bound = None if analysis.faults else size <= analysis.assessment().smallest_leak[index]
        return Trial(share, np.inf, wrong, None, None, bound)
    inside = [
        abs(e[3 + index] - true) <= 2 * e.paths.flow_deviation[index]
        for e, true in zip(rows, truth[:, index].tolist(), strict=True)
        if e.valid and e.time >= named[0].detected_at
    ]
    covered = abs(named[-1].size - size) <= 2 * named[-1].size_deviation
    return Trial(share, named[0].detected_at - onset, wrong, covered, np.mean(inside), None)


def try_machine(seed, mobile, minutes):
    member = Member(seed, mobile)
    analysis = Analysis(member.axis)
    for log, _ in member.shift(60 * minutes, *DAYS[seed % len(DAYS)], 15 * minutes):
        feed(analysis, log)
    false = [f"{seed}: {fault.kind} at {fault.detected_at:.1f} s" for fault in analysis.faults]
    cases = enumerate(itertools.product(PATHS, SIZES))
    trials = [try_leak(member, number, *case) for number, case in cases]
    # The whole run takes an hour, so each machine reports as it ends.
    alarms = false + [alarm for trial in trials for alarm in trial.wrong]
    print(f"{'mobile' if mobile else 'servo'} {seed} is done", *alarms, sep="; ", file=sys.stderr)
    return mobile, false, trials


def detection_row(share, trials):
    delays = np.array([trial.delay for trial in trials if trial.share == share])
    found = delays[np.isfinite(delays)]
    median = f"{np.median(found):.1f}" if len(found) else ""
    return [f"{len(found)} of {len(delays)}", median]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--axes", type=int, default=8, help="with a servo valve")
    parser.add_argument("--minutes", type=float, default=15, help="of healthy work on each")
    parser.add_argument("--mobile", type=int, default=16, help="cranes and loaders")
    parser.add_argument("--mobile-minutes", type=float, default=85)
    parser.add_argument("--seed", type=int, default=_FIRST_SEED)
    options = parser.parse_args()
    jobs = [(options.seed + n, False, options.minutes) for n in range(options.axes)]
    jobs += [(options.seed + n, True, options.mobile_minutes) for n in range(options.mobile)]
    with multiprocessing.Pool() as pool:
        results = pool.starmap(try_machine, jobs, 1)
    servo, mobile = (
        [trial for is_mobile, _, trials in results if is_mobile == kind for trial in trials]
        for kind in (False, True)
    )
    print_table(
        ["Leak", "Servo: named", "Median delay [s]", "Mobile: named", "Median delay [s]"],
        [[f"{100 * s:g} %", *detection_row(s, servo), *detection_row(s, mobile)] for s in SIZES],
    )
    false = [alarm for _, alarms, _ in results for alarm in alarms]
    wrong = [trial.wrong for trial in servo + mobile if trial.wrong]
    print(*false, *wrong, sep="\n")
    print_target(f"false alarms in {sum(job[2] for job in jobs) / 60:.1f} hours", len(false), 0)
    print_target(f"of {len(servo + mobile)} leaking runs, with a wrong fault", len(wrong), 0)
    for kind, trials in (("servo", servo), ("mobile", mobile)):
        for field in Trial._fields[3:]:
            values = [x for trial in trials if (x := getattr(trial, field)) is not None]
            if values:
                print_target(f"{kind}, {field}, of {len(values)}", np.mean(values), at_least=0.9)


if __name__ == "__main__":
    main()
