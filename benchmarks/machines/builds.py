"""Machines as people own them: with fewer sensors, other valves, or no leak-free past."""

import numpy as np

from benchmarks.machines.conditions import Conditions
from benchmarks.machines.drawing import MOBILE
from benchmarks.machines.simulator import BAR

BUILDS = Conditions()


def _without(shift, *signals):
    def edit(log, truth):
        for name in signals:
            del log[name]

    shift.edits.append(edit)


@BUILDS.add(built_in=True)
def no_supply(shift):
    """There is no sensor on the supply."""
    _without(shift, "supply_pressure")


@BUILDS.add(MOBILE, built_in=True, calibration="none")
def hand_levers(shift):
    """Nothing logs the levers or the supply, and only the cylinder's drawing is at hand."""
    known = "bore", "rod_diameter", "stroke", "load_holding"
    cylinder = shift.machine["datasheet"]["cylinder"]
    cylinder = {key: cylinder[key] for key in known if key in cylinder}
    shift.machine["datasheet"] = {
        "cylinder": cylinder,
        "valve": {"type": "unknown"},
        "supply": {"pressure": shift.machine["supply"]},
    }
    _without(shift, "valve_command", "supply_pressure")


@BUILDS.add(MOBILE, built_in=True)
def inclinometer(shift):
    """The log has the joint's angle, to 0.01°, with 0.02° of noise."""
    base, link, retracted = (share * shift.machine["stroke"] for share in (0.7, 2.0, 1.5))
    shift.machine["datasheet"]["joint"] = {
        "type": "revolute",
        "base_pivot": base,
        "link_pivot": link,
        "retracted_length": retracted,
        "offset": -1.2,
    }

    def edit(log, truth):
        length = retracted + log.pop("position")
        angle = np.degrees(np.arccos((base**2 + link**2 - length**2) / (2 * base * link)) - 1.2)
        log["joint_angle [deg]"] = np.round(angle + shift.random.normal(0, 0.02, len(angle)), 2)

    shift.edits.append(edit)


@BUILDS.add(MOBILE, built_in=True)
def twin(shift):
    """Two like cylinders side by side on one valve. Dead volumes and mass are of both together."""
    cylinder = shift.machine["datasheet"]["cylinder"]
    cylinder |= {
        "count": 2,
        "bore": cylinder["bore"] / 2**0.5,
        "rod_diameter": cylinder["rod_diameter"] / 2**0.5,
    }


@BUILDS.add(MOBILE, built_in=True)
def open_centre(shift):
    """A fixed pump, which the spool's centre opens to the tank. The engine's speed varies."""
    rated = shift.machine["rated"]
    shift.machine |= {
        "compensated": 0.0,
        "max_flow": rated,
        "bypass": rated / np.sqrt(2 * 8 * BAR / 860),
    }
    shift.machine["kp"] *= 2
    shift.inputs["level"] *= 1 - 0.25 * shift.spells(15, 40, blur=1.0)
    shift.machine["datasheet"]["valve"]["type"] = "open_centre"
    del shift.machine["datasheet"]["supply"]["load_sensing"]


@BUILDS.add(MOBILE, built_in=True, paths=["external_a"])
def single_acting(shift):
    """A ram that its load lowers, with one hose and one sensor, and no counterbalance valve."""
    shift.machine |= {"vented_b": 1.0, "hold_a": 0.0, "hold_b": 0.0, "holding": "", "p_b0": 0.0}
    shift.machine["edge"][1] = 0.3 * shift.machine["edge"][0]
    shift.machine["datasheet"]["cylinder"].pop("load_holding", None)
    shift.machine["datasheet"]["cylinder"]["single_acting"] = True
    _without(shift, "pressure_b")


@BUILDS.add(built_in=True, calibration="leaking")
def used(shift):
    """It already leaked when it was calibrated. The tight run is after its repair."""
