"""Oil that the valve passes and the piston does not take, for longer than the monitor needs.

A controller that makes up for a burst hose holds the piston still behind an open valve. So does a
stuck spool, and so seems a frozen position. The monitor waits for motion to tell them apart, but
each is a reason to stop.
"""

from ehss_observer.parameters.axis import Axis
from ehss_observer.units import litres_per_minute

# In s: the flow is a mean over this time.
_MEAN_TIME = 0.5
# In s. The monitor names most bursts sooner, and only what it names stands as an alarm.
_LASTING_TIME = 2.5
# A valve may pass as little as this share of what its datasheet says.
_LEAST_GAIN = 0.5


class SpillWatch:
    """`cause` says why the axis should stop, if it should."""

    def __init__(self, axis: Axis) -> None:
        self._areas = axis.cylinder.area_a, -axis.cylinder.area_b
        self._limit = axis.monitor.severe_leak
        self._spill = self._lasted = 0.0
        self.cause = ""

    def step(self, inflow: float, travel: float, h: float) -> None:
        """q = |inflow| - A v / gain in m³/s, with `inflow` as from `FlowBounds.least_inflow`.

        The piston has moved by `travel` m in these `h` s.
        """
        taken = self._areas[inflow < 0] * travel / _LEAST_GAIN if inflow else 0.0
        self._spill += (h * (abs(inflow) - self._spill) - taken) / (_MEAN_TIME + h)
        self._lasted = self._lasted + h if self._spill > self._limit else 0.0
        self.cause = ""
        if self._lasted > _LASTING_TIME:
            self.cause = (
                f"the valve passes {litres_per_minute(self._spill)} that the piston does not take."
                " Look for a burst hose, a stuck valve or a frozen position sensor"
            )
