"""Where scores are placed, whether even leaks pass for scores, and what wear is followed."""

import argparse
import math
from typing import NamedTuple

import numpy as np

from benchmarks.tables import machine, print_table, print_target
from ehss_observer.verdict.barrel import describe_place, find_score
from ehss_observer.verdict.fault import UNLOCATED
from testkit.fleet import Member
from testkit.wear import Shown, analysis_of, friction_share, score, valve_wear_shown, worn

_FIRST_SEED = 200
# The length of a log in s, and the range of a leak's share of rated flow at half the supply.
_SERVO_TIME, _MOBILE_TIME = 60.0, 120.0
_SHARES = 0.03, 0.08


class Trial(NamedTuple):
    """`error` is a share of the stroke, and NaN where no score was named."""

    scored: bool
    raised: bool
    wrong: list[str]
    error: float
    called_seal: bool
    covered: list[bool]
    friction: float


def try_leak(member, number, duration):
    """Number 0 is an even leak, 1 a score, and 2 a score on top of an even leak."""
    random = np.random.default_rng([member.seed, number, 7])
    law, share = random.choice(["laminar", "turbulent"]).item(), random.uniform(*_SHARES)
    place, length = random.uniform(0.3, 0.7), random.uniform(0.05, 0.15)
    onset = 0.0 if number else duration / 2 * (member.seed % 2)
    changes = member.leak("internal", share, law, onset)
    if number:
        changes |= score(member, place, length, 0.2 * (number - 1))
    analysis = analysis_of(member, 1000 * (number + 1) + member.seed, duration, changes)
    kinds, profile = {fault.kind for fault in analysis.faults}, analysis.wear().profile
    found, covered = find_score(profile), []
    if not number:
        ratio = 2 * member.axis.monitor.reference_pressure / member.axis.supply.pressure
        true = share * member.machine.rated_flow * ratio ** (1.0 if law == "laminar" else 0.5)
        zones = zip(*profile, strict=True)
        covered = [abs(size - true) < 2 * doubt for size, doubt in zones if doubt < math.inf]
    return Trial(
        bool(number),
        "internal" in kinds,
        sorted(kinds - {"internal", UNLOCATED}),
        abs(found.place - place) if found else math.nan,
        "as a worn seal does" in describe_place(profile, 1.0),
        covered,
        friction_share(member, analysis),
    )


def spread(values):
    """The median and the range, of those that are known."""
    known = [value for value in values if math.isfinite(value)]
    if not known:
        return "none"
    text = f"{np.median(known):.3f} ({min(known):.3f} to {max(known):.3f})"
    return text + (f", known in {len(known)} of {len(values)}" if len(known) < len(values) else "")


def count(flags):
    flags = list(flags)
    return f"{sum(flags)} of {len(flags)}"


def measure(seeds, mobile):
    """The trials, and a column of figures by name."""
    trials, valves, frictions = [], [], []
    duration = _MOBILE_TIME if mobile else _SERVO_TIME
    for seed in seeds:
        member = Member(seed, mobile)
        trials += [try_leak(member, number, duration) for number in range(3)]
        analysis = analysis_of(member, seed, 60.0, worn(member))
        frictions.append((friction_share(member, analysis, 2.0), bool(analysis.faults)))
        valves.append(valve_wear_shown(member, analysis))
    scores, evens = ([t for t in trials if t.scored == scored] for scored in (True, False))
    column = {
        "scores that raise `internal`": count(t.raised for t in scores),
        "leaks with a wrong path or a machine fault": count(bool(t.wrong) for t in trials),
        "scores placed": count(math.isfinite(t.error) for t in scores),
        "error of the place, share of stroke": spread([t.error for t in scores]),
        "scores called a worn seal": count(t.called_seal for t in scores),
        "even leaks called a score": count(math.isfinite(t.error) for t in evens),
        "even leaks called a worn seal": count(t.called_seal for t in evens),
        "their zones within two deviations": count(c for t in evens for c in t.covered),
        "friction ÷ true": spread([t.friction for t in trials]),
        "doubled friction ÷ true": spread([share for share, _ in frictions]),
        "worn valves that raise a fault": count(raised for _, raised in frictions),
    }
    for name in Shown._fields:
        shares = [getattr(shown, name) for shown in valves]
        column[f"share shown of the change in `{name}`"] = spread(shares)
    return trials, column


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--servo", type=int, default=2, help="how many servo axes")
    parser.add_argument("--mobile", type=int, default=4, help="how many mobile machines")
    parser.add_argument("--seed", type=int, default=_FIRST_SEED, help="of the first of each")
    options = parser.parse_args()
    print(machine(), end="\n\n")
    servo_trials, servo = measure(range(options.seed, options.seed + options.servo), False)
    mobile_trials, mobile = measure(range(options.seed, options.seed + options.mobile), True)
    rows = [[name, servo[name], mobile[name]] for name in servo]
    print_table(["", f"{options.servo} servo axes", f"{options.mobile} mobile machines"], rows)
    placed = [trial for trial in servo_trials + mobile_trials if math.isfinite(trial.error)]
    errors = [trial.error for trial in placed if trial.scored]
    print_target("worst error of a place", max(errors, default=math.inf), at_most=0.1)
    print_target("even leaks called a score", len(placed) - len(errors), at_most=0)


if __name__ == "__main__":
    main()
