"""False alarms and detection on random machines, under the conditions of a working life.

Each machine is calibrated once, at 45 °C. Under each condition it then works twice: tight, and
with a leak that opens a quarter of the way in. Outcomes with a star are untrue.

  tight    quiet               nothing is raised, but for a machine fault that is true
           * false leak, false fault, refused
  leaking  named               the right path, and no other
           no path, missed     true, but less useful
           * wrong path        another path is named, alone or as well
           * false all-clear   nothing is raised, and the leak is over the stated smallest one

The exit status is 0 if the untrue outcomes number at most 2 % of the pairs of runs, and at least
85 % of the leaks are named.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.machines.builds import BUILDS
from benchmarks.machines.conditions import CONDITIONS
from benchmarks.machines.drawing import SERVO, draw_machine
from benchmarks.machines.product import Refused, save_datasheet, save_log
from benchmarks.machines.scoring import by_name, folder_for, label, make_parser, tally, try_machines
from benchmarks.machines.shifts import EXPONENTS, Leak, record, seed_of
from benchmarks.machines.simulator import L_PER_MIN
from benchmarks.machines.unknowns import UNKNOWNS

SETS = {"conditions": CONDITIONS, "builds": BUILDS, "unknowns": UNKNOWNS}


class Result(NamedTuple):
    condition: str
    tight: str
    leaking: str


class Trials:
    """Makes one machine's axis files and logs, in `folder`."""

    def __init__(self, seed, ehss, folder, leak_share=0.02):
        self.machine = draw_machine(seed)
        self._ehss, self._folder, self._leak_share = ehss, folder, leak_share
        self._usual_axis = None

    def applicable(self, conditions):
        return [each for each in conditions if self.machine["kind"] in each.kinds]

    def leak(self, condition):
        # A mobile machine's side B is seldom under pressure, so hardly any oil would escape.
        paths = condition.paths or list(EXPONENTS)[: 3 if self.machine["kind"] == SERVO else 2]
        path = paths[seed_of(self.machine, condition.name) % len(paths)]
        return Leak(path, self._leak_share, 0 if condition.calibration == "leaking" else 0.25)

    def axis(self, condition=None):
        """The axis file to analyze with. Only a condition that is built in has its own."""
        if not (condition and condition.built_in):
            self._usual_axis = self._usual_axis or self._calibrated("axis")
            return self._usual_axis
        leak = self.leak(condition) if condition.calibration == "leaking" else None
        if condition.calibration == "none":
            machine = self._commissioning(condition.change).machine
            return save_datasheet(self._folder / f"{condition.name}.datasheet.yaml", machine)
        return self._calibrated(condition.name, condition.change, leak)

    def work(self, condition, leak=None):
        """The log's file, and the true signals. The work is the same with a leak as without."""
        seed = seed_of(self.machine, condition.name)
        _, log, truth = record(self.machine, seed, condition.change, leak)
        name = f"{condition.name}.leak.csv" if leak else f"{condition.name}.csv"
        return save_log(self._folder / name, log), truth

    def _commissioning(self, change, leak=None):
        return record(self.machine, self.machine["seed"], change, leak, commissioning=True)

    def _calibrated(self, name, change=None, leak=None):
        machine, log, _ = self._commissioning(change, leak)
        return self._ehss.calibrate(self._folder / name, machine, log)


def _named_paths(summary):
    return sorted({fault["path"] for fault in summary["faults"]})


def judge_tight(summary, may_report=()):
    """The outcome, and what was raised. `summary` is from `ehss analyze --json`."""
    if summary["faults"] or summary["unlocated_leaks"]:
        return "false leak", " ".join(_named_paths(summary)) or "with no path"
    untrue = {fault["kind"] for fault in summary["machine_faults"]} - set(may_report)
    return ("false fault" if untrue else "quiet"), " ".join(sorted(untrue))


def _true_size(path, truth, reference_pressure):
    """The flow at the reference pressure, and the mean flow, over the last three quarters."""
    p_a, p_b = truth["pressure_a"], truth["pressure_b"]
    drop = {"internal": p_a - p_b, "external_a": p_a, "external_b": p_b}[path]
    late = slice(len(drop) // 4, None)
    flow = np.abs(truth[path][late]).mean()
    return flow / np.mean((np.abs(drop[late]) / reference_pressure) ** EXPONENTS[path]), flow


def judge_leaking(summary, path, truth):
    """The outcome, and a note on the leak."""
    size, flow = _true_size(path, truth, summary["reference_pressure"])
    note = f"{path} of size {size / L_PER_MIN:.2f} L/min, mean flow {flow / L_PER_MIN:.2f}"
    if named := _named_paths(summary):
        return ("named" if named == [path] else "wrong path"), f"{note}: {' '.join(named)}"
    if summary["unlocated_leaks"]:
        return "no path", note
    smallest = summary["smallest_leak"][path]
    if smallest and smallest < size:
        return "false all-clear", f"{note}: said to be below {smallest / L_PER_MIN:.2f}"
    return "missed", note


def passes(results):
    untrue = sum(
        (result.tight != "quiet") + (result.leaking in ("wrong path", "false all-clear"))
        for result in results
    )
    named = sum(result.leaking == "named" for result in results)
    return untrue <= 0.02 * len(results) and named >= 0.85 * len(results)


def _try_condition(trials, condition, ehss):
    leak = trials.leak(condition)
    try:
        axis = trials.axis(condition)
        log, _ = trials.work(condition)
        tight, raised = judge_tight(ehss.analyze(log, axis), condition.may_report)
        log, truth = trials.work(condition, leak)
        leaking, note = judge_leaking(ehss.analyze(log, axis), leak.path, truth)
    except Refused as error:
        tight, raised, leaking, note = "refused", "", "refused", str(error)
    if (tight, leaking) != ("quiet", "named"):
        outcomes = f"{tight} {raised}".strip() + f"; {leaking} ({note})"
        print(f"{label(trials.machine)} {condition.name}: {outcomes}", flush=True)
    return Result(condition.name, tight, leaking)


def _try_machine(seed, options):
    with folder_for(seed, options.keep) as folder:
        trials = Trials(seed, options.ehss, folder, options.leak / 100)
        conditions = trials.applicable(options.chosen)
        return [_try_condition(trials, condition, options.ehss) for condition in conditions]


def main(arguments=None):
    parser = make_parser(__package__, __doc__)
    parser.add_argument("--conditions", choices=SETS, action="append", help="which set to run")
    parser.add_argument("--only", nargs="+", metavar="CONDITION", help="some of that set")
    parser.add_argument(
        "--leak", type=float, default=2.0, help="in %% of rated flow, at half the supply pressure"
    )
    options = parser.parse_args(arguments)
    sets = [SETS[name] for name in options.conditions or ["conditions"]]
    known = {name: condition for each in sets for name, condition in each.items()}
    if unknown := [name for name in options.only or () if name not in known]:
        parser.error(f"{unknown[0]} is not one of: {', '.join(known)}")
    options.chosen = [known[name] for name in options.only or known]
    results = try_machines(_try_machine, options)
    for name, group in by_name(results).items():
        _, tight, leaking = zip(*group, strict=True)
        print(f"{name:15} tight: {tally(tight)} | leaking: {tally(leaking)}")
    return 0 if passes(results) else 1
