"""CPU time a sample of the core's objects. EHSS_PLAIN_PYTHON=1 measures the other core."""

import statistics
import time

from benchmarks.tables import machine, print_target, spread
from ehss_observer import FaultMonitor, LeakObserver, load_axis
from ehss_observer.control.controller import Controller
from ehss_observer.control.guidance import Guidance
from ehss_observer.simulation.closed_loop import ClosedLoop
from ehss_observer.support import compiled

_REPEATS = 5


def diagnosis(axis, _first):
    observer, monitor = LeakObserver(axis), FaultMonitor(axis)
    return lambda sample: monitor.step(observer.step(sample))


def control(axis, first):
    controller = Controller(axis)
    guidance = Guidance(axis, controller.valve)
    guidance.start(first)
    guidance.built_in("sine")
    return lambda sample: controller.step(sample, guidance.step(sample.time))


def microseconds(step, samples):
    began = time.process_time()
    for sample in samples:
        step(sample)
    return 1e6 * (time.process_time() - began) / len(samples)


def main():
    axis = load_axis()
    samples = list(ClosedLoop(axis).run(30))
    print(f"{machine()}; {compiled.description()}; median and range of {_REPEATS} runs")
    for name, make, limit in (("observer and monitor", diagnosis, 25), ("controller", control, 10)):
        costs = [microseconds(make(axis, samples[0]), samples) for _ in range(_REPEATS)]
        print_target(f"{name}, {spread(costs, 1)} µs a sample", statistics.median(costs), limit)


if __name__ == "__main__":
    main()
