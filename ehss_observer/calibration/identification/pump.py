"""What the supply's pressure does: it stays, keeps a margin over the load, or rises from idle."""

from typing import NamedTuple

import numpy as np

from ehss_observer.calibration.identification.regression import spread, typical
from ehss_observer.calibration.identification.work import Work
from ehss_observer.core.units import BAR

# A constant supply strays by less than this share of its setting.
_STEADY = 0.05
# A load-sensing pump's margin strays by less than this share of itself.
_STEADY_MARGIN = 0.15
# Below this pressure in Pa the pump is off.
_RUNNING = 1 * BAR
# An idling pump has less than this share of its working pressure.
_IDLING = 0.5
# The rests that show an idle pressure last this long together, in s.
_LEAST_REST = 1.0


class Pump(NamedTuple):
    """In Pa: the supply at `work` and its `margin` over the filling chamber, with their scatters.

    `idle` is the supply at rest, or NaN with no rests.
    """

    work: float
    scatter: float
    margin: float
    margin_scatter: float
    idle: float

    @classmethod
    def of(cls, work: Work) -> "Pump":
        supply = np.concatenate([work.supply[work.fills(side)] for side in work.sides])
        load = np.concatenate([work.pressures[side, work.fills(side)] for side in work.sides])
        # Other functions raise the pump at times, so the lower readings count.
        running = work.rests & (work.supply > _RUNNING)
        rests = running if work.time(running) >= _LEAST_REST else work.rests
        idle = np.quantile(work.supply[rests], 0.25) if work.time(rests) >= _LEAST_REST else np.nan
        level, margin = float(np.median(supply)), float(np.median(supply - load))
        return cls(level, typical(supply - level), margin, spread(supply - load), float(idle))

    @property
    def idles(self) -> bool:
        return self.idle < _IDLING * self.work

    @property
    def keeps_margin(self) -> bool:
        """p_s = p + margin fits far better than p_s = constant."""
        is_steady = self.margin_scatter < _STEADY_MARGIN * self.margin
        varies = self.scatter > max(2 * self.margin_scatter, _STEADY * self.work)
        return is_steady and varies and not self.idle > self.work

    @property
    def follows_load(self) -> bool:
        return self.keeps_margin or (self.idles and self.scatter > 2 * _STEADY * self.work)

    @property
    def is_constant(self) -> bool:
        return self.scatter < _STEADY * self.work and self.idle > (1 - 2 * _STEADY) * self.work

    def __str__(self) -> str:
        at_rest = f", and {self.idle / BAR:.0f} bar at rest" * (not np.isnan(self.idle))
        return (
            f"the supply has {self.work / BAR:.0f} ± {self.scatter / BAR:.1f} bar at work, which is"
            f" {self.margin / BAR:.0f} ± {self.margin_scatter / BAR:.1f} bar above the load"
            + at_rest
        )
