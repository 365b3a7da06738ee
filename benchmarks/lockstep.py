"""How much faster than real time the graph runs in lockstep."""

import argparse
import contextlib
import statistics
import tempfile
import time
from pathlib import Path

from ehss_observer.ros.runtime.context import ros_context
from testkit.digger import digger_at, start_own_controllers
from testkit.lockstep import Simulation
from testkit.processes import Processes, isolate_ros

# In simulated s: before the timing begins.
_WARM_UP = 2.0


def factor(case, rate, seconds):
    namespace = "/desk"
    with (
        ros_context([]),
        Processes() as processes,
        tempfile.TemporaryDirectory() as folder,
        contextlib.closing(Simulation(processes, namespace)) as sim,
    ):
        config = None if case == "the bench" else digger_at(rate, Path(folder))
        values = {"driver.rate": rate}
        if case.endswith("yours"):
            start_own_controllers(processes, namespace, config)
            values["controller.type"] = "none"
        sim.start(values, config).run(_WARM_UP)
        began = time.monotonic()
        sim.run(seconds, interval=0.05)
        return seconds / (time.monotonic() - began)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=10.0, help="simulated, in each round")
    options = parser.parse_args()
    isolate_ros()
    rates = 1000, 250
    print(f"| Times real time | {' | '.join(f'{rate} Hz' for rate in rates)} |\n|---|---|---|")
    for case in ("the bench", "the MuJoCo arm", "the same, with two controllers of yours"):
        cells = []
        for rate in rates:
            runs = [factor(case, rate, options.seconds) for _ in range(options.rounds)]
            cells.append(f"{statistics.median(runs):.1f} ({min(runs):.1f} to {max(runs):.1f})")
        print(f"| {case} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
