"""Leaks on each path of the example MuJoCo arm: what is named, and what the tight joint raises.

`--picture` runs `ehss mujoco` instead, and takes the README's picture of its page.
"""

import argparse
import itertools
import subprocess
import tempfile
from pathlib import Path

from benchmarks.tables import print_table, spread
from ehss_observer.core.units import L_PER_MIN
from ehss_observer.model.leaks import PATHS
from ehss_observer.verdict.fault import UNLOCATED
from testkit.browser import Browser
from testkit.offline_arm import JOINTS, Digger
from testkit.processes import EHSS

# In s. The leaks open at times from the first to the last, and so in all phases of the work.
FIRST, LAST, END = 10.0, 22.0, 30.0
HEADING = ("Leak", "Named", "After [s]", "Other alarms", "On the tight joint", "Severe", "Parked")
# The first frame in which an axis is on its way to park.
SEEK = """const slider = document.querySelector('.arm input');
for (slider.value = 0; +slider.value < +slider.max; slider.value++) {
  slider.oninput();
  if (document.querySelector('.arm .driver').textContent.includes('parks')) break;
}"""


def leaking_row(joint, path, flow, seeds):
    delays, others, tight, severe, parked = [], 0, 0, 0, 0
    for seed in range(seeds):
        arm, start = Digger(seed), FIRST + (LAST - FIRST) * seed / max(1, seeds - 1)
        arm.run_until(start)
        arm.axes[joint].driver.set_live(f"simulation.leaks.{path}.flow", flow)
        arm.run_until(END)
        raised = arm.axes[joint].raised
        delays += [raised[path] - start] if path in raised else []
        others += bool(raised.keys() - {path, UNLOCATED})
        tight += any(axis.raised for name, axis in arm.axes.items() if name != joint)
        severe, parked = severe + bool(arm.axes[joint].severe), parked + arm.is_parked
    after = spread(delays, 1) if delays else ""
    return f"{joint}, `{path}`", f"{len(delays)} of {seeds}", after, others, tight, severe, parked


def tight_row(seeds):
    alarms = parked = 0
    for seed in range(seeds):
        (arm := Digger(seed)).run_until(END)
        alarms += any(axis.raised for axis in arm.axes.values())
        parked += arm.is_parked
    return f"none, {seeds} runs", "", "", "", alarms, "", parked


def take_picture(file):
    with tempfile.TemporaryDirectory() as folder, Browser() as browser:
        subprocess.run([*EHSS, "mujoco"], cwd=folder, check=True)
        browser.open_file(Path(folder, "mujoco.html"))
        browser.resize(860, 1200)
        browser.run(SEEK)
        browser.driver.find_element("css selector", ".card").screenshot(file)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--flow", type=float, default=7.5, help="in L/min at 160 bar")
    parser.add_argument("--picture", metavar="FILE", nargs="?", const="docs/mujoco.png")
    options = parser.parse_args()
    if options.picture:
        take_picture(options.picture)
        return
    flow, cases = options.flow * L_PER_MIN, itertools.product(JOINTS, PATHS)
    rows = [leaking_row(joint, path, flow, options.seeds) for joint, path in cases]
    print_table(HEADING, [*rows, tight_row(2 * options.seeds)])


if __name__ == "__main__":
    main()
