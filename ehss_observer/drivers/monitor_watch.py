"""What the interlock makes of the monitor's word, and of its silence. Times are in s."""

import math

from ehss_observer.model.drive_mode import MonitorState
from ehss_observer.parameters.axis import Axis

# The monitor names a single bad reading for a third of this time.
_STANDING_TIME = 1.5
# To arm, the newest estimate that the monitor has judged is no older than this.
_FRESH_TIME = 1.0
_ALARMS_UNKNOWN = "the standing alarms are not known yet, as the monitor has not reported them"


class MonitorWatch:
    """`reacts` says that a severe leak does more than warn.

    The simulator goes on without a monitor, and through the faults that it names.
    """

    def __init__(self, axis: Axis, simulated: bool, reacts: bool) -> None:
        self._timeout = math.inf if simulated else axis.safety.monitor_timeout or math.inf
        self._heeds_faults = not simulated and axis.safety.machine_fault == "stop"
        self._lacks_alarms = self._reacts = reacts
        self._heard_at = self._judged_at = -math.inf
        self._fault, self._named_at = "", math.inf

    def hear(self, state: MonitorState, now: float) -> None:
        self._heard_at, self._judged_at = now, max(self._judged_at, now - state.estimate_age)
        self._lacks_alarms = self._reacts and not state.alarms_known
        self._fault = state.machine_fault if self._heeds_faults else ""
        self._named_at = min(self._named_at, now) if self._fault else math.inf

    def cause(self, now: float, leaking: bool) -> str:
        """Why the axis must stop. A burst may pass for a fault, so a `leaking` one heeds none."""
        if now - self._judged_at > self._timeout:
            return self._absence(now)
        if now - self._named_at > _STANDING_TIME and not leaking:
            return f"{self._fault}; once that is mended, call clear_faults"
        return ""

    def hindrance(self, now: float, leaking: bool) -> str:
        """Why it cannot be enabled."""
        if self._lacks_alarms:
            return _ALARMS_UNKNOWN
        if self._timeout < math.inf and now - self._judged_at > _FRESH_TIME:
            return self._absence(now)
        return self.cause(now, leaking)

    def _absence(self, now: float) -> str:
        gone = "monitor" if now - self._heard_at > _FRESH_TIME else "observer"
        return f"the {gone} is silent, so a leak or a bad sensor would go unseen"
