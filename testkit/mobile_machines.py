"""Seeded random cranes and loaders that differ from their datasheets, worked by an operator."""

import math
from dataclasses import dataclass

import numpy as np

from ehss_observer.calibration.calibrate import calibrate
from ehss_observer.config.axis import Axis, build_axis
from ehss_observer.core.units import BAR, MM
from ehss_observer.model.sample import Command
from ehss_observer.rig.simulation.operated import Operator
from ehss_observer.rig.simulation.plant import Plant
from testkit.random_axes import log_and_flows, random_oil, row_of
from testkit.second_function import second_function

RATE = 100
LOAD_HOLDING = ("none", "a", "b", "both")
SELDOM_KNOWN = tuple(
    f"cylinder.{name}" for name in ("mass", "damping", "dead_volume_a", "dead_volume_b")
)
_COMPENSATOR_DROP = 7 * BAR


@dataclass
class MobileMachine:
    """`truth` is what the plant simulates. `offsets` are the sensors', by column of the log."""

    datasheet: Axis
    truth: Axis
    offsets: np.ndarray

    @property
    def rated_flow(self):
        return self.truth.valve.rated_flow * self.truth.simulation.valve.gain

    @property
    def loaded_side(self):
        return "a" if self.truth.simulation.load.force < 0 else "b"

    def calibrated(self, seed=0, changes=None):
        """From three minutes of ordinary work, with one hold."""
        return calibrate([self.work(seed, 180, ((80, 40),), changes)[0]], self.datasheet)

    def leak(self, path, flow, start, ramp=0.0):
        """Parameters for a leak of `flow` at 100 bar: a worn seal inside, a hole outside."""
        law = "laminar" if path == "internal" else "turbulent"
        values = {"flow": flow, "pressure": 100 * BAR, "start": start, "law": law, "ramp": ramp}
        return {f"simulation.leaks.{path}.{name}": value for name, value in values.items()}

    def work(self, seed, duration, holds=(), changes=None, end_stops=False, shared_pump=True):
        """A log at `RATE`, as an array of samples, and the true flow on each path at each of them.

        `holds` are (start, length) in s. `changes` are parameters of the truth, such as a leak.
        """
        truth = self.truth.replace({"simulation.seed": seed + 2, **(changes or {})})
        plant = Plant(truth)
        operator = Operator(np.random.default_rng([seed, 3]), self.datasheet, holds, end_stops)
        events = second_function(np.random.default_rng([seed, 4]), truth, duration * shared_pump)
        rows = []
        for count in range(round(duration * RATE)):
            plant.time = time = count / RATE
            while events and events[0][0] <= time:
                for name, value in events.pop(0)[1].items():
                    plant.set_live(f"simulation.pump.{name}", value)
            command = Command(operator.command(time, plant.position, 1 / RATE))
            rows.append(row_of(plant.sample(command), plant))
            plant.advance(command, 1 / RATE)
        return log_and_flows(rows, self.offsets)


def random_mobile_machine(seed, load_holding=None, load_sensing=None, sparse=None):
    """Any 8 seeds in a row cover every circuit. A `sparse` datasheet leaves out `SELDOM_KNOWN`."""
    random = np.random.default_rng([seed, 2])
    between = random.uniform
    load_holding = load_holding or LOAD_HOLDING[seed % 4]
    load_sensing = seed % 8 < 4 if load_sensing is None else load_sensing
    sparse = seed % 3 == 2 if sparse is None else sparse
    bore, stroke, pressure = between(0.08, 0.15), between(0.5, 1.0), between(160, 250) * BAR
    rod = bore * between(0.5, 0.66)
    areas = {"a": math.pi / 4 * bore**2, "b": math.pi / 4 * (bore**2 - rod**2)}
    loaded = {"a": "a", "b": "b"}.get(load_holding, "ab"[int(between() < 0.35)])
    load, swept = pressure * between(0.2, 0.45 if loaded == "a" else 0.35), areas["a"] * stroke
    mass = 4 * 1.2e9 * areas["a"] / stroke / between(15, 35) ** 2
    exact = {
        "cylinder.bore": bore,
        "cylinder.rod_diameter": rod,
        "cylinder.stroke": stroke,
        "cylinder.load_holding": load_holding,
        "valve.type": "compensated",
        "valve.rated_flow": swept / between(7, 12),
        "valve.max_command": 1.0,
        "supply.pressure": pressure,
        "supply.load_sensing": load_sensing,
        "driver.rate": RATE,
    }
    vague = {
        "cylinder.dead_volume_a": swept * between(0.1, 0.22),
        "cylinder.dead_volume_b": swept * between(0.1, 0.22),
        "cylinder.mass": mass,
        "cylinder.damping": mass * between(3.5, 7),
        "fluid.bulk_modulus": between(1.0e9, 1.4e9),
        "valve.time_constant": between(0.05, 0.13),
    }
    force = load * areas[loaded] * (-1 if loaded == "a" else 1)
    flaws = _flaws(between, exact) | {
        "valve.edge_gains": _edge_gains(between, areas, load_holding, loaded, load),
        "load.force": force,
        # A boom's lever changes along the stroke, and its load with it.
        "load.stiffness": abs(force) / stroke * between(0, 0.6),
        "load.coulomb_friction": areas["a"] * pressure * between(0.005, 0.015),
        **random_oil(seed),
    }
    overlap = {"valve.overlap": between(0.1, 0.25)}
    truth = exact | vague | overlap | {f"simulation.{k}": value for k, value in flaws.items()}
    stated = {k: value * between(0.75, 1.3) for k, value in vague.items()}
    stated = {k: value for k, value in stated.items() if not (sparse and k in SELDOM_KNOWN)}
    offsets = np.array([0, 0, *(BAR * between(-0.5, 0.5, 3)), MM * between(-0.5, 0.5), 0])
    return MobileMachine(build_axis(exact | stated | overlap), build_axis(truth), offsets)


def _edge_gains(between, areas, load_holding, loaded, load):
    """Each outlet is cut for its chamber's flow; one that bears the load alone must brake it."""
    outlets = {}
    for side, other in ("ab", "ba"):
        brakes = side == loaded and load_holding not in (side, "both")
        drop = load * between(0.9, 1.4) if brakes else between(6, 15) * BAR
        outlets[side] = areas[side] / areas[other] * math.sqrt(_COMPENSATOR_DROP / drop)
    return [between(0.95, 1.05), outlets["a"], between(0.95, 1.05), outlets["b"]]


def _flaws(between, exact):
    pressure = exact["supply.pressure"]
    return {
        "valve.gain": between(0.88, 1.12),
        "valve.extra_overlap": between(-0.02, 0.02),
        "valve.null_offset": between(-0.01, 0.01),
        "valve.progression": between(0, 0.4),
        "valve.hysteresis": between(0, 0.015),
        "valve.leakage": between(0, 2e-6),
        "valve.damping_ratio": between(0.7, 1.0),
        "valve.drift": 0.005,
        "valve.drift_period": between(60, 300),
        "valve.compensator_droop": between(0, 0.04),
        "pump.flow": exact["valve.rated_flow"] * between(1.15, 1.6),
        "pump.margin": between(17, 25) * BAR,
        "pump.time_constant": between(0.04, 0.1),
        "counterbalance.setting": pressure * between(0.85, 1.1),
        "counterbalance.pilot_ratio": between(2.5, 4.5),
        "counterbalance.time_constant": between(0.1, 0.25),
        "lines.back_pressure": between(2, 6) * BAR,
        "relaxation.hose_creep": between(0.04, 0.12),
        "relaxation.creep_time": between(3, 8),
        "relaxation.cooling_time": between(25, 60),
        "sensors.pressure_noise": between(0.05, 0.15) * BAR,
        "sensors.position_noise": between(0.02, 0.05) * MM,
        "sensors.pressure_step": 0.1 * BAR,
        "sensors.position_step": 0.1 * MM,
    }
