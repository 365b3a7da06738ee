"""Pass or fail against a limit, and the words for it."""

import math
from typing import Any, NamedTuple

import numpy as np

from ehss_observer.diagnosis.hold_test.balance import (
    EITHER,
    Flow,
    Losses,
    least_piston_leak,
    loaded_side,
    losses,
    shut_in,
)
from ehss_observer.diagnosis.hold_test.seconds import Readings
from ehss_observer.model.circuits import make_circuit
from ehss_observer.parameters.axis import Axis
from ehss_observer.support.errors import EhssError
from ehss_observer.units import BAR, L_PER_MIN, MM
from ehss_observer.units.quantity import Stated, read_quantity

PASS, FAIL, UNDECIDED = "pass", "fail", "undecided"
# In s, and in Pa: a shorter hold or a lighter load says nothing.
LEAST_TIME, _LEAST_LOAD = 20.0, 10e5
_ML_PER_MIN, _MM_PER_MIN = L_PER_MIN / 1000, MM / 60
_PLACES = {
    "internal": "past the piston's seal",
    "external_a": "out of side A, by a hose, a fitting or the valve",
    "external_b": "out of side B, by a hose, the rod's seal or the valve",
    EITHER: "out of the loaded side or past the piston, as the other side is not shut in",
}


def instructions(duration: float) -> list[str]:
    return [
        "1. Stand the machine on firm, level ground. Let the cylinder cool until it is hand-warm.",
        "2. Lift a load just clear of the ground, with the piston away from both end stops.",
        "3. Keep everyone out from under the load: a cylinder that leaks lets it sink.",
        "   Never feel for a leak by hand, and never loosen a fitting under pressure.",
        f"4. Let go of the lever, and touch no other. Keep the sensors on for {duration:g} s.",
    ]


class Limit(NamedTuple):
    """A flow in m³/s, or a drift in m/s."""

    value: float
    is_drift: bool

    @classmethod
    def parse(cls, text: str) -> "Limit":
        try:
            value = read_quantity(text, ["m³/s", "m/s"])
        except ValueError:
            value = math.nan
        if not (isinstance(value, Stated) and value > 0):
            raise EhssError(
                f"The limit is {text!r}, but must be such as '50 mL/min' or '3 mm/min'."
            )
        return cls(float(value), value.unit == "m/s")

    def __str__(self) -> str:
        unit, name = (_MM_PER_MIN, "mm/min") if self.is_drift else (_ML_PER_MIN, "mL/min")
        return f"{self.value / unit:.4g} {name}"


class HoldTest(NamedTuple):
    """In SI units. `reason` says why the result is undecided."""

    result: str
    reason: str
    limit: Limit
    start: float = math.nan
    duration: float = 0.0
    drift: float = math.nan
    losses: Losses | None = None

    def lines(self) -> list[str]:
        lines = [f"{self.result.upper()} against a limit of {self.limit}. {self.reason}".rstrip()]
        if self.duration:
            way = "out" if self.drift > 0 else "in"
            lines.append(
                f"At rest for {self.duration:.0f} s from {self.start:.0f} s: the piston drifted"
                f" {way} by {abs(self.drift) / _MM_PER_MIN:.2f} mm/min."
            )
        if self.losses:
            lines.append(f"It leaks {_spread(self.losses.total, self.losses.deviation)}.")
            lines += [_place(each) for each in self.losses.flows if each.flow > 2 * each.deviation]
        return lines

    def as_json(self) -> dict[str, Any]:
        found = self.losses
        return {
            "result": self.result,
            "reason": self.reason or None,
            "limit": self.limit._asdict(),
            "start": self.start if self.duration else None,
            "duration": self.duration,
            "drift": self.drift if self.duration else None,
            "leak": found and found.total,
            "leak_deviation": found and found.deviation,
            "paths": [each._asdict() for each in found.flows] if found else [],
        }


def judge(hold: Readings, steps: np.ndarray, axis: Axis, limit: Limit) -> HoldTest:
    """It passes or fails only by two standard deviations."""
    if hold.duration < LEAST_TIME:
        reason = f"The piston never rested for {LEAST_TIME:g} s clear of its end stops."
        return HoldTest(UNDECIDED, reason, limit)
    drift = float(np.polyfit(hold.time - hold.time[0], hold.position, 1)[0])
    test = HoldTest(UNDECIDED, "", limit, float(hold.time[0]), hold.duration, drift)
    if reason := _unseen(hold, axis):
        return test._replace(reason=reason)
    found = losses(hold, axis, steps)
    test = test._replace(losses=found)
    value, margin = found.total, 2 * found.deviation
    if limit.is_drift:
        value, margin = abs(drift), float(steps[0]) / hold.duration
    passes = value + margin <= limit.value
    if not (passes or limit.is_drift or shut_in(hold, axis)[loaded_side(hold, axis)].any()):
        least = least_piston_leak(hold, axis, steps)
        if least and least.total - 2 * least.deviation > limit.value:
            return test._replace(result=FAIL, losses=least)
        return test._replace(
            reason="A shock or counterbalance valve may have let that oil out. Check"
            " valve.shock_pressure, or lighten the load."
        )
    if value - margin > limit.value:
        return test._replace(result=FAIL)
    if np.abs(np.subtract(*hold.pressures)).max() < _LEAST_LOAD:
        return test._replace(
            reason="Both sides have the same pressure, so a worn seal would pass no oil. One may"
            " have made them equal. Test again right after lifting the load."
        )
    if not passes:
        return test._replace(reason="It is too close to tell. Hold for longer, or retract further.")
    return test._replace(result=PASS)


def _unseen(hold: Readings, axis: Axis) -> str:
    loaded = loaded_side(hold, axis)
    if not make_circuit(axis).seals[loaded]:
        return "This valve has too little overlap to shut the cylinder in."
    if hold.pressures[loaded].max() < _LEAST_LOAD:
        return f"The load is too light: it must give {_LEAST_LOAD / BAR:g} bar at least."
    return ""


def _spread(flow: float, deviation: float) -> str:
    digits = int(2 * deviation < 3 * _ML_PER_MIN)
    return f"{flow / _ML_PER_MIN:.{digits}f} ± {2 * deviation / _ML_PER_MIN:.{digits}f} mL/min"


def _place(leak: Flow) -> str:
    size = _spread(leak.flow, leak.deviation)
    return f"- {size} at {leak.pressure / BAR:.0f} bar go {_PLACES[leak.path]}."
