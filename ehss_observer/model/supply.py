"""Whether a low supply is lost, or only switched off. The interlock and the diagnosis both ask."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import BAR
from ehss_observer.model.sample import Sample

# In s. A pump's flow is a mean over this time, as the oil's spring can give more for a moment.
DELIVERY_TIME = 0.5
# In s. A valve that opens at once can pull the line down for less than this.
_DIP_TIME = 0.05
# In s. A relief valve that was open gets this long to build pressure, beyond its lags.
_BUILD_TIME = 0.5
# It has closed after this many of its lags.
_BUILD_LAGS = 5
# However badly its gain is known, a relief valve gives this share of the pressure asked for.
_LEAST_SHARE = 0.5


class ReliefCommand:
    """No pressure is no fault while the relief valve is told to dump it, or is just closing."""

    def __init__(self, axis: Axis, least: float) -> None:
        supply, self._least = axis.supply, least
        self._gain = supply.relief_gain if supply.relief_valve else math.nan
        self._build_time = _BUILD_TIME + _BUILD_LAGS * supply.relief_time_constant
        self._built_at = -math.inf

    def asked(self, command: float) -> float:
        """In Pa; NaN with no relief valve, or no command."""
        return self._gain * command

    def excuses(self, command: float, time: float) -> bool:
        """Whether a pressure under `least` is to be expected."""
        if self.asked(command) < self._least:
            self._built_at = time + self._build_time
        return time <= self._built_at


class SupplyWatch:
    """The interlock's, which must notice at once that an emergency stop has cut the pump."""

    def __init__(self, axis: Axis) -> None:
        self._least = axis.safety.min_supply_pressure
        self._relief, self._dip_ends = ReliefCommand(axis, self._least), -math.inf

    def step(self, sample: Sample) -> str:
        """Why the supply counts as lost, if it does."""
        time, pressure, command = sample.time, sample.supply_pressure, sample.supply_command
        # min() keeps its first argument against a NaN.
        least = min(self._least, _LEAST_SHARE * self._relief.asked(command))
        if pressure >= least or not least:
            self._dip_ends = max(self._dip_ends, time + _DIP_TIME)
        if self._relief.excuses(command, time) or time <= self._dip_ends:
            return ""
        return f"the supply is lost: it reads {pressure / BAR:.1f} bar, under {least / BAR:.1f} bar"
