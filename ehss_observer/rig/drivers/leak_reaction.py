"""What the monitor's word, or its silence, does to an axis: hold, stop, park, then lower it.

Times are in s.
"""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.drive_mode import Mode, MonitorState
from ehss_observer.model.linkage import piston_position
from ehss_observer.model.sample import Sample
from ehss_observer.rig.control.feedforward import ValveInverse
from ehss_observer.rig.control.limits import at_reduced_speed

# In s: the pressures' force is a mean over this time.
_FORCE_TIME = 0.2
# At rest, a force within this share of the stall force may be friction.
_RESTING_FRICTION = 0.02
# In motion, a force within this share may be.
_MOVING_FRICTION = 0.1
# To lower, the valve may open for this many times the reduced speed, which leaves room to correct.
_OPENING_MARGIN = 2.0
# A parking piston has this time to turn, in s.
_TURNING_TIME = 1.0
# It must then make this share of the reduced speed.
_LEAST_PACE = 0.5
# The monitor names a single bad reading for a third of this time.
_STANDING_TIME = 1.5
# To arm, the newest estimate that the monitor has judged is no older than this.
_FRESH_TIME = 1.0
_ALARMS_UNKNOWN = "the standing alarms are not known yet, as the monitor has not reported them"


def reaction_of(axis: Axis, simulated: bool) -> str:
    """`safety.severe_leak`, with `auto` worked out."""
    chosen = axis.safety.severe_leak
    return chosen if chosen != "auto" else "warn" if simulated else "stop"


class LeakReaction:
    """`leak` is the axis's own severe leak, and `reason` the one behind its `mode`, in words.

    While the axis is disabled, `mode` is the one that `enable` gives. Times are in s.
    """

    def __init__(self, axis: Axis, simulated: bool) -> None:
        self._axis, self.kind = axis, reaction_of(axis, simulated)
        self.mode, self.leak, self.reason = Mode.FREE, "", ""
        self.load_direction = self.parks = 0
        valve, safety = ValveInverse(axis), axis.safety
        self._speed = at_reduced_speed(axis, valve).joint.max_velocity
        self._openings = [
            axis.valve.max_command * valve.spool(way * _OPENING_MARGIN * self._speed)
            for way in (-1, 1)
        ]
        self._pose = piston_position(axis, safety.park_position)
        self._tolerance = max(axis.arm.goal_tolerance, 2 * axis.controller.rest_tolerance)
        stall_force = axis.cylinder.area_a * axis.supply.pressure
        self._frictions = [
            max(share * stall_force, axis.calibration.coulomb_friction)
            for share in (_RESTING_FRICTION, _MOVING_FRICTION)
        ]
        self._force, self._time, self._position = 0.0, -math.inf, math.nan
        # When a piston that makes the least pace would be parked, and the arm's leak that holds it.
        self._due, self._arms_leak = math.inf, ""

    def follow(self, sample: Sample, enabled: bool) -> None:
        """The load pushes against F = A_a p_a - A_b p_b. A move keeps the direction that it has."""
        cylinder, h = self._axis.cylinder, max(0.0, min(sample.time - self._time, 1.0))
        self._time, self._position = sample.time, sample.position
        force = cylinder.area_a * sample.pressure_a - cylinder.area_b * sample.pressure_b
        self._force += (force - self._force) * h / (_FORCE_TIME + h)
        if not (enabled and self.load_direction and self.mode is Mode.LOWERING):
            friction = self._frictions[enabled]
            self.load_direction = int(self._force < -friction) - int(self._force > friction)

    def report(self, leak: str, enabled: bool) -> bool:
        """`leak` is empty once there is none. Returns whether the axis must stop."""
        self.leak = "" if self.kind == "warn" else leak
        if not enabled:
            self.reset()
        elif self.leak and self.mode in (Mode.FREE, Mode.HOLDING):
            if self.kind == "stop":
                return True
            if self.park(self.leak):
                self.parks += 1
        self.hold_with(self._arms_leak, enabled)
        return False

    def suspect_burst(self) -> bool:
        """Oil goes missing, and no alarm says why. Returns whether the axis must stop."""
        if self.kind == "warn" or self.leak or self.mode is Mode.PARKING:
            return False
        parks = self.park("suspected burst")
        self.parks += parks
        return not parks

    def hold_with(self, arms_leak: str, enabled: bool) -> None:
        """`arms_leak` is one that holds another axis of the arm, or empty."""
        self._arms_leak = arms_leak
        if enabled and self.mode in (Mode.FREE, Mode.HOLDING):
            self.reason = self.leak or arms_leak
            self.mode = Mode.HOLDING if self.reason else Mode.FREE

    def park(self, reason: str) -> bool:
        """Returns whether the enabled axis is on its way. One that is being lowered is not sent."""
        if self.kind == "park" and self.mode in (Mode.FREE, Mode.HOLDING):
            self.mode, self.reason = Mode.PARKING, reason
            way = abs(self._pose - self._position) + self._axis.safety.max_following_error
            self._due = self._time + _TURNING_TIME + way / (_LEAST_PACE * self._speed)
        return self.mode is Mode.PARKING

    def reset(self) -> None:
        """After a stop, and on `enable`."""
        self.mode, self.reason = Mode.LOWERING if self.leak else Mode.FREE, self.leak

    @property
    def parked(self) -> bool:
        return self.mode is Mode.PARKING and abs(self._pose - self._position) <= self._tolerance

    @property
    def strays(self) -> bool:
        """Whether a parking piston stalls or runs off, as under a controller that does not park."""
        reach = _LEAST_PACE * self._speed * (self._due - self._time)
        return self.mode is Mode.PARKING and abs(self._pose - self._position) > reach

    def limit(self, command: float) -> float:
        """The valve's command in V, while it lowers: a little open, and only with the load."""
        neutral, (inward, outward) = self._axis.safety.neutral_valve, self._openings
        low = neutral if self.load_direction > 0 else min(neutral, inward)
        high = neutral if self.load_direction < 0 else max(neutral, outward)
        return max(low, min(high, command))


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
