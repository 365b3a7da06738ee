"""An arm moves as one or not at all, so each of its drivers follows the others. Times are in s."""

from ehss_observer.config.axis import Axis
from ehss_observer.model.drive_mode import DriverState, Mode
from ehss_observer.rig.drivers.interlock import Interlock

# An enabled driver speaks five times a second. One that is silent for this long is lost.
_SILENCE = 1.0


class ArmWatch:
    """It acts when another axis stops, not while one is stopped: each is enabled in its turn.

    Simulated axes only park together.
    """

    def __init__(self, axis: Axis, interlock: Interlock, simulated: bool) -> None:
        self._interlock, self._simulated = interlock, simulated
        self._timeout = max(_SILENCE, axis.safety.command_timeout)
        self._states: dict[str, DriverState] = {}
        # Of the axes that are enabled.
        self._heard_at: dict[str, float] = {}

    def hear(self, name: str, state: DriverState, now: float) -> None:
        interlock, before = self._interlock, self._states.get(name, DriverState())
        self._states[name] = state
        if state.parks != before.parks and interlock.enabled:
            reason = f"{state.reason or 'severe leak'}, of {name}"
            if not (interlock.reaction.park(reason) or self._simulated):
                interlock.stop_with_arm(reason)
        if self._simulated:
            return
        if state.stops != before.stops:
            interlock.stop_with_arm(state.fault and f"{name} has stopped: {state.fault}")
        self._heard_at.pop(name, None)
        if state.enabled:
            self._heard_at[name] = now
        holding = (
            f"{each.severe_leak}, of {axis}"
            for axis, each in self._states.items()
            if each.mode == Mode.HOLDING and each.severe_leak
        )
        interlock.reaction.hold_with(next(holding, ""), interlock.enabled)

    def check(self, now: float) -> None:
        for name, heard_at in list(self._heard_at.items()):
            if now - heard_at > self._timeout:
                del self._heard_at[name]
                self._interlock.stop_with_arm(f"the driver of {name} is silent")
