"""Joins the findings that are no leak, and change slowly, to the posterior's estimates."""

from ehss_observer.model.estimate import PathEstimates

# Probabilities are kept to this many decimals, so that a sound machine's are exactly zero.
_DECIMALS = 3


class SlowCauses:
    """The probabilities of a weak pump and of grown friction."""

    def __init__(self) -> None:
        self._pump = self._friction = 0.0
        self._given: PathEstimates | None = None
        self._joined = PathEstimates()

    def note(self, pump: float, friction: float) -> None:
        pump, friction = round(pump, _DECIMALS), round(friction, _DECIMALS)
        if pump != self._pump or friction != self._friction:
            self._pump, self._friction, self._given = pump, friction, None

    def beside(self, estimates: PathEstimates) -> PathEstimates:
        """The same object until something changes: readers look no further than that."""
        if not (self._pump or self._friction):
            return estimates
        if estimates is not self._given:
            parts = estimates.causes.parts._replace(pump=self._pump)
            causes = estimates.causes._replace(parts=parts, friction=self._friction)
            self._given, self._joined = estimates, estimates._replace(causes=causes)
        return self._joined
