"""Keeps a streamed target that nobody meant, such as a placeholder, from moving an axis."""

import math
from collections.abc import Callable

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import CommandError
from ehss_observer.core.units import MM

# In s. A stream has ended after this silence; `ros2 topic pub` repeats itself every second.
SILENCE = 1.5
# A stream that has kept one target for this long is at rest, so a change of it is a new wish.
_REST_TIME = 0.5
# A first message that waits longer than this for a second began no stream of moving targets.
_LONE_TIME = 0.1
# Two targets within this share of the stroke are the same.
_SAME = 2e-4
# A target within this share of the stroke is where the piston is.
_HERE = 5e-3
# In s. Targets that follow each other sooner are a stream. `ros2 topic pub` sends one a second.
STREAM_GAP = 0.5
# A target within this share of the stroke is where the piston is, unless `joint.max_jump` says.
_REACH = 0.025
# A target rests while it stays within this share of the stroke.
_STILL = 0.002
# In s. The thread that hears commands wakes this often.
WAKE_TIME = 0.1
# In s. If it has not woken for this long, it has stalled.
_STALL_TIME = 0.3


class ListeningClock:
    """`clock` less the listener's own stalls, which would pass for a sender's silence."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock, self._woke_at, self._stalled = clock, clock(), 0.0

    def now(self) -> float:
        return self._clock() - self._stalled

    def wake(self) -> None:
        """From the thread that hears commands, before it takes one."""
        before, self._woke_at = self._woke_at, self._clock()
        if self._woke_at - before > _STALL_TIME:
            self._stalled += self._woke_at - before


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


class StreamGuard:
    """A far target waits for `STREAM_GAP`, to see what comes after it. Positions are in m.

    It is then followed if it came alone, or if a stream has stepped to it. A stream's first
    target, such as ros2_control's zero, is neither. `top_speed` is the piston's, in m/s.
    """

    def __init__(self, axis: Axis, top_speed: float) -> None:
        self._reach = axis.joint.max_jump or _REACH * axis.cylinder.stroke
        self._still, self._top_speed = _STILL * axis.cylinder.stroke, top_speed
        self.reset()

    def reset(self) -> None:
        self._heard_at = self._refused_at = self._overheard_at = -math.inf
        # The last target of any kind; of a followed stream; that came alone; and at `_refused_at`.
        self._heard = self._followed = self._lone = self._refused = math.nan
        self.cancel()

    def cancel(self) -> None:
        """Drop the target that waits."""
        self._due, self._in_stream = math.inf, False

    def hear(self, target: float, position: float, now: float) -> bool:
        """Whether to follow it at once. If not, it waits for `release`, or is refused."""
        gap, before = now - self._heard_at, self._heard
        self._heard, self._heard_at = target, now
        if gap > SILENCE:
            self._followed = math.nan
        rests = abs(target - self._refused) <= self._still
        # A stream that was refused is no less one for a stall.
        lone, begun = gap > (2 * SILENCE if rests else STREAM_GAP), not math.isnan(self._followed)
        calm, waiting = now - self._refused_at > STREAM_GAP, self._due < math.inf
        step = self._reach + self._top_speed * gap
        here, jumped = abs(target - position) <= self._reach, abs(target - before) > step
        # A refused stream must jump to the piston or rest there: one that sweeps past is no nearer.
        begins = here and (lone or begun or jumped or (calm and rests))
        if begins or abs(target - self._followed) <= step:
            if waiting and begun:
                # The old targets keep coming, so the step was a second sender's.
                self._refused_at = now
            self._followed, self._lone, self._due = target, math.nan, math.inf
            return True
        # A placeholder does not change, so a step from one resting target to another is meant.
        steps = jumped and abs(before - self._refused) <= self._still
        stays = waiting and self._in_stream and abs(target - before) <= self._still
        if lone or (calm and (begun or steps or stays)):
            self._due = self._due if waiting and not lone else now + STREAM_GAP
            self._in_stream = begun or not lone
            return False
        self._due = math.inf
        if begun or not rests:
            self._refused, self._refused_at = target, now
        raise CommandError(
            f"its stream began over {self._reach / MM:.3g} mm from the piston, so the axis waits."
            " Begin the stream where the piston is, or send one target alone"
        )

    def overhear(self, target: float, now: float) -> None:
        """One that was refused for another reason. A stream of them may later step to a wish."""
        gap, self._overheard_at = now - self._overheard_at, now
        if gap > STREAM_GAP:
            return
        self._heard, self._heard_at = target, now
        if not abs(target - self._refused) <= self._still:
            self._refused, self._refused_at = target, now

    def release(self, now: float) -> bool:
        """Whether the last target has just waited long enough."""
        if now < self._due:
            return False
        if self._in_stream:
            self._followed = self._heard
        else:
            self._lone = self._heard
        self._due = math.inf
        return True

    def recalls(self) -> bool:
        """Once, after a refusal: whether that stream's first target has passed for a lone one."""
        lone, self._lone = self._lone, math.nan
        return abs(lone - self._heard) <= self._reach
