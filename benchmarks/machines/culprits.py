"""What fails on a machine after its calibration, one part at a time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import signal

from benchmarks.machines.shifts import Leak, lag

CULPRITS = {}
# Machines, by their seed % 5.
_SERVO, _SPOOL_HELD, _COUNTERBALANCED = {0, 1}, {2}, {3, 4}


class Culprit(NamedTuple):
    name: str
    # Alters a `Shift` in place.
    change: Callable
    # What a mechanic must replace, or None if all is sound.
    part: str | None
    machines: set[int]


def _culprit(part, machines=_SERVO | _SPOOL_HELD | _COUNTERBALANCED):
    def register(change):
        CULPRITS[change.__name__] = Culprit(change.__name__, change, part, machines)
        return change

    return register


def _conductance(shift, path):
    return Leak(path, 0.02).conductance(shift.machine)


@_culprit(None)
def sound(shift):
    """Nothing is wrong."""


@_culprit(None, _SPOOL_HELD)
def ride_control(shift):
    """On the road an accumulator joins side A, side B is opened to the tank, and the boom bobs."""
    shift.machine["gas"] = 0.4 * shift.machine["area_a"] * shift.machine["stroke"]
    shift.inputs["ride"] = on = lag(shift.park(60), 0.2).round(3)
    road = signal.lfilter(*signal.iirpeak(1.0, 1, fs=1000), shift.random.normal(size=len(on)))
    shift.inputs["load"] += 0.015 * shift.stall_force * on * road / road.std()


@_culprit("piston_seal")
def worn_seal(shift):
    """Oil passes the piston all along the stroke."""
    shift.inputs["internal"] = _conductance(shift, "internal")


@_culprit("line_a")
def pinhole(shift):
    """Oil escapes between the cylinder and whatever holds its load."""
    shift.inputs["external_a"] = _conductance(shift, "external_a")


@_culprit("line_b", _SERVO)
def rod_seal(shift):
    """Oil escapes along the rod."""
    shift.inputs["external_b"] = _conductance(shift, "external_b")


@_culprit("spool", _SERVO | _SPOOL_HELD)
def worn_spool(shift):
    """Its clearance passes eight times as much as when new, or on a mobile valve sixty times."""
    shift.machine["clearance_leak"] *= 60 if shift.machine["compensated"] else 8


@_culprit("relief_a", _SPOOL_HELD)
def weeping_relief(shift):
    """The port's relief valve begins to open under the heavier half of the loads."""
    machine = shift.machine
    pressures = shift.inputs["load"] / machine["area_a"] + 0.6 * machine["p_b0"]
    opening, high = np.percentile(pressures, [50, 95])
    # It passes 4 % of rated flow at the high pressure.
    machine["weep_at"][0], machine["weep"][0] = opening, 0.04 * machine["rated"] / (high - opening)


@_culprit("holding_valve_a", _COUNTERBALANCED)
def tired_spring(shift):
    """The counterbalance valve has lost so much of its setting that the heavier loads sink."""
    held_loads = shift.inputs["load"][shift.inputs["active"] == 0]
    shift.machine["hold_a"] = np.percentile(held_loads, 75) / shift.machine["area_a"]


@_culprit("holding_valve_a", _COUNTERBALANCED)
def scratched_seat(shift):
    """The counterbalance valve no longer shuts tight."""
    shift.machine["seat"] = _conductance(shift, "external_a")


@_culprit("pressure_a_sensor")
def wrong_range(shift):
    """A 400 bar spare has replaced a 250 bar transmitter, and the logger keeps the old scale."""
    shift.edits.append(lambda log, truth: log.update(pressure_a=log["pressure_a"] * 250 / 400))


@_culprit("position_sensor")
def slack_wire(shift):
    """A draw-wire's tired spring rewinds at 70 % of the piston's top speed, and then catches up."""

    def edit(log, truth):
        position, machine = log["position"], shift.machine
        # The most that it rewinds from one reading to the next.
        most = -0.7 * np.diff(truth["position"][::50]).min() * machine["control_period"] / 50
        for row in range(1, len(position)):
            if position[row - 1] - position[row] > most + 3 * machine["position_step"]:
                position[row] = position[row - 1] - most

    shift.edits.append(edit)


@_culprit("barrel")
def scored_barrel(shift):
    """Oil passes the piston over a tenth of the stroke."""
    stroke = shift.machine["stroke"]
    shift.machine["score_at"] = shift.random.uniform(0.35, 0.65) * stroke
    shift.machine["score_width"] = 0.05 * stroke
    shift.inputs["internal"] = 3 * _conductance(shift, "internal")


@_culprit("pressure_b_sensor")
def rod_side_range(shift):
    """A 160 bar spare has replaced the rod side's 250 bar transmitter."""
    shift.edits.append(lambda log, truth: log.update(pressure_b=log["pressure_b"] * 250 / 160))


@_culprit("supply_sensor")
def supply_range(shift):
    """A 315 bar spare has replaced the supply's 400 bar transmitter."""

    def edit(log, truth):
        log["supply_pressure"] = log["supply_pressure"] * 400 / 315

    shift.edits.append(edit)


@_culprit(None, _SERVO)
def trimmed_amplifier(shift):
    """Somebody has turned the null by 1.5 % and the gain by 4 %."""
    shift.machine["null"] += shift.random.choice([-0.015, 0.015])
    shift.machine["edge"] = [1.04 * edge for edge in shift.machine["edge"]]
