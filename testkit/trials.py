"""Runs on which observers are compared: one to tune a rival on, and another to score it."""

from typing import NamedTuple

import numpy as np

from ehss_observer import load_axis
from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import Sample
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from ehss_observer.rig.simulation.true_axis import true_axis
from testkit.axes import HEALTHY, leak, rms
from testkit.random_axes import random_machine, work_path

PRESSURES, FLOWS = slice(0, 2), slice(2, 4)
_SETTLING_TIME = 1.0


class Run(NamedTuple):
    """The observer's model, the samples, and the true pressures and chamber flows at each."""

    axis: Axis
    samples: list[Sample]
    truth: np.ndarray

    @property
    def settled(self):
        """Which of the samples but the first lie after the first second."""
        return np.array([sample.time >= _SETTLING_TIME for sample in self.samples[1:]])

    def errors(self, estimates):
        """Once settled, from a row of estimates for each sample but the first."""
        return (np.asarray(estimates) - self.truth[1:])[self.settled]

    @property
    def pressure_noise(self):
        """Of the readings of A and B, in Pa RMS."""
        errors = self.errors([(*sample[2:4], 0, 0) for sample in self.samples[1:]])
        return np.array([rms(column) for column in errors[:, PRESSURES].T])


def record(axis, loop, duration, viscosity_ratio=1):
    samples, truth, plant = [], [], loop.plant
    for sample in loop.run(duration):
        internal, out_a, out_b = plant.leak_flows
        samples.append(sample)
        truth.append((plant.pressure_a, plant.pressure_b, -internal - out_a, internal - out_b))
    return Run(axis, samples[::viscosity_ratio], np.array(truth[::viscosity_ratio]))


def bench_runs():
    """The paper's experiment, after a run with other noise, motion and leaks."""
    bench = load_axis()
    other = {"simulation.seed": 99, "reference.frequency": 1.3, "reference.amplitude": 0.035}
    leaks = leak("external_a", 4e-6, start=3) | leak("internal", 2e-6, start=7)
    return (
        record(bench, ClosedLoop(bench.replace(HEALTHY | other | leaks)), 11),
        record(bench, ClosedLoop(bench), 30),
    )


def _schedules(axis, share):
    """Changes and duration of both runs. A leak is `share` of rated flow at half the supply."""

    def opening(path, start, law):
        flow, pressure = share * axis.valve.rated_flow, axis.supply.pressure / 2
        return leak(path, flow, pressure=pressure, start=start, law=law)

    tuning = opening("external_a", 3, "laminar") | opening("internal", 7, "turbulent")
    scored = opening("internal", 8, "laminar") | opening("external_b", 14, "turbulent")
    return (HEALTHY | tuning | {"simulation.seed": 99}, 11), (HEALTHY | scored, 20)


def sine_runs(axis, share):
    """An axis on its default sine, with its valve known."""
    return tuple(
        record(true_axis(axis), ClosedLoop(axis.replace(changes)), duration)
        for changes, duration in _schedules(axis, share)
    )


def random_runs(seed, share, calibrated=False, thinned=False):
    """A random machine at random work, at 1 kHz or 200 Hz. Its valve is known, or else calibrated.

    A `thinned` log at 200 Hz is of a loop at 1 kHz, so its commands seem 2 ms late.
    """
    machine, runs = random_machine(seed), []
    machine.offsets[:] = 0.0
    machine.truth = machine.truth.replace({"simulation.valve.drift": 0.0})
    if not thinned:
        machine.datasheet = machine.datasheet.replace(
            {"driver.rate": 1000 / machine.viscosity_ratio}
        )
        machine.viscosity_ratio = 1
    model = machine.calibrated().axis if calibrated else true_axis(machine.truth)
    for work, (changes, duration) in enumerate(_schedules(machine.truth, share)):
        loop, random = machine.loop(changes), np.random.default_rng([seed, work])
        loop.guidance.follow(
            "work", work_path(random, machine.truth, loop.controller.valve, duration)
        )
        runs.append(record(model, loop, duration, machine.viscosity_ratio))
    return tuple(runs)
