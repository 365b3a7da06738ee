"""The smallest leak that one hold names, against the hold's length, on random mobile machines."""

import argparse
import multiprocessing

import numpy as np

from benchmarks.tables import print_table, print_target
from ehss_observer.core.units import BAR, L_PER_MIN
from ehss_observer.verdict.fault import UNLOCATED
from testkit.axes import analysed
from testkit.mobile_machines import random_mobile_machine
from testkit.random_axes import samples_of

LENGTHS = (15, 45, 120, 300)
# In mL/min at the hold's own pressure. The service manuals' jug shows 15.
FLOWS = (5, 10, 15, 25, 50, 100, 200)
_FIRST_SEED, _HOLD_START, _ML_PER_MIN = 200, 25.0, L_PER_MIN / 1000
_HOLDS = ((_HOLD_START, LENGTHS[-1] + 1),)


def try_machine(seed):
    """For each path, the least flow named by each length; and every fault that was not true."""
    machine = random_mobile_machine(seed)
    axis, duration = machine.calibrated().axis, _HOLD_START + LENGTHS[-1]
    healthy = machine.work(seed, duration, _HOLDS)[0]
    wrong = analysed(axis, samples_of(healthy)).faults
    p_a, p_b = np.median(healthy[healthy[:, 0] > _HOLD_START, 2:4], axis=0)
    least = {}
    for kind, path, drive in (
        ("internal", "internal", abs(p_a - p_b) / (100 * BAR)),
        ("external", f"external_{machine.loaded_side}", (max(p_a, p_b) / (100 * BAR)) ** 0.5),
    ):
        least[kind] = np.full(len(LENGTHS), np.inf)
        for flow in reversed(FLOWS):
            leak = machine.leak(path, flow * _ML_PER_MIN / drive, start=0)
            log = machine.work(seed, duration, _HOLDS, leak)[0]
            faults = analysed(axis, samples_of(log)).faults
            wrong += [fault for fault in faults if fault.kind not in (path, UNLOCATED)]
            named_at = min((f.detected_at for f in faults if f.kind == path), default=np.inf)
            least[kind][named_at - _HOLD_START <= np.array(LENGTHS)] = flow
            if not faults:
                break
    return any(machine.datasheet.cylinder.counterbalanced), least, wrong


def spread(flows):
    words = [f"{x:g}" if np.isfinite(x) else f"over {FLOWS[-1]}" for x in sorted(flows)]
    return f"{words[len(words) // 2]} ({words[0]} to {words[-1]})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, default=8)
    seeds = range(_FIRST_SEED, _FIRST_SEED + parser.parse_args().machines)
    with multiprocessing.Pool() as pool:
        results = pool.map(try_machine, seeds, 1)
    rows = []
    for valves, holder in ((True, "counterbalance valve"), (False, "spool")):
        for kind in ("internal", "external"):
            flows = np.array([least[kind] for held, least, _ in results if held == valves])
            rows.append([holder, kind, *map(spread, flows.T)])
    print_table(["Held by", "Leak", *(f"{length} s" for length in LENGTHS)], rows)
    jug = np.median([least["internal"][-1] for _, least, _ in results])
    print_target("mL/min past the piston in five minutes, median", jug, 15)
    print_target("wrong faults", sum(len(wrong) for *_, wrong in results), 0)


if __name__ == "__main__":
    main()
