"""Whether a noisy reading has stopped changing. The interlock and the diagnosis both ask."""

import math

# White noise turns round at two readings in three, and a smooth signal hardly ever.
_NOISY_TURNS = 0.45
# A reading that repeats itself more often than this is quiet, and may rest on one value.
_QUIET_REPEATS = 0.35
# A run of repeats is a fault once noise would give it with no more than this chance.
_LOG_CHANCE = math.log(1e-12)
# The likeliest value repeats this many times as often as the average one.
_REPEAT_FACTOR = 1.5
# The share of repeats is an estimate, and may be too low by this much.
_REPEAT_UNCERTAINTY = 0.03


class Repeats:
    """Learns a reading's noise from how it turns round and repeats.

    It has repeated itself `count` times since it last changed, at `changed_at`. From
    `beyond_chance` repeats on it is frozen; that is infinite for a quiet or coarse reading. It is
    `noisy` once it has turned round as white noise does.
    """

    def __init__(self, memory: float = 40.0) -> None:
        """The running shares are those of the last `memory` readings."""
        self._weight = 1 / memory
        self.count, self.changed_at, self.beyond_chance = 0, -math.inf, math.inf
        self.turn_share, self.repeat_share = 0.0, _QUIET_REPEATS
        self._value = math.nan
        self.noisy = self._rising = self._turned = False
        # Only after a turn does the noise show, whatever the signal does otherwise.
        self._repeat_share_at_turns = _QUIET_REPEATS

    def take(self, value: float, time: float) -> None:
        repeated = value == self._value
        if repeated and not self.count:
            self.beyond_chance = self._count_beyond_chance()
        if self._turned:
            self._repeat_share_at_turns += self._weight * (repeated - self._repeat_share_at_turns)
        self.repeat_share += self._weight * (repeated - self.repeat_share)
        if repeated:
            self.count, self._turned = self.count + 1, False
        else:
            rising = value > self._value
            self._turned, self._rising = rising != self._rising, rising
            self._value, self.count, self.changed_at = value, 0, time
        self.turn_share += self._weight * (self._turned - self.turn_share)
        self.noisy = self.noisy or self.turn_share > _NOISY_TURNS

    def forget_noise(self) -> None:
        """It may have been the machine that shook."""
        self.noisy = False

    def longest_by_chance(self) -> float:
        """The most repeats that even a coarse reading gives.

        Its values have the chances p, and repeat at a share Σ p². So none is likelier than √Σ p².
        """
        share = max(self.repeat_share, self._repeat_share_at_turns, _REPEAT_UNCERTAINTY)
        return 2 * _LOG_CHANCE / math.log(min(share, 1 - _REPEAT_UNCERTAINTY))

    def _count_beyond_chance(self) -> float:
        """n repeats have the chance pⁿ, where p is that of one."""
        share = max(self.repeat_share, self._repeat_share_at_turns)
        if not self.noisy or share >= _QUIET_REPEATS:
            return math.inf
        return _LOG_CHANCE / math.log(_REPEAT_FACTOR * share + _REPEAT_UNCERTAINTY)
