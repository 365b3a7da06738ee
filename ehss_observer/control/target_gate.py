"""Keeps a target that was already being sent from moving an axis that has just been enabled."""

import math

from ehss_observer.support.errors import CommandError

# In s. A stream has ended after this silence; `ros2 topic pub` repeats itself every second.
_SILENCE = 1.5
# A stream that has kept one target for this long is at rest, so a change of it is a new wish.
_REST_TIME = 0.5
# A first message that waits longer than this for a second began no stream of moving targets.
_LONE_TIME = 0.1
# Shares of the stroke: two targets that are the same, and one that is where the piston is.
_SAME, _HERE = 2e-4, 5e-3


class TargetGate:
    """Hears every target of one topic, whether or not the axis can move. Positions are in m."""

    def __init__(self, stroke: float) -> None:
        self._same, self._here = _SAME * stroke, _HERE * stroke
        self._heard_at = self._changed_at = -math.inf
        self._target, self._count = math.nan, 0
        self._closed = False

    def close(self) -> None:
        """The axis may move again from now on, but not for what is already being sent."""
        self._closed = True

    def hear(self, target: float, position: float, now: float) -> None:
        silence, self._heard_at = now - self._heard_at, now
        if silence > _SILENCE:
            self._closed, self._target, self._changed_at, self._count = False, target, now, 0
        # A sender that echoes the measured position is at rest, for all its noise.
        echo = abs(target - position) < self._here and abs(self._target - position) < self._here
        if not (abs(target - self._target) <= self._same or echo):
            lone = self._count == 1 and silence > _LONE_TIME
            if lone or now - self._changed_at > max(_REST_TIME, 1.5 * silence):
                self._closed = False
            self._target, self._changed_at = target, now
        elif echo and now - self._changed_at > _REST_TIME:
            self._closed = False
        self._count += 1

    def check(self) -> None:
        """Raise unless the target last heard was asked for since the gate closed."""
        if self._closed:
            raise CommandError(
                "its target was already being sent before the axis was enabled, so the axis waits."
                f" Send a new target, or pause the sender for {_SILENCE + 0.5:g} s"
            )
