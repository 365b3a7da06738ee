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

The exit status is 0 if at most 3 % of the outcomes are untrue, and 80 % of the parts come first.
"""

import sys

from benchmarks.machines.culprits import CULPRITS
from benchmarks.machines.product import Refused
from benchmarks.machines.score import Trials
from benchmarks.machines.scoring import by_name, folder_for, label, make_parser, tally, try_machines

_USUAL_PARTS = {"internal": "piston_seal", "external_a": "line_a", "external_b": "line_b"}


def suspects(summary):
    """Probabilities by part, highest first. With no `suspects`, a path means its usual part."""
    if "suspects" in summary:
        return {each["part"]: each["probability"] for each in summary["suspects"]}
    usual = _USUAL_PARTS | ({"internal": "barrel"} if summary["scored_at"] else {})
    return {usual[fault["path"]]: 1.0 for fault in summary["faults"]}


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
        outcome = judge(summary, culprit.part)
        note = ", ".join(f"{part} {chance:.2f}" for part, chance in suspects(summary).items())
    except Refused as error:
        outcome, note = "refused", str(error)
    if outcome not in ("first", "quiet"):
        print(f"{label(trials.machine)} {culprit.name}: {outcome} ({note})", flush=True)
    return culprit.name, outcome


def _try_machine(seed, options):
    culprits = [CULPRITS[name] for name in options.only if seed % 5 in CULPRITS[name].machines]
    with folder_for(seed, options.keep) as folder:
        trials = Trials(seed, options.ehss, folder)
        return [_try_culprit(trials, culprit, options.ehss) for culprit in culprits]


def main():
    parser = make_parser(f"{__package__}.parts", __doc__)
    parser.add_argument("--only", nargs="+", choices=CULPRITS, default=[*CULPRITS], metavar="NAME")
    results = try_machines(_try_machine, parser.parse_args())
    for name, group in by_name(results).items():
        print(f"{name:20} {tally(outcome for _, outcome in group)}")
    count = [outcome for _, outcome in results].count
    untrue = count("false alarm") + count("wrong part") + count("refused")
    spoilt = len(results) - count("quiet")
    return 0 if untrue <= 0.03 * len(results) and count("first") >= 0.8 * spoilt else 1


if __name__ == "__main__":
    sys.exit(main())
