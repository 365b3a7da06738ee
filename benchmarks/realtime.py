"""The product, the same nodes on the stock executor, and the floor, side by side."""

import argparse
import statistics
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.measure import ProbedStack
from benchmarks.tables import machine, print_table, print_target, spread

VARIANTS = {
    "(a) product": ("product", {}),
    "(b) stock executor": ("product", {"realtime.loop": "executor"}),
    "(c) floor": ("floor", {}),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="the variants take turns")
    parser.add_argument("--seconds", type=float, default=10, help="of each turn")
    parser.add_argument("--histogram", type=Path, default=Path("out/latency.png"))
    options = parser.parse_args()
    results = {name: [] for name in VARIANTS}
    for _ in range(options.rounds):
        for name, (variant, values) in VARIANTS.items():
            with ProbedStack(variant, values) as stack:
                results[name].append(stack.measure(options.seconds))
    print(f"{machine()}; median and range of {options.rounds} turns of {options.seconds:g} s\n")
    print_table(["", *results], _rows(list(results.values())))
    _print_targets(*results.values())
    _draw(results, options.histogram)
    print(f"\nThe histogram is in {options.histogram}.")


def _rows(results):
    figures = {
        "`leakage` [Hz]": (lambda run: run.rate, 0),
        "samples lost": (lambda run: run.lost, 0),
        "period jitter, 99 % [ms]": (lambda run: run.spread("jitter")[1], 2),
        "to command, median [ms]": (lambda run: run.spread("to_command")[0], 2),
        "to command, 99 % [ms]": (lambda run: run.spread("to_command")[1], 2),
        "to command, maximum [ms]": (lambda run: run.spread("to_command")[2], 1),
        "to leakage, median [ms]": (lambda run: run.spread("to_leakage")[0], 2),
        "to leakage, 99 % [ms]": (lambda run: run.spread("to_leakage")[1], 1),
        "CPU, all four [cores]": (lambda run: run.cpu, 2),
        "memory, sum of RSS [MB]": (lambda run: max(run.memory), 0),
        "stolen by the hypervisor [cores]": (lambda run: run.stolen_seconds / run.seconds, 2),
    }
    return [
        [name, *(spread([*map(figure, runs)], digits) for runs in results)]
        for name, (figure, digits) in figures.items()
    ]


def _print_targets(product, stock, floor):
    """Each ratio is taken within a round."""

    def ratio(name, figure, others, target):
        ratios = [figure(ours) / figure(other) for ours, other in zip(product, others, strict=True)]
        print_target(f"{name}, {spread(ratios)}", statistics.median(ratios), target)

    print_target("CPU in cores", statistics.median(run.cpu for run in product), 1.0)
    ratio("CPU over (b)", lambda run: run.cpu, stock, 0.5)
    ratio("median latency over (b)", lambda run: run.spread("to_command")[0], stock, 0.5)
    ratio("CPU over (c)", lambda run: run.cpu, floor, 1.15)
    ratio("median latency over (c)", lambda run: run.spread("to_command")[0], floor, 1.15)
    ratio("99th percentile over (c)", lambda run: run.spread("to_command")[1], floor, 1.3)


def _draw(results, path):
    figure = Figure(figsize=(9, 3.2), constrained_layout=True)
    bins = np.geomspace(0.03, 100, 120)
    for panel, name in zip(
        figure.subplots(1, 2, sharey=True), ("to_command", "to_leakage"), strict=True
    ):
        for label, runs in results.items():
            each = [latencies for run in runs for latencies in getattr(run, name)]
            latencies = np.clip(np.concatenate(each), bins[0], bins[-1])
            panel.hist(latencies, bins, histtype="step", log=True, label=label)
        panel.set(xscale="log", xlabel=f"sample {name.replace('_', ' ')} [ms]")
    figure.axes[0].set_ylabel("samples")
    figure.axes[1].legend(frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main()
