"""`ehss hold` on random mobile machines of which only the drawing is known."""

import argparse
import math

import numpy as np

from benchmarks.tables import print_table, spread
from ehss_observer.config.axis import build_axis
from ehss_observer.core.units import BAR, L_PER_MIN
from ehss_observer.model.leaks import PATHS
from ehss_observer.verdict.hold_test.limit import Limit
from ehss_observer.verdict.hold_test.seconds import Seconds
from ehss_observer.verdict.hold_test.verdict import judge
from testkit.mobile_machines import random_mobile_machine

_START, _LENGTH, _ML_PER_MIN = 25.0, 305.0, L_PER_MIN / 1000
_DRAWING = ("bore", "rod_diameter", "stroke", "load_holding")


def tested(machine, seed, changes):
    """The losses, with the command and the supply pressure left out; and the two pressures."""
    drawing = {f"cylinder.{key}": getattr(machine.datasheet.cylinder, key) for key in _DRAWING}
    axis = build_axis(drawing | {"valve.type": "unknown"})
    log = machine.work(seed, _START + _LENGTH, ((_START, _LENGTH),), changes)[0]
    log[:, [1, 4]] = math.nan
    seconds = Seconds(axis)
    seconds.add(log)
    hold = seconds.longest_hold()
    return judge(hold, seconds.steps, axis, Limit(math.inf, False)).losses, hold.pressures[:, 0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, default=16)
    parser.add_argument("--seed", type=int, default=700)
    parser.add_argument("--flow", type=float, default=10, help="in mL/min")
    options, results = parser.parse_args(), {"none": [], "internal": [], "external": []}
    for seed in range(options.seed, options.seed + options.machines):
        machine, flow = random_mobile_machine(seed), options.flow * _ML_PER_MIN
        tight, (p_a, p_b) = tested(machine, seed, {})
        results["none"].append((tight, ""))
        for kind, path, term in (
            ("internal", PATHS[0], abs(p_a - p_b) / (100 * BAR)),
            ("external", f"external_{machine.loaded_side}", (max(p_a, p_b) / (100 * BAR)) ** 0.5),
        ):
            results[kind].append(
                (tested(machine, seed, machine.leak(path, flow / term, 0))[0], path)
            )
    heading = "Leak", "Judged", "Shown [mL/min]", "Two deviations [mL/min]", "Found", "Located"
    print_table(heading, [_row(kind, runs) for kind, runs in results.items()])


def _row(kind, runs):
    """Found is a total over two deviations. Located is such a flow on the true path alone."""
    judged = [(losses, path) for losses, path in runs if losses]
    totals, deviations = np.array([x[1:] for x, _ in judged]).T / _ML_PER_MIN
    named = [({f.path for f in x.flows if f.flow > 2 * f.deviation}, path) for x, path in judged]
    located = sum(paths == {path} for paths, path in named)
    figures = spread(totals, 1), spread(2 * deviations, 1), int(sum(totals > 2 * deviations))
    return kind, f"{len(judged)} of {len(runs)}", *figures, located if kind != "none" else ""


if __name__ == "__main__":
    main()
