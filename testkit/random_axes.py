"""Seeded random machines that differ from their datasheets, and varied work for them to do."""

import math
from dataclasses import dataclass

import numpy as np

from ehss_observer.calibration.calibrate import calibrate
from ehss_observer.config.axis import Axis, build_axis
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.sample import Sample
from ehss_observer.rig.control.spline import Spline
from ehss_observer.rig.simulation.closed_loop import ClosedLoop

GAIN_DRIFT = 0.01
# With these among the changes, a log has an eighth column: the thermometer's readings.
THERMOMETER = {"simulation.oil.thermometer": True}


@dataclass
class Machine:
    """`truth` is what the plant simulates. Its logger keeps one sample in `viscosity_ratio`."""

    datasheet: Axis
    truth: Axis
    offsets: np.ndarray
    viscosity_ratio: int

    @property
    def rated_flow(self):
        return self.truth.valve.rated_flow * self.truth.simulation.valve.gain

    def loop(self, changes, motion="hold"):
        controlled = self.datasheet.replace({"reference.motion": motion})
        return ClosedLoop(controlled, self.truth.replace(changes))

    def log(self, loop, duration):
        """Samples as an array, and the true flow on each path at each of them."""
        rows = [row_of(sample, loop.plant) for sample in loop.run(duration)]
        return log_and_flows(rows[:: self.viscosity_ratio], self.offsets)

    def calibrated(self, changes=None):
        loop = self.loop({"simulation.valve.drift": 0.0, **(changes or {})}, "commissioning")
        return calibrate([self.log(loop, 30.0)[0]], self.datasheet)

    def work(self, seed, duration, changes=None):
        """Logs of 10 s each: moves and pauses, with steps of the supply pressure."""
        random = np.random.default_rng(seed)
        loop = self.loop({"simulation.seed": seed + 2, **(changes or {})})
        loop.guidance.follow("work", work_path(random, self.truth, loop.controller.valve, duration))
        for _ in range(round(duration / 10)):
            yield self.log(loop, 10.0)
            if random.random() < 0.3:
                loop.plant.set_live("simulation.pump.level", random.uniform(0.75, 1.05))

    def leak(self, path, share, start, law, healthy_log, ramp=0.0):
        """Parameters for a leak that peaks at `share` of rated flow at this log's pressures."""
        p_a, p_b = healthy_log[healthy_log[:, 0] > start, 2:4].T
        drop = np.abs(dict(zip(PATHS, (p_a - p_b, p_a, p_b), strict=True))[path]).max()
        values = {"flow": share * self.rated_flow, "pressure": drop, "start": start, "law": law}
        values["ramp"] = ramp
        return {f"simulation.leaks.{path}.{name}": value for name, value in values.items()}


def samples_of(log):
    return map(Sample._make, log[:, :7].tolist())


def row_of(sample, plant):
    reading = plant.read_thermometer()
    return (*sample, *(() if reading is None else (reading,)), *plant.leak_flows)


def log_and_flows(rows, offsets):
    table = np.array(rows)
    table[:, :7] += offsets
    return table[:, :-3], table[:, -3:]


def oil_at(start, end=None, time_constant=900.0):
    """Parameters for oil at `start` °C, which stays there or goes to `end`."""
    values = {
        "start_temperature": start,
        "temperature": start if end is None else end,
        "warm_up_time": time_constant,
    }
    return {f"simulation.oil.{name}": value for name, value in values.items()}


def random_oil(seed):
    """How a machine follows temperature. Its own stream leaves the seed's other draws alone."""
    between = np.random.default_rng([seed, 5]).uniform
    return {
        "oil.viscosity_exponent": between(0.88, 1.05),
        "oil.stiffness_exponent": between(0.6, 1.4),
        "oil.friction_exponent": between(0.3, 0.7),
        "oil.back_pressure_exponent": between(0.25, 0.7),
        "oil.critical_reynolds": between(10, 40),
        "oil.null_shift": between(-3e-4, 3e-4),
        "oil.gain_shift": between(-1.5e-3, 1.5e-3),
        "oil.chamber_time": between(150, 600),
        "oil.thermometer_offset": between(-3, 3),
    }


def random_machine(seed):
    random = np.random.default_rng([seed, 1])
    between = random.uniform
    bore, stroke, pressure = between(0.025, 0.125), between(0.2, 0.7), between(60e5, 210e5)
    area = math.pi / 4 * bore**2
    stall, dead = area * pressure, area * stroke * between(0.1, 0.3)
    mass = 4 * 1.2e9 * area / stroke / between(90, 400) ** 2
    exact = {
        "cylinder.bore": bore,
        "cylinder.rod_diameter": bore * between(0.45, 0.65),
        "cylinder.stroke": stroke,
        "cylinder.double_rod": random.random() < 0.3,
        "valve.rated_pressure_drop": 35e5,
        "valve.max_command": 10.0,
        "supply.pressure": pressure,
    }
    vague = {
        "cylinder.dead_volume_a": dead,
        "cylinder.dead_volume_b": dead,
        "cylinder.mass": mass,
        "cylinder.damping": mass * between(25, 70),
        "fluid.bulk_modulus": between(1.0e9, 1.4e9),
        "valve.overlap": random.choice([0.0, between(0.01, 0.08)], p=[0.25, 0.75]),
        "valve.time_constant": between(0.006, 0.04),
    }
    exact["valve.rated_flow"] = area * stroke * between(0.3, 0.5) * math.sqrt(70e5 / pressure)
    flaws = {
        "valve.gain": between(0.85, 1.15),
        "valve.edge_gains": between(0.9, 1.1, 4).tolist(),
        "valve.null_offset": between(-0.015, 0.015),
        "valve.progression": between(0, 0.3),
        "valve.hysteresis": between(0, 0.01),
        "valve.leakage": between(0, 0.008),
        "valve.damping_ratio": between(0.65, 1.0),
        "valve.drift": GAIN_DRIFT,
        "valve.drift_period": between(60, 300),
        "load.coulomb_friction": stall * between(0.005, 0.02),
        "load.force": stall * between(-0.25, 0.08),
        "load.amplitude": stall * between(0, 0.12),
        "load.frequency": between(0.3, 1.3),
        **random_oil(seed),
    }
    truth = build_axis(exact | vague | {f"simulation.{k}": value for k, value in flaws.items()})
    datasheet = build_axis(exact | {k: value * between(0.75, 1.3) for k, value in vague.items()})
    offsets = np.array([0, 0, *(pressure * between(-0.003, 0.003, 3)), 0, 0])
    return Machine(datasheet, truth, offsets, 5 if seed % 3 == 2 else 1)


def work_path(random, axis, valve, duration):
    stroke, top = axis.cylinder.stroke, 0.55 * min(valve.fastest_in, valve.fastest_out)
    times, knots = [0.0, 0.5], [(stroke / 2, 0.0, 0.0)] * 2
    while times[-1] < duration:
        target = random.uniform(0.15, 0.85) * stroke
        # A quintic peaks at 1.875 times its mean speed.
        travel_time = 1.875 * abs(target - knots[-1][0]) / (top * random.uniform(0.45, 1.2))
        pause = random.choice(
            [0.01, random.uniform(0.2, 1.0), random.uniform(2, 5)], p=[0.5, 0.4, 0.1]
        )
        times += [times[-1] + max(0.5, travel_time), times[-1] + max(0.5, travel_time) + pause]
        knots += [(target, 0.0, 0.0)] * 2
    return Spline(times, knots)
