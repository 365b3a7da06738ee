"""Why the monitor can see nothing now, if so. `now` is in s on a steady clock."""

import math

from ehss_observer.diagnosis.input_health.problems import (
    AT_WORK,
    IDLE,
    INPUT_TIMEOUT,
    Problem,
    condition_problem,
)

# The observer knows the cause better, so it gets this long to tell it.
_TELLING_TIME = 1.0
_NO_ESTIMATES = Problem(
    "no estimate comes from the observer", "Start the observer, in this namespace and domain"
)
_NO_SAMPLES = Problem("no sample reaches the observer", "Start the publisher of its inputs")


class EstimateWatch:
    """`has_seen` says that some estimate has been valid."""

    def __init__(self, now: float) -> None:
        self.has_seen = False
        self._usable_at, self._heard_at, self._told_at = now, -math.inf, -math.inf
        self._condition, self._told = "", Problem()

    def take(self, now: float, condition: str) -> None:
        """The condition of the newest estimate."""
        if self._heard_at == -math.inf and now - self._usable_at <= INPUT_TIMEOUT:
            # As in `InputWatch`, the first samples get the whole timeout to settle.
            self._usable_at = now
        self._heard_at, self._condition = now, condition
        self.has_seen |= condition == "ok"
        # A stroke in which neither port's flow is known is no trouble, if others have been seen.
        if condition == "ok" or (self.has_seen and condition in AT_WORK):
            self._usable_at = now

    def tell(self, now: float, problem: Problem) -> None:
        """What the observer says of its inputs."""
        self._told, self._told_at = problem, now

    def estimate_age(self, now: float) -> float:
        return now - self._heard_at

    def problem(self, now: float) -> Problem:
        in_touch, unusable_for = now - self._told_at < INPUT_TIMEOUT, now - self._usable_at
        if self._told.cause and in_touch and self._told.code != IDLE:
            return self._told
        if unusable_for <= INPUT_TIMEOUT + in_touch * _TELLING_TIME:
            return Problem()
        if now - self._heard_at < INPUT_TIMEOUT / 2:
            return (
                self._told if self._told.cause and in_touch else condition_problem(self._condition)
            )
        return _NO_SAMPLES if in_touch else _NO_ESTIMATES
