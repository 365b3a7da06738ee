"""The product on a real wheel loader with no command, untouched and with a sink added.

    python -m benchmarks.loader FOLDER

FOLDER is a clone of https://github.com/phattanaratjeedjeen-sudo/wheel_loader, whose `load_est.py`
gives the sensors' scales, the pivots and the areas. The bags have no leak labels, so the lift
cylinders are taken as tight. Oil that leaves side A lets the piston sink by q / A while it rests.
The load keeps side A's pressure as it was, and side B stays at the return line's. The operator
makes up for the sink in the next move.
"""

import argparse
import math
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.tables import print_table
from ehss_observer import LeakObserver, Sample
from ehss_observer.config.axis import build_axis
from ehss_observer.core.units import BAR, L_PER_MIN
from ehss_observer.model.sample import POSITION, PRESSURE_A, TIME
from ehss_observer.verdict.hold_test.limit import ML_PER_MIN, MM_PER_MIN, Limit
from ehss_observer.verdict.hold_test.seconds import Seconds
from ehss_observer.verdict.hold_test.verdict import judge
from ehss_observer.verdict.monitor import MonitorCore

# The stroke is not published. This one covers the bags, which use 570 mm of it.
LOADER = {
    "cylinder.bore": 0.16,
    "cylinder.rod_diameter": 0.088,
    "cylinder.stroke": 0.8,
    "cylinder.count": 2,
    "valve.type": "unknown",
}
# In m: from the arm's hinge to the cylinder's two pins, and between those when it is retracted.
BASE, LINK, RETRACTED = math.hypot(0.135, 0.64), 1.63, 1.4
# In rad: the angle between the two pins, where the arm's sensor reads zero.
ZERO = math.pi - math.atan2(0.64, 0.135) - math.radians(39.26)
PASCAL_PER_COUNT = 400 * BAR / 32767
SINK = 0.5 * L_PER_MIN
# In m/s: a piston that is slower than this over a second rests. The slowest lift is 8 mm/s.
STILL = 2e-3
# The hold test's limit, for oil that is taken to be at its temperature.
LIMIT = Limit.parse("50 mL/min")


def topic(database, name):
    """The stamps in s, and the first two numbers of each `Float64MultiArray` with no layout."""
    rows = database.execute(
        "SELECT timestamp, data FROM messages JOIN topics ON topics.id = topic_id"
        " WHERE name = ? ORDER BY timestamp",
        (f"/vehicle/loader_joint_{name}",),
    )
    return np.array([(stamp * 1e-9, *np.frombuffer(data, "<f8", 2, 20)) for stamp, data in rows]).T


def read(bag):
    with closing(sqlite3.connect(f"{bag.resolve().as_uri()}?immutable=1", uri=True)) as database:
        (time, *counts), (stamps, angle, _) = (
            topic(database, "pressures"),
            topic(database, "angles"),
        )
    angle = np.interp(time, stamps, angle) + ZERO
    position = np.sqrt(BASE**2 + LINK**2 - 2 * BASE * LINK * np.cos(angle)) - RETRACTED
    p_a, p_b = PASCAL_PER_COUNT * np.array(counts)
    absent = np.full(len(time), math.nan)
    return np.column_stack([time - time[0], absent, p_a, p_b, absent, position])


def with_sink(rows, axis, flow=SINK):
    """The log as it would be with `flow` out of side A, and that side's mean pressure at rest."""
    time, position = rows[:, TIME], rows[:, POSITION]
    speed = np.interp(time + 0.5, time, position) - np.interp(time - 0.5, time, position)
    moving, sunk = np.abs(speed) > STILL, np.zeros(len(time))
    for k, step in enumerate(np.diff(time), start=1):
        # The operator takes a second to make up for it.
        change = -sunk[k - 1] if moving[k] else flow / axis.cylinder.area_a
        sunk[k] = sunk[k - 1] + change * step
    leaky = rows.copy()
    leaky[:, POSITION] -= sunk
    return leaky, rows[~moving, PRESSURE_A].mean()


def watched(rows, axis, pressure):
    """What was raised, and the flow at `pressure` in Pa: of all paths, as a median since then."""
    observer, monitor, raised, flows = LeakObserver(axis), MonitorCore(axis), {}, []
    ratio = pressure / axis.monitor.reference_pressure
    for row in rows.tolist():
        estimate = observer.step(Sample(*row))
        raised |= {fault.kind: fault.detected_at for fault in monitor.step(estimate)}
        if raised and estimate.valid:
            paths = estimate.paths
            flows.append(sum(x * ratio**n for x, n in zip(paths.size, paths.exponent, strict=True)))
    if not raised:
        return "nothing"
    return (
        f"from {min(raised.values()):.0f} s, {np.median(flows) / L_PER_MIN:.2f} L/min;"
        f" at the end {', '.join(monitor.active) or 'nothing'}"
    )


def hold_tested(rows, axis):
    seconds = Seconds(axis)
    seconds.add(rows, LIMIT.temperature)
    test = judge(seconds.longest_hold(), seconds.steps, axis, LIMIT)
    if not test.losses:
        return f"{test.result}: no hold"
    return (
        f"{test.result}: {test.duration:.0f} s, {test.drift / MM_PER_MIN:+.1f} mm/min,"
        f" {test.losses.total / ML_PER_MIN:.0f} mL/min"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder, axis, table = parser.parse_args().folder, build_axis(LOADER), []
    bags = sorted(folder.glob("results/bag/*/*/*.db3"))
    if not bags:
        raise SystemExit(f"{folder} has no bags in results/bag.")
    for bag in bags:
        rows = read(bag)
        leaky, pressure = with_sink(rows, axis)
        found = [watched(log, axis, pressure) for log in (rows, leaky)]
        table.append([bag.parts[-3], *found, hold_tested(rows, axis), hold_tested(leaky, axis)])
    print_table(["Bag", "Untouched", "With the sink", "Hold test", "With the sink"], table)


if __name__ == "__main__":
    main()
