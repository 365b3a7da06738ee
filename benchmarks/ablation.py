"""Removes each rule of the verdict in turn, and shows what that costs.

    python -m benchmarks.ablation [RUNS.yaml]

By default the runs are those of `benchmarks.machines`: each condition, tight and leaking. A file of
runs is a list of `{log: FILE, config: FILE}`, with `path` and `onset` in s for one that leaks.
"""

import argparse
import dataclasses
import math
import multiprocessing
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple
from unittest import mock

import numpy as np
import yaml

from benchmarks.machines.conditions import CONDITIONS
from benchmarks.machines.product import Ehss
from benchmarks.machines.score import Trials
from benchmarks.machines.scoring import folder_for
from benchmarks.tables import print_table
from ehss_observer import load_axis
from ehss_observer.io.reader import open_source, read_blocks
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.priors import Nuisances
from ehss_observer.offline.analysis import Analysis
from ehss_observer.verdict.fault import UNLOCATED
from ehss_observer.verdict.inference import verdict

# The probabilities are looked at after each block of this many samples.
_BLOCK = 100
_NONE = 1e-12
_WITHOUT = (
    "least_leakage nuisance_growth shape_error law_error drop_error spool_error slope_error"
    " return_error margin_error relaxation_error compliance_error position_error"
    " least_flow least_share closing_rate law_rate scoring_rate size_wander size_growth"
    " young_growth misfit_odds line_charge"
)
# The values that turn each rule off. A nuisance is removed by its name.
RULES = {
    "nothing": {},
    # The priors of gain and null come from the axis file.
    **{name: {} for name in Nuisances._fields if name not in ("gain", "null")},
    **{name: {name: _NONE} for name in _WITHOUT.split()},
    "unseen_chance": {"unseen_chance": math.inf},
    "heavy tails": {"scales": (1.0,), "scale_shares": (1.0,)},
    "learning the scatter": {"prior_strokes": 1e9},
    "errors that last": {"stroke_time": 1e-3, "hold_time": 1e-3},
    "measured noise": {"shaking_time": math.inf},
    "cuts at steps": {"step_deviations": 1e9},
}


class Run(NamedTuple):
    """`rows` are its samples, with the oil's temperature if the log has it."""

    axis: object
    rows: np.ndarray
    path: str
    onset: float


def recorded(config, log, path="", onset=math.inf):
    axis = load_axis(config)
    return Run(axis, np.vstack(list(read_blocks(open_source(log, axis, {})))), path, onset)


def simulated_runs(seed, conditions):
    with folder_for(seed) as folder:
        trials = Trials(seed, Ehss(), folder)
        for condition in trials.applicable(conditions):
            config, leak = trials.axis(condition), trials.leak(condition)
            yield recorded(config, trials.work(condition)[0])
            run = recorded(config, trials.work(condition, leak)[0], leak.path)
            yield run._replace(onset=leak.onset * run.rows[-1, 0])


def listed_runs(file):
    for run in yaml.safe_load(file.read_text()):
        yield recorded(file.parent / run.pop("config"), file.parent / run.pop("log"), **run)


def replay(run, rule):
    """Whether an alarm was untrue, the highest untrue probability, a true one's delay, and ln p."""
    priors = dataclasses.replace(make_circuit(run.axis).priors(), **RULES[rule])
    if rule in Nuisances._fields:
        priors = dataclasses.replace(priors, nuisances=priors.nuisances._replace(**{rule: _NONE}))
    circuit = SimpleNamespace(priors=lambda: priors)
    with mock.patch.object(verdict, "make_circuit", return_value=circuit):
        analysis = Analysis(run.axis)
    highest = 0.0
    for first in range(0, len(run.rows), _BLOCK):
        analysis.run_block(run.rows[first : first + _BLOCK])
        guarded, true = analysis.observer._guarded, run.path if analysis.end > run.onset else ""
        others = zip(PATHS, guarded.estimates.probability, strict=True)
        highest = max(highest, *(probability for path, probability in others if path != true))
    leaks = [fault for fault in analysis.faults if fault.kind in (*PATHS, UNLOCATED)]
    delays = [f.detected_at - run.onset for f in leaks if f.kind in (run.path, UNLOCATED)]
    delays = [delay for delay in delays if delay > 0]
    untrue = len(delays) < len(leaks)
    return untrue, highest, min(delays, default=math.inf), guarded.verdict.log_evidence


def results(rule):
    return np.array([replay(run, rule) for run in _runs]).T


def row(rule, figures, with_all):
    """The last two columns compare how well each run's flows were predicted, as ln p."""
    untrue, highest, delays, evidence = figures
    found, lost = delays[np.isfinite(delays)], with_all[-1] - evidence
    mean = np.exp(np.log(found.clip(0.1)).mean()) if len(found) else math.nan
    counts = int(untrue.sum()), (highest > 0.9).sum(), len(found)
    return [rule, *counts, f"{mean:.2f}", f"{lost.mean():.1f}", f"{lost.max():.0f}"]


_runs = []


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runs", nargs="?", type=Path)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(5))
    parser.add_argument(
        "--under", nargs="+", choices=CONDITIONS, default=[*CONDITIONS], metavar="CONDITION"
    )
    parser.add_argument("--only", nargs="+", choices=RULES, metavar="RULE")
    options = parser.parse_args()
    rules = ["nothing", *options.only] if options.only else list(RULES)
    if options.runs:
        _runs.extend(listed_runs(options.runs))
    else:
        conditions = [CONDITIONS[name] for name in options.under]
        _runs.extend(run for seed in options.seeds for run in simulated_runs(seed, conditions))
    print(f"{len(_runs)} runs, of which {sum(bool(run.path) for run in _runs)} leak\n")
    with multiprocessing.get_context("fork").Pool() as pool:
        figures = pool.map(results, rules, 1)
    heading = "Removed", "Untrue", "Nearly", "Found", "Delay [s]", "Mean loss", "Worst loss"
    print_table(heading, [row(*each, figures[0]) for each in zip(rules, figures, strict=True)])


if __name__ == "__main__":
    main()
