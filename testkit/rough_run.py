"""Everything that the core says of runs with flaws: `python -m testkit.rough_run OUTPUT.npz`."""

import math
import sys

import numpy as np

from ehss_observer import FaultMonitor, LeakObserver, Sample, load_axis, read_recording
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.axes import EXAMPLES, leak, press
from testkit.processes import ROOT


def _numbers(value):
    if isinstance(value, tuple):
        return [number for part in value for number in _numbers(part)]
    return [] if isinstance(value, str) else [value]


def _spoilt(samples):
    """Bad numbers, a repeat, a gap, a spike, a jump, a frozen sensor, and a clock set back."""
    rows = np.array(samples[:9000])
    rows[2000, 2], rows[2500, 0], rows[3000, 3] = math.nan, rows[2499, 0], math.inf
    rows[3500, 2] = 1e200
    rows[4700:4703, 5] += 0.02
    rows[5000:5300, 5] += 0.02
    rows[6500:6800, 2] = rows[6500, 2]
    rows[8000:, 0] -= 3
    return [Sample(*row) for row in np.delete(rows, slice(4000, 4300), axis=0).tolist()]


def _runs():
    bench = load_axis()
    recorded = list(read_recording(EXAMPLES / "bench/both.csv.gz", bench))
    crane = load_axis(ROOT / "config/crane.yaml").replace(leak("internal", 5e-5, start=5))
    yield "bench", bench, recorded
    yield "spoilt", bench, _spoilt(recorded)
    yield "press", press(), read_recording(EXAMPLES / "press/external.csv.gz", press())
    yield "crane", crane, ClosedLoop(crane).run(40)
    warming = bench.replace({"simulation.oil.temperature": 60, **leak("external_a", 3e-6, start=1)})
    yield "warming", warming, ClosedLoop(warming).run(6)


def main(output):
    results = {}
    for name, axis, samples in _runs():
        observer, monitor, rows, words = LeakObserver(axis), FaultMonitor(axis), [], []
        for count, sample in enumerate(samples):
            estimate = observer.step(sample, 45.0)
            words.append(estimate.condition)
            words += [f"{x.kind} {x.detected_at} {x.cleared_at}" for x in monitor.step(estimate)]
            if count % 100 == 0:
                assessment = observer.assessment()
                slow = assessment._replace(hold=assessment.hold or (0, 0, 0)), observer.wear()
                rows.append(_numbers((sample, estimate, observer.state(), *slow)))
        results[f"{name} numbers"], results[f"{name} words"] = np.array(rows, float), words
    np.savez(output, **results)


if __name__ == "__main__":
    main(sys.argv[1])
