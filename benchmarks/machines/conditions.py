"""What an ordinary working life does to a machine whose cylinder is tight."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import signal

from benchmarks.machines.drawing import MOBILE, SERVO
from benchmarks.machines.shifts import PRESSURES, lag, quantised
from benchmarks.machines.simulator import BAR


class Condition(NamedTuple):
    name: str
    # Alters a `Shift` in place.
    change: Callable
    # The kinds of machine that it applies to.
    kinds: Sequence[str]
    # It is how the machine was built, so its calibration has it too.
    built_in: bool = False
    # The machine faults that would be true.
    may_report: Sequence[str] = ()
    # The machine's state when it was calibrated: tight, leaking, or none for no calibration.
    calibration: str = "tight"
    # Where it can leak, if not on the usual paths.
    paths: Sequence[str] = ()


class Conditions(dict):
    """A set of them, by name."""

    def add(self, *kinds, **fields):
        def register(change):
            name = change.__name__
            self[name] = Condition(name, change, kinds or (SERVO, MOBILE), **fields)
            return change

        return register


CONDITIONS = Conditions()


@CONDITIONS.add()
def ordinary(shift):
    """The same kind of work as the calibration had."""


@CONDITIONS.add()
def heavy(shift):
    """Twice the load that the calibration saw."""
    shift.inputs["load"] += (0.2 if shift.machine["holding"] else 0.3) * shift.stall_force


@CONDITIONS.add()
def pulled(shift):
    """For spells the load pulls on the rod."""
    shift.inputs["load"] *= 1 - 1.5 * shift.spells(8, 25, blur=1.5)


@CONDITIONS.add()
def bouncing(shift):
    """A flexible boom swings after each start and stop, and the ground is rough."""
    bumps = 2e-4 * shift.random.normal(size=len(shift.time))
    jolts = np.gradient(shift.inputs["speed"]) / shift.machine["top_speed"] + bumps
    swing = signal.lfilter(*signal.iirpeak(shift.random.uniform(1, 3), 12, fs=1000), jolts)
    shift.inputs["load"] += 0.03 * shift.stall_force * swing / swing.std()


@CONDITIONS.add(MOBILE)
def inching(shift):
    """Between moves the operator's hand rests on the lever, at the edge of the dead band."""
    nudges = lag(shift.spells(0.3, 2, blur=0.1) - shift.spells(0.3, 2, blur=0.1), 0.05)
    resting = (1 - shift.inputs["active"]) * shift.spells(5, 15)
    shift.inputs["lever"] = resting * 1.15 * shift.machine["dead_band"] * nudges


@CONDITIONS.add(MOBILE, may_report=["supply_lost"])
def shared_pump(shift):
    """The engine idles, and another function sets the pump's pressure and takes its flow."""
    busy = shift.spells(2, 8, blur=0.2)
    shift.inputs |= {
        "level": 0.6,
        "other_load": busy * 0.8 * shift.machine["supply"],
        "other_flow": busy * 0.5 * shift.machine["rated"],
    }


@CONDITIONS.add(MOBILE, may_report=["supply_lost"])
def cooling_down(shift):
    """Parked loaded for half an hour in the frost, with hot oil and the engine off."""
    shift.inputs |= {"engine_off": lag(shift.park(1800), 0.5), "oil": 65.0, "weather": -23.0}


@CONDITIONS.add(MOBILE)
def set_down(shift):
    """The boom is lowered onto the ground, and presses on it."""
    shift.inputs["ground"] = 0.3 * shift.machine["stroke"]


@CONDITIONS.add()
def winter(shift):
    """A start with oil at 0 °C."""
    shift.inputs |= {"oil": np.linspace(0, 15, len(shift.time)), "weather": -25.0}


@CONDITIONS.add()
def worn_valve(shift):
    """Years later: the spool leaks three times as much, and its edges are rounded."""
    shift.machine["clearance_leak"] *= 3
    rounding = 0.015 if shift.machine["compensated"] else 0.004
    shift.machine["overlap"] = [overlap - rounding for overlap in shift.machine["overlap"]]


@CONDITIONS.add()
def aged_sensor(shift):
    """One chamber's pressure sensor has moved by 1 % of its span, in zero and in gain."""
    name = PRESSURES[shift.random.integers(2)]
    zero = shift.random.choice([-1, 1]) * 0.016 * shift.machine["supply"]
    shift.edits.append(lambda log, truth: log.update({name: 1.01 * log[name] + zero}))


@CONDITIONS.add()
def aerated(shift):
    """After a repair there is 4 % of air in the oil."""
    shift.machine["air"] = 0.04


@CONDITIONS.add(built_in=True)
def angle_sensor(shift):
    """The position comes from a joint's angle: 0.5 % out of line, with play in the pins."""

    def edit(log, truth):
        stroke, lagging, seen = shift.machine["stroke"], [], log["position"][0]
        for x in truth["position"][:: shift.machine["control_period"]]:
            seen = min(max(seen, x - 3e-4 * stroke), x + 3e-4 * stroke)
            lagging.append(seen - x)
        nonlinearity = 0.005 * stroke * np.sin(2 * np.pi * log["position"] / stroke + 1)
        log["position"] = log["position"] + lagging + nonlinearity

    shift.edits.append(edit)


@CONDITIONS.add(MOBILE, built_in=True)
def joystick(shift):
    """The log has the joystick, before the controller's ramp and its jump over the dead band."""

    def edit(log, truth):
        command = np.append(log["valve_command"][15:], np.zeros(15))
        deflection = (np.maximum(np.abs(command) - 0.18, 0) / 0.82) ** 0.8
        log["valve_command"] = np.sign(command) * deflection

    shift.edits.append(edit)


@CONDITIONS.add(MOBILE, built_in=True)
def can_bus(shift):
    """Each signal comes in a frame of its own, at 20 Hz, in steps of 1 bar and 1 mm."""

    def edit(log, truth):
        steps = dict.fromkeys(PRESSURES, BAR) | {"position": 1e-3, "valve_command": 0.004}
        for late, (name, step) in enumerate(steps.items()):
            held = np.maximum((np.arange(len(log["time"])) - late) // 5 * 5 + late, 0)
            log[name] = quantised(log[name][held], step)

    shift.edits.append(edit)


@CONDITIONS.add(built_in=True)
def far_sensors(shift):
    """The pressure sensors are at the valve, beyond hoses that lose 4 bar at rated flow."""

    def edit(log, truth):
        machine = shift.machine
        speed = np.gradient(truth["position"])[:: machine["control_period"]] * 1000
        thickening = np.exp((46.5 - log["oil_temperature"]) / 22)
        for side, flow in ("a", speed * machine["area_a"]), ("b", -speed * machine["area_b"]):
            if side not in machine["holding"]:
                log[f"pressure_{side}"] += 4 * BAR * thickening * flow / machine["rated"]

    shift.edits.append(edit)
