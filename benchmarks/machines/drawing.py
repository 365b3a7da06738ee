"""Draws a machine: its true parameters, its sensors, and the datasheet that its owner has.

A machine is a dict in SI units. It has the parameters of machine.c, and more.
"""

import numpy as np

from benchmarks.machines.simulator import BAR, L_PER_MIN

SERVO, MOBILE = "servo", "compensated"


def draw_machine(seed):
    """By `seed` % 5: two servo axes, then mobile ones held by the spool, on side A, and on both."""
    random, mobile = np.random.default_rng([seed, 1]), seed % 5 > 1
    # In mm, L/min and bar, as a catalogue has them.
    bore = random.choice([80, 90, 100, 110, 125, 140] if mobile else [25, 32, 40, 50, 63, 80])
    rod, stroke = round(bore * random.uniform(0.55, 0.68)), round(bore * random.uniform(4.5, 8))
    area = np.pi / 4 * (bore / 1e3) ** 2
    rated = area * random.uniform(*((0.07, 0.16) if mobile else (0.17, 0.25))) / L_PER_MIN
    mass = area * random.uniform(*((1.0e6, 1.7e6) if mobile else (5e4, 1e5)))
    supply = random.uniform(*((190, 260) if mobile else (140, 210)))
    log_rate = 100 if mobile else int(random.choice([200, 250, 500]))
    machine = {
        "seed": seed,
        "kind": MOBILE if mobile else SERVO,
        # The sides that have a counterbalance valve.
        "holding": ("", "", "", "a", "ab")[seed % 5],
        "bore": bore / 1e3,
        "rod": rod / 1e3,
        "stroke": stroke / 1e3,
        "supply": supply * BAR,
        "rated": rated * L_PER_MIN,
        "mass": mass,
        "control_period": round(1000 / log_rate),
        "thermometer": random.random() < 0.5,
    }
    random = _Scatter(np.random.PCG64(seed))
    machine |= _physics(machine, random)
    machine |= _sensors(machine, random) | _position_loop(machine)
    return machine | {"datasheet": _datasheet(machine, random)}


class _Scatter(np.random.Generator):
    def about(self, value, spread=0.2):
        return value * self.uniform(1 - spread, 1 + spread)


def _physics(machine, random):
    about, mobile, holding = random.about, machine["kind"] == MOBILE, machine["holding"]
    bore, rod, stroke = machine["bore"], machine["rod"], machine["stroke"]
    supply, rated = machine["supply"], machine["rated"]
    area_a, area_b = np.pi / 4 * bore**2, np.pi / 4 * (bore**2 - rod**2)
    drop = about(7 * BAR, 0.1) if mobile else 35 * BAR
    inlet = rated / np.sqrt(2 * drop / 860)
    dead_volume = about((0.15 if mobile else 0.25) * area_a * stroke)
    overlap = about(0.2) if mobile else about(0.01, 0.9)
    # With no counterbalance valve, a narrow outlet is what brakes the load.
    outlet = inlet * ((0.8 if holding else 0.3) if mobile else 1.0)
    edges = inlet, outlet * (1.4 if mobile else 1), inlet, outlet
    clearance_leak = 0.03 * L_PER_MIN / (100 * BAR) if mobile else 0.005 * rated / (70 * BAR)
    return {
        "area_a": area_a,
        "area_b": area_b,
        "dead_a": dead_volume,
        "dead_b": about(dead_volume),
        "damping": about(machine["mass"] * (5 if mobile else 25)),
        "coulomb": about(0.006 * (supply * area_a)),
        "seal_friction": 0.01 * area_a,
        "air": about(0.003, 0.5),
        "hose": about(1.3e-9),
        "creep": about(0.08),
        "cooling_time": about(2000),
        "ambient": 18.0,
        "droop": 0.02,
        "max_flow": 1.6 * rated,
        "margin": about(20 * BAR) if mobile else 0.0,
        "tank_conductance": rated / about(2 * BAR),
        "edge": [about(edge, 0.06) for edge in edges],
        "overlap": [overlap + random.uniform(-1, 1) * (0.015 if mobile else 0.002) for _ in edges],
        "dead_band": overlap if mobile else 0.0,
        "progressive": about(0.55 if mobile else 0.1),
        "travel": 5e-3 if mobile else about(6e-4),
        "clearance_leak": about(clearance_leak),
        "frequency": about(25 if mobile else 250),
        "zeta": 0.8,
        "delay": round(about(35 if mobile else 2)),
        "play": about(0.02 if mobile else 0.004),
        "null": random.uniform(-1, 1) * 0.006,
        "null_per_kelvin": 0.0 if mobile else random.choice([-1, 1]) * about(2e-4),
        "gain_per_kelvin": -about(5e-4),
        "max_command": 1.0 if mobile else 10.0,
        "compensated": float(mobile),
        "compensator_drop": drop,
        "compensator_droop": 0.002,
        "hold_a": about(0.95 * supply, 0.05) if "a" in holding else 0.0,
        "hold_b": about(0.95 * supply, 0.05) if "b" in holding else 0.0,
        "pilot_ratio": about(3.0),
        "hold_area": 0.35 * inlet,
        "line_volume": about(8e-4),
        "relief": 1.25 * supply,
        "x0": 0.5 * stroke,
        "p_b0": 8 * BAR if mobile else 0.35 * supply,
        # What a build or a defect may add.
        "weep_at": [0.0, 0.0],
        "weep": [0.0, 0.0],
        **dict.fromkeys(("score_at", "score_width", "cushion", "bypass", "vented_b"), 0.0),
        **dict.fromkeys(("seat", "gas"), 0.0),
    }


def _sensors(machine, random):
    mobile = machine["kind"] == MOBILE
    return {
        "sensor_lag": random.about(0.012 if mobile else 0.001),
        "pressure_noise": random.about(0.15 * BAR if mobile else 0.06 * BAR),
        "pressure_step": 0.1 * BAR if mobile else 0.05 * BAR,
        "position_noise": random.about(5e-5 if mobile else 8e-6),
        "position_step": 1e-4 if mobile else 5e-6,
        "offsets": random.uniform(-1, 1, 3) * 0.002 * machine["supply"],
        "gains": 1 + random.uniform(-1, 1, 3) * 0.004,
    }


def _position_loop(machine):
    mobile, rated, area = machine["kind"] == MOBILE, machine["rated"], machine["area_a"]
    feedforward = (0.75 if mobile else 0.65) * area / rated
    return {
        "top_speed": (0.62 if mobile else 1.25) * rated / area,
        "feedforward": feedforward,
        "kp": feedforward * (0.8 if mobile else 18),
    }


def _datasheet(machine, random):
    """The sections of an axis file. Only the drawing's dimensions and the supply are exact."""

    def roughly(value, spread=0.25):
        return float(f"{random.about(value, spread):.3g}")

    mobile = machine["kind"] == MOBILE
    cylinder = {
        "bore": machine["bore"],
        "rod_diameter": machine["rod"],
        "stroke": machine["stroke"],
        "dead_volume_a": roughly(machine["dead_a"]),
        "dead_volume_b": roughly(machine["dead_a"]),
        "mass": roughly(machine["mass"]),
        "damping": roughly(machine["damping"]),
    }
    valve = {
        "rated_flow": roughly(machine["rated"], 0.1),
        "rated_pressure_drop": 7 * BAR if mobile else machine["compensator_drop"],
        "max_command": machine["max_command"],
        "overlap": roughly(machine["dead_band"]) if mobile else 0.0,
        "time_constant": roughly(1.6 / machine["frequency"] + machine["delay"] / 1e3),
    }
    supply = {"pressure": machine["supply"], "tank_pressure": 0.0}
    if mobile:
        valve["type"], supply["load_sensing"] = "compensated", True
    if machine["holding"]:
        cylinder["load_holding"] = {"a": "a", "ab": "both"}[machine["holding"]]
    fluid = {"bulk_modulus": 1.4e9, "density": 870.0}
    return {"cylinder": cylinder, "fluid": fluid, "valve": valve, "supply": supply}
