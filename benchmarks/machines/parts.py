"""Spoils one part of each machine at a time, and scores whether `ehss analyze` suspects it.

Outcomes with a star are untrue.

  first           the part heads the list
  quiet           all is sound, and no leak is raised
  listed          the part is further down, with a probability of 5 % or more
  no part         something is raised, with no suspect
  missed          nothing is raised
  * wrong part    others are suspected, and it is not
  * false alarm   all is sound, and something is raised
  * refused

It also prints which parts are suspected in place of which, and how often a suspect of each
probability is the right one. The exit status is 0 if at most 3 % of the outcomes are untrue, and
80 % of the parts come first.
"""

import itertools
import sys
from collections import Counter

from benchmarks.machines.culprits import CULPRITS
from benchmarks.machines.product import Refused
from benchmarks.machines.score import Trials
from benchmarks.machines.scoring import by_name, folder_for, label, make_parser, tally, try_machines
from benchmarks.tables import print_table

# The suspects are counted in bins of probability, with these edges.
_BINS = 0.01, 0.2, 0.5, 0.8, 0.95, 1.01


def suspects(summary):
    """Probabilities by part, highest first."""
    return {each["part"]: each["probability"] for each in summary["suspects"]}


def judge(summary, part):
    """`part` is None if all is sound."""
    suspected, leaks = suspects(summary), summary["faults"] or summary["unlocated_leaks"]
    if not part:
        return "false alarm" if suspected or leaks else "quiet"
    if next(iter(suspected), None) == part:
        return "first"
    if suspected:
        return "listed" if suspected.get(part, 0) >= 0.05 else "wrong part"
    return "no part" if leaks or summary["machine_faults"] or not summary["fits_axis"] else "missed"


def _try_culprit(trials, culprit, ehss):
    try:
        summary = ehss.analyze(trials.work(culprit)[0], trials.axis())
        outcome, suspected = judge(summary, culprit.part), suspects(summary)
        note = ", ".join(f"{part} {chance:.2f}" for part, chance in suspected.items())
    except Refused as error:
        outcome, suspected, note = "refused", {}, str(error)
    if outcome not in ("first", "quiet"):
        print(f"{label(trials.machine)} {culprit.name}: {outcome} ({note})", flush=True)
    return culprit.name, outcome, suspected


def _print_confusion(results):
    rows = []
    for name, group in list(by_name(results).items())[:-1]:
        shares = Counter()
        for *_, suspected in group:
            shares.update({part: chance / len(group) for part, chance in suspected.items()})
        named = ", ".join(
            f"`{part}` {100 * x:.0f} %" for part, x in shares.most_common() if x > 0.01
        )
        rows.append([name, tally(outcome for _, outcome, _ in group), named])
    print_table(["Spoilt", "Outcomes", "Suspects, by their mean probability"], rows)


def _print_reliability(results):
    given = [
        (x, part == CULPRITS[name].part) for name, _, own in results for part, x in own.items()
    ]
    rows = []
    for low, high in itertools.pairwise(_BINS):
        right = [is_right for chance, is_right in given if low <= chance < high]
        rows.append([f"{100 * low:.0f} to {100 * min(high, 1):.0f} %", len(right), sum(right)])
    print_table(["Probability", "Suspects", "Right"], rows)


def _try_machine(seed, options):
    culprits = [CULPRITS[name] for name in options.only if seed % 5 in CULPRITS[name].machines]
    with folder_for(seed, options.keep) as folder:
        trials = Trials(seed, options.ehss, folder)
        return [_try_culprit(trials, culprit, options.ehss) for culprit in culprits]


def main():
    parser = make_parser(f"{__package__}.parts", __doc__)
    parser.add_argument("--only", nargs="+", choices=CULPRITS, default=[*CULPRITS], metavar="NAME")
    results = try_machines(_try_machine, parser.parse_args())
    _print_confusion(results)
    _print_reliability(results)
    outcomes = [outcome for _, outcome, _ in results]
    print(tally(outcomes))
    count = outcomes.count
    untrue = count("false alarm") + count("wrong part") + count("refused")
    spoilt = len(results) - count("quiet")
    return 0 if untrue <= 0.03 * len(results) and count("first") >= 0.8 * spoilt else 1


if __name__ == "__main__":
    sys.exit(main())
