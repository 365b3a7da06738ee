"""Whether a path with no alarm may be called tight. `now` is in s on a steady clock."""

import math
from collections.abc import Container

from ehss_observer.diagnosis.assessment import Assessment
from ehss_observer.diagnosis.input_health.problems import (
    INPUT_TIMEOUT,
    SIGNAL_REMEDIES,
    Problem,
    condition_problem,
)
from ehss_observer.model.estimate import PathEstimates
from ehss_observer.model.leaks import PATHS

# The work gets this long to put some bound on each path.
_UNBOUNDED_TIME = 10.0
# The observer knows the cause better, so it gets this long to tell it.
_TELLING_TIME = 1.0
# A path is called tight once a leak is less probable than the first, and until it is more probable
# than the second. They are far apart, so that the verdict does not flicker.
_UNLIKELY, _LIKELY = 0.5, 0.9
UNCONFIRMED = Problem(
    "a leak is likely, but not yet confirmed",
    "Keep the cylinder working: an alarm follows if the evidence lasts",
)
_NO_ESTIMATES = Problem(
    "no estimate comes from the observer", "Start the observer, in this namespace and domain"
)
_NO_SAMPLES = Problem("no sample reaches the observer", "Start the publisher of its inputs")
_UNBOUNDED = Problem(
    "no leak of any size would have shown in the work so far",
    "Work the cylinder in both directions under load, or let it hold a load",
)


class InputHealth:
    """The monitor's account of what the observer can see. `assessment` is the latest it gave."""

    def __init__(self, now: float) -> None:
        self.assessment = Assessment()
        self.has_seen = False
        self._usable_at, self._heard_at, self._told_at = now, -math.inf, -math.inf
        self._condition, self._told = "", Problem()
        self._bounded_at = [now] * 3
        # For each path, and last for any path at all. Empty before the first estimate.
        self._likely: list[bool] = []

    def take(self, now: float, condition: str) -> None:
        """The condition of the newest estimate."""
        if self._heard_at == -math.inf and now - self._usable_at <= INPUT_TIMEOUT:
            # As in `InputWatch`, the first samples get the whole timeout to settle.
            self._usable_at = now
        self._heard_at, self._condition = now, condition
        if condition == "ok":
            if not self.has_seen:
                self._bounded_at = [now] * 3
            self._usable_at, self.has_seen = now, True

    def weigh(self, paths: PathEstimates) -> None:
        """The evidence of the newest estimate."""
        probabilities = (*paths.probability, paths.leak_probability)
        before = self._likely or [True] * len(probabilities)
        self._likely = [
            probability > (_UNLIKELY if likely else _LIKELY)
            for probability, likely in zip(probabilities, before, strict=True)
        ]

    def begin_again(self, now: float) -> None:
        """The observer has no evidence yet."""
        self._bounded_at, self._likely = [now] * 3, []

    def tell(self, now: float, assessment: Assessment, problem: Problem) -> None:
        """What the observer says of itself."""
        self.assessment, self._told, self._told_at = assessment, problem, now
        for index, least in enumerate(assessment.smallest_leak):
            if math.isfinite(least):
                self._bounded_at[index] = now

    def estimate_age(self, now: float) -> float:
        return now - self._heard_at

    @property
    def misfit(self) -> str:
        """Why the signals do not fit the axis, if the observer says so. No work mends that."""
        return self._told.cause if self._told.remedy in SIGNAL_REMEDIES else ""

    def input_problem(self, now: float) -> Problem:
        """Why there is no verdict on any path."""
        in_touch = now - self._told_at < INPUT_TIMEOUT
        if self._told.cause and in_touch:
            return self._told
        if now - self._usable_at <= INPUT_TIMEOUT + in_touch * _TELLING_TIME:
            return Problem()
        if now - self._heard_at < INPUT_TIMEOUT / 2:
            return condition_problem(self._condition)
        return _NO_SAMPLES if in_touch else _NO_ESTIMATES

    def vouches(self, now: float) -> bool:
        """Whether estimates still come, and the work has put a bound on every path."""
        bounded = all(map(math.isfinite, self.assessment.smallest_leak))
        return self.has_seen and bounded and now - self._heard_at < INPUT_TIMEOUT / 2

    def caveats(self, now: float, alarms: Container[str] = ()) -> list[Problem]:
        """For each path, why it cannot be called tight. `alarms` are the kinds that stand."""
        if (input_problem := self.input_problem(now)).cause:
            return [input_problem] * 3
        *likely, somewhere = self._likely or [False] * 4
        # A leak that no alarm places may be on any path.
        anywhere = somewhere and not any(path in alarms for path in PATHS)
        unbounded = [
            _UNBOUNDED if now - at > _UNBOUNDED_TIME else Problem() for at in self._bounded_at
        ]
        return [
            UNCONFIRMED if own or anywhere else otherwise
            for own, otherwise in zip(likely, unbounded, strict=True)
        ]
