"""Keeps a streamed target that nobody meant from moving an axis."""

import math

from ehss_observer.support.errors import CommandError
from ehss_observer.units import MM

# In s. A stream has ended after this silence; `ros2 topic pub` repeats itself every second.
SILENCE = 1.5
# A stream that has kept one target for this long is at rest, so a change of it is a new wish.
_REST_TIME = 0.5
# A first message that waits longer than this for a second began no stream of moving targets.
_LONE_TIME = 0.1
# Shares of the stroke: two targets that are the same, and one that is where the piston is.
_SAME, _HERE = 2e-4, 5e-3


class TargetGate:
    """Hears every target of one topic, whether or not the axis can move. Positions are in m.

    It refuses what was already being sent when it closed. With a `max_jump`, a stream must also
    begin where the piston is and go on unbroken, which a sender's placeholder zeros do not.
    """

    def __init__(self, stroke: float, max_jump: float = 0.0) -> None:
        self._same, self._here = _SAME * stroke, _HERE * stroke
        self._max_jump, self._admitted, self._jump = max_jump or math.inf, math.inf, 0.0
        self._heard_at = self._changed_at = -math.inf
        self._heard, self._target, self._count = math.nan, math.nan, 0
        self._closed = False

    def close(self) -> None:
        """The axis may move again from now on, but not for what is already being sent."""
        self._closed, self._admitted = True, math.inf

    def hear(self, target: float, position: float, now: float) -> None:
        silence, self._heard_at = now - self._heard_at, now
        if silence > SILENCE:
            self._closed, self._target, self._changed_at, self._count = False, target, now, 0
            self._admitted = math.inf
        self._heard = target
        self._jump = min(abs(target - position), abs(target - self._admitted))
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
        """Raise unless the target last heard may be followed."""
        if self._closed:
            raise CommandError(
                "its target was already being sent before the axis was enabled, so the axis waits."
                f" Send a new target, or pause the sender for {SILENCE + 0.5:g} s"
            )
        if self._jump > self._max_jump:
            raise CommandError(
                f"its target is over joint.max_jump ({self._max_jump / MM:g} mm) from the piston"
                " and from the target before. The axis waits for one that begins where it is"
            )
        self._admitted = self._heard
