"""Tells a sample with a wrong stamp from a clock that has really jumped."""

import enum
import math

# In s since 1970. A log's time is a date between the years 2001 and 2100, and else a count.
DATES = 1e9, 4.1e9
# In s. A stamp further than this from the last is no late message and no short dropout.
JUMP_TIME = 0.5
# In s: 10 Hz, with room for jitter. A signal that rests for longer is still, not slow.
SLOWEST_PERIOD = 0.125
# A jump is real once the stamps have run on from it for this time, in s.
_LASTING_TIME = 0.05
# They must also have run on for this many samples.
_LASTING_SAMPLES = 3
# A clock that returns to within this time of its first stamp is playing the run again.
_START_TIME = 1.0


class Tick(enum.Enum):
    """What to do with a sample."""

    NEXT = "take it"
    DROP = "it is late, repeated, or alone with its stamp"
    SET_BACK = "the clock was corrected or has rebooted: the run goes on, at earlier stamps"
    NEW_RUN = "a replay began again, as when a bag loops"


# Looking up an enum's member takes longer than the rest of an ordinary tick.
NEXT = Tick.NEXT


class Clock:
    """Only a `replay` can begin anew. A machine is the same one after its clock has rebooted."""

    def __init__(self, replay: bool) -> None:
        self._replay, self._longest_step = replay, JUMP_TIME
        self._first = self._last = math.nan
        # The first and last stamp since a jump, and their count.
        self._jump: tuple[float, float, int] | None = None

    def tick(self, time: float) -> Tick:
        step = time - self._last
        if 0 < step <= self._longest_step:
            self._last, self._jump = time, None
            return NEXT
        if not math.isfinite(time) or -JUMP_TIME < step <= 0:
            return Tick.DROP
        if math.isnan(self._last):
            self._first = self._last = time
            return Tick.NEXT
        if not self._lasts(time):
            return Tick.DROP
        self._last, self._jump = time, None
        if step > 0:
            return Tick.NEXT
        if not self._replay or time > self._first + _START_TIME:
            return Tick.SET_BACK
        self._first = time
        return Tick.NEW_RUN

    def _lasts(self, time: float) -> bool:
        began, before, count = self._jump or (time, time, 0)
        if not 0 < time - before <= JUMP_TIME:
            began, count = time, 0
        self._jump = began, time, count + 1
        return count + 1 >= _LASTING_SAMPLES and time - began >= _LASTING_TIME
