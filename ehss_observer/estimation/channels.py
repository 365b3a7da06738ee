"""One output channel of a sliding-mode observer, stepped implicitly so that it cannot chatter."""

import math

# Levant's gains for a rate that changes by at most C: L1 = 1.5 sqrt(C) and L2 = 1.1 C.
_LEVANT_ROOT, _LEVANT_INTEGRAL = 1.5, 1.1


class Channel:
    """`error` is the output's σ, `gain` the one that adapts, and `integral` the injection's."""

    def __init__(self, gain: float) -> None:
        self.gain = gain
        self.error = self.integral = 0.0

    def step(self, unexplained: float, h: float) -> float:
        """Take the output's change less the model's over `h` seconds; return ∫ μ over them."""
        raise NotImplementedError


class SuperTwisting(Channel):
    """μ = L1 sqrt|σ| sign σ + ∫ L2 sign σ, with L2 = λ L1 and the paper's adaptation law.

    σ is the output's `error`, in Pa or m, and μ is in that unit per second. The law is
    L1' = α sqrt(Γ/2) sign(|σ| - ε), down to a lower bound.

    `rate_bound` is L2 at the lower bound of L1, and `band` is ε. With `adaptive` false the gains
    stay at that bound: the classic super-twisting observer.
    """

    def __init__(self, rate_bound: float, band: float, adaptive: bool = True) -> None:
        self._floor = _LEVANT_ROOT * math.sqrt(rate_bound / _LEVANT_INTEGRAL)
        super().__init__(self._floor)
        self._ratio = rate_bound / self._floor
        # The paper's α sqrt(Γ/2): L1 doubles in the channel's own time, sqrt(ε / L2).
        self._adaptation = self._floor * math.sqrt(rate_bound / band) if adaptive else 0.0
        self._band = band

    def step(self, unexplained: float, h: float) -> float:
        """Backward Euler gives σ + h L1 sqrt|σ| sign σ + h² L2 sign σ = e: a quadratic in √|σ|."""
        free = self.error + unexplained
        predicted = free - h * self.integral
        gain = self.gain
        reach = h * h * self._ratio * gain
        excess = abs(predicted) - reach
        if excess <= 0:
            size = self.error = 0.0
            self.integral += predicted / h
        else:
            half = 0.5 * h * gain
            root = math.sqrt(half * half + excess) - half
            size = root * root
            if predicted > 0:
                self.error = size
                self.integral += reach / h
            else:
                self.error = -size
                self.integral -= reach / h
        if size > self._band:
            self.gain = gain + h * self._adaptation
        elif gain > self._floor:
            self.gain = max(self._floor, gain - h * self._adaptation)
        return free - self.error


class FirstOrder(Channel):
    """μ = L sign σ."""

    def step(self, unexplained: float, h: float) -> float:
        free, reach = self.error + unexplained, h * self.gain
        injected = max(-reach, min(reach, free))
        self.error = free - injected
        return injected
