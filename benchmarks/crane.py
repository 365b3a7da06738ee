"""The product on a real crane's jib, untouched and with a leak added to its command.

    python -m benchmarks.crane FOLDER

FOLDER is `matlab/CSVplotter` of https://github.com/emilah-png/Bachelor. The logs have no leak
labels, so the jib is taken as tight. A position controller answers a leak by opening the valve
further, which leaves the motion as it was: a leak is made by adding that opening to the command.
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.tables import print_table
from ehss_observer import EhssError
from ehss_observer.calibration.calibrate import calibrate
from ehss_observer.config.axis import build_axis
from ehss_observer.core.units import BAR, L_PER_MIN
from ehss_observer.io.reader import open_source, read_blocks, samples_of
from ehss_observer.offline.analysis import Analysis
from ehss_observer.verdict.fault import UNLOCATED

JIB = {
    "cylinder.bore": 0.15,
    "cylinder.rod_diameter": 0.1,
    "cylinder.stroke": 0.856,
    "cylinder.load_holding": "both",
    "valve.type": "compensated",
    "valve.rated_flow": 54 * L_PER_MIN,
    "valve.max_command": 1.0,
    "valve.overlap": 0.07,
    "valve.time_constant": 0.05,
    "supply.pressure": 140 * BAR,
}
COLUMNS = {
    "valve_command": "JibU",
    "pressure_a": "JibPaCyl:bar",
    "pressure_b": "JibPbCyl:bar",
    "supply_pressure": "Ps:bar",
    "position": "JibPistonPosition:m",
}
CALIBRATION = "JibSineTest2"
RUNS = ("Dual1SineRun", "Dual2SineTest", "Dual2SineTestFlowShare")
LEAK = 3 * L_PER_MIN
# How far through the side's first stroke the leak begins.
ONSETS = (0.25, 0.5, 0.75)


def read(folder, name, axis):
    source = open_source(Path(folder) / f"Adjusted_{name}_230425.csv", axis, COLUMNS)
    return np.vstack(list(read_blocks(source)))


def with_leak(rows, axis, side, through, flow=LEAK):
    """The log as it would be with `flow` more into that side, and the time of the onset."""
    model = axis.calibration
    sign, edge = (1, model.supply_to_a) if side == "a" else (-1, model.supply_to_b)
    opening = sign * rows[:, 1]
    metered = np.interp(opening, edge.opening, edge.flow)
    filling = metered > edge.flow[0] + 0.02 * axis.valve.rated_flow
    strokes = np.flatnonzero(np.diff(filling, prepend=False, append=False)).reshape(-1, 2)
    begin, end = next(stroke for stroke in strokes if np.ptp(rows[slice(*stroke), 5]) > 0.05)
    onset = round(begin + through * (end - begin))
    filling[:onset] = False
    leaky = rows.copy()
    leaky[filling, 1] = sign * np.interp(metered[filling] + flow, edge.flow, edge.opening)
    return leaky, rows[onset, 0]


def analyzed(rows, axis):
    analysis = Analysis(axis)
    analysis.run(samples_of(rows))
    return analysis


def outcome(analysis, side, onset):
    true = (f"external_{side}", UNLOCATED)
    if wrong := [f.kind for f in analysis.faults if f.kind not in true or f.detected_at < onset]:
        return f"WRONG: {', '.join(wrong)}"
    if not analysis.faults:
        return "missed"
    named = any(fault.kind != UNLOCATED for fault in analysis.faults)
    return (
        f"{'named' if named else 'path not known'}, {analysis.faults[0].detected_at - onset:.1f} s"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder")
    folder, datasheet = parser.parse_args().folder, build_axis(JIB)
    try:
        axis = calibrate([read(folder, CALIBRATION, datasheet)], datasheet).axis
        logs = {name: read(folder, name, axis) for name in RUNS}
    except EhssError as error:
        raise SystemExit(str(error)) from None
    table = []
    for name, rows in logs.items():
        untouched = analyzed(rows, axis)
        raised = ", ".join(fault.kind for fault in untouched.faults) or "nothing"
        table.append([name, "none", f"{raised}; {untouched.valid_share:.0%} valid", "", ""])
        for side in "ab":
            leaks = [with_leak(rows, axis, side, through) for through in ONSETS]
            found = [outcome(analyzed(log, axis), side, onset) for log, onset in leaks]
            table.append([name, f"3 L/min, side {side.upper()}", *found])
    print_table(
        ["Run", "Leak added", *(f"From {share:.0%} of a stroke" for share in ONSETS)], table
    )


if __name__ == "__main__":
    main()
