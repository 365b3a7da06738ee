"""Whether a reading that used to be noisy has stopped changing."""

import math

# The weight of a new sample in each running share.
_WEIGHT = 1 / 40
# White noise turns round at two samples in three, and a smooth signal hardly ever.
_NOISY_TURNS = 0.45
# A reading that repeats itself more often than this is quiet, and may rest on one value.
_QUIET_REPEATS = 0.35
# A run of repeats is a fault once noise would give it with no more than this chance.
_LOG_CHANCE = math.log(1e-12)
# The likeliest value repeats more often than the average one, and the share is an estimate.
_REPEAT_FACTOR, _REPEAT_UNCERTAINTY = 1.5, 0.03
# In s. A coupler may serve one reading for a few of its own cycles.
_LEAST_TIME = 0.04


class Liveliness:
    """Learns a reading's noise. One that is quiet, coarse or constant never counts as frozen.

    `repeats` is the number of samples since it last changed, which was at `changed_at`.
    """

    def __init__(self) -> None:
        self.repeats, self.changed_at = 0, -math.inf
        self._value, self._rising, self._turned, self._noisy = math.nan, False, False, False
        self._turn_share, self._repeat_share = 0.0, _QUIET_REPEATS
        # Only after a turn does the noise show, whatever the signal does otherwise.
        self._repeat_share_at_turns = _QUIET_REPEATS
        self._enough = math.inf

    def frozen(self, value: float, time: float) -> bool:
        """Take the next reading."""
        repeated = value == self._value
        if repeated and not self.repeats:
            self._enough = self._repeats_beyond_chance()
        if self._turned:
            self._repeat_share_at_turns += _WEIGHT * (repeated - self._repeat_share_at_turns)
        self._repeat_share += _WEIGHT * (repeated - self._repeat_share)
        if repeated:
            self.repeats, self._turned = self.repeats + 1, False
        else:
            rising = value > self._value
            self._turned, self._rising = rising != self._rising, rising
            self._value, self.repeats, self.changed_at = value, 0, time
        if not self._noisy:
            self._turn_share += _WEIGHT * (self._turned - self._turn_share)
            self._noisy = self._turn_share > _NOISY_TURNS
        return self.repeats >= self._enough and time - self.changed_at >= _LEAST_TIME

    def _repeats_beyond_chance(self) -> float:
        share = max(self._repeat_share, self._repeat_share_at_turns)
        if not self._noisy or share >= _QUIET_REPEATS:
            return math.inf
        return _LOG_CHANCE / math.log(_REPEAT_FACTOR * share + _REPEAT_UNCERTAINTY)
