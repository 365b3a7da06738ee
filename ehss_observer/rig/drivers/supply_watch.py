"""Whether the supply is lost, as when an emergency stop has cut the pump."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import BAR
from ehss_observer.model.sample import Sample

# In s. A valve that opens at once can pull the line down for less than this.
_DIP_TIME = 0.05
# A relief valve that was open gets this many seconds, and this many of its lags, to build pressure.
_BUILD_TIME, _BUILD_LAGS = 0.5, 5
# However badly its gain is known, a relief valve gives this share of the pressure asked for.
_LEAST_SHARE = 0.5


class SupplyWatch:
    """A pressure that is low because the relief valve was told so is not lost."""

    def __init__(self, axis: Axis) -> None:
        self._supply, self._least = axis.supply, axis.safety.min_supply_pressure
        self._build_time = _BUILD_TIME + _BUILD_LAGS * axis.supply.relief_time_constant
        self._excused_until = -math.inf

    def step(self, sample: Sample) -> str:
        """Why the supply counts as lost, if it does."""
        least, time, pressure = self._least, sample.time, sample.supply_pressure
        if self._supply.relief_valve and not math.isnan(sample.supply_command):
            asked = self._supply.relief_gain * sample.supply_command
            if asked < least:
                self._excused_until = time + self._build_time
            least = min(least, _LEAST_SHARE * asked)
        if pressure >= least or not least:
            self._excused_until = max(self._excused_until, time + _DIP_TIME)
        if time <= self._excused_until:
            return ""
        return f"the supply is lost: it reads {pressure / BAR:.1f} bar, under {least / BAR:.1f} bar"
