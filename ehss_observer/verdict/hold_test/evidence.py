"""What a hold has shown of each path, and whether that rules out a leak that was there before."""

import math
from typing import NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.model.leaks import PATHS
from ehss_observer.verdict.assessment import ZONES
from ehss_observer.verdict.hold_test.balance import EITHER, loaded_side
from ehss_observer.verdict.hold_test.limit import USUAL_TEMPERATURE
from ehss_observer.verdict.hold_test.seconds import LEAST_LOAD, Readings
from ehss_observer.verdict.hold_test.verdict import FAIL, UNDECIDED, HoldTest

# A valve's opening pressure is known only roughly, so a hold must be at this many times that.
_ABOVE_OPENING = 1.2
# A hold is at a score if it is within this share of the stroke of it: in the same zone.
_AT_SCORE = 0.5 / ZONES


def least_pressure(opening: float) -> float:
    """In Pa: the least at which a hold vouches for a path whose leak begins at `opening`."""
    return max(LEAST_LOAD, _ABOVE_OPENING * opening)


def assumed_exponent(path: str) -> float:
    """m of q ∝ p^m, which one hold cannot show. A seal's gap is laminar, and a hole turbulent."""
    return 1.0 if path == "internal" else 0.5


class Hold(NamedTuple):
    """A hold that passed or failed, in SI units. `place` is the piston's, as a share of the stroke.

    `side` is the loaded side's path, `load` its mean pressure, and `difference` the mean across the
    piston. With warm oil, at `most` this much would have leaked. A failed hold lost `flow` by the
    path `leak`, at `pressure`.
    """

    duration: float
    place: float
    side: str
    load: float
    difference: float
    most: float
    leak: str = ""
    flow: float = 0.0
    deviation: float = 0.0
    pressure: float = 0.0

    @classmethod
    def of(cls, test: HoldTest, readings: Readings, axis: Axis) -> "Hold | None":
        """`None` if it is undecided."""
        if test.result == UNDECIDED or not (test.losses and test.oil):
            return None
        loaded, found = loaded_side(readings, axis), test.losses
        warm = max(USUAL_TEMPERATURE, test.limit.temperature)
        hold = cls(
            test.duration,
            min(1.0, max(0.0, float(readings.position.mean()) / axis.cylinder.stroke)),
            PATHS[1 + loaded],
            max(0.0, float(readings.pressures[loaded].mean())),
            float(np.abs(np.subtract(*readings.pressures)).mean()),
            (found.total + 2 * found.deviation) * test.oil.factors(axis.fluid.iso_grade, warm)[1],
        )
        if test.result != FAIL:
            return hold
        path, flow, deviation, pressure = max(found.flows, key=lambda each: each.flow)
        figures = max(0.0, flow), deviation, max(LEAST_LOAD, pressure)
        return cls._make([*hold[:-4], path, *map(float, figures)])

    @property
    def paths(self) -> tuple[str, ...]:
        """Those by which a failed hold may have lost its oil."""
        return ("internal", self.side) if self.leak == EITHER else (self.leak,) * bool(self.leak)

    def size(self, reference_pressure: float) -> tuple[float, float]:
        """Of its leak, with the deviation."""
        scale = (reference_pressure / self.pressure) ** assumed_exponent(self.leak)
        return scale * self.flow, scale * self.deviation

    def bound(
        self, path: str, reference_pressure: float, opening: float = 0.0, score: float | None = None
    ) -> float:
        """The largest size that this path's leak can have: q (p_ref / p)^m, for the worse law.

        It is infinite unless the hold passed, and would have shown a leak that begins at the
        pressure `opening`, or only at the place `score`.
        """
        pressure = {"internal": self.difference, self.side: self.load}.get(path, 0.0)
        is_away = score is not None and not abs(self.place - score) <= _AT_SCORE
        if self.leak or is_away or pressure < least_pressure(opening):
            return math.inf
        ratio = reference_pressure / (pressure - opening)
        return self.most * max(ratio, math.sqrt(ratio))
