"""How large a leak must be, on each path, to exceed what model error could pass for one."""

import math

import numpy as np

from ehss_observer.diagnosis.hypotheses import EACH_LAW, SIZES
from ehss_observer.estimation.drift import Term
from ehss_observer.estimation.model_error import SIGNIFICANCE, STROKE_SIGNIFICANCE, Doubt
from ehss_observer.estimation.windows import Window
from ehss_observer.model.arrays import Array2
from ehss_observer.model.circuits import Port
from ehss_observer.model.sample import SIDES, A, B
from ehss_observer.parameters.axis import Axis

# How long work counts toward a threshold, in s: on a servo axis, and on a slow, mobile one.
RECENT_TIME, _STROKE_TIME = 1.5, 5.0
# What a hold showed may be named for this long after it, in s.
_HOLD_OUTLASTS = 1.5
# A low threshold vouches for less as it ages: by a factor of e in this many of those times.
_OUTDATING = 12
_CHAMBERS_OF_PATH = (SIDES, (A,), (B,))
# Below this share of the supply pressure a drop drives too little to say how large a leak is.
_LEAST_DRIVE = 1e-3


class _Recent:
    """The running mean of (drive ÷ least flow)² for each law, while a path is seen."""

    def __init__(self, path: int, memory: float) -> None:
        self._path, self._memory, self._sharpness = path, memory, [0.0] * len(EACH_LAW)
        self.age = math.inf

    def add(self, flow: float, drives: Array2, duration: float) -> None:
        share = 1.0 if self.age == math.inf else -math.expm1(-duration / self._memory)
        for law in EACH_LAW:
            sharpness = max(drives[law, self._path] ** 2, _LEAST_DRIVE**2) / (flow * flow)
            self._sharpness[law] += share * (sharpness - self._sharpness[law])
        self.age = 0.0

    def size(self, law: int) -> float:
        return 1 / math.sqrt(self._sharpness[law]) if self.age < math.inf else math.inf


class Thresholds:
    """Keeps a threshold from metered work, and a far lower one while a chamber is shut in."""

    def __init__(self, axis: Axis) -> None:
        memory = _STROKE_TIME if axis.mobile else RECENT_TIME
        self._outdating = _OUTDATING * memory
        self._metered = [_Recent(path, memory) for path in range(SIZES)]
        self._shut = [_Recent(path, RECENT_TIME) for path in range(SIZES)]
        # The least size that counts, in m³/s at supply pressure, by law and path: now, and at the
        # best moment lately.
        self.sizes: Array2 = np.full((len(EACH_LAW), SIZES), math.inf)
        self.lately: Array2 = self.sizes.copy()

    def add(self, window: Window, doubt: Doubt, terms: dict[str, Term], drives: Array2) -> None:
        """`drives` has a row for each law and a column for each path."""
        ports = window.ports
        for path, sides in enumerate(_CHAMBERS_OF_PATH):
            shut, metered = self._shut[path], self._metered[path]
            shut.age += window.duration
            if shut.age > _HOLD_OUTLASTS:
                shut.age = math.inf
            if sides_shut := [side for side in sides if ports[side] is Port.SHUT]:
                # Cooling and seepage take oil from both chambers, and no piston seal does that.
                shared = () if len(sides_shut) == len(SIDES) else ("leakage", "cooling")
                least = min(_least_flow(doubt, terms, shared, side) for side in sides_shut)
                shut.add(least, drives, window.duration)
            elif known := [side for side in sides if ports[side]]:
                # Telling the paths apart takes both chambers, so the worse one sets the threshold.
                alike = Port.UNKNOWN not in ports and "outlet" not in terms
                seen = SIDES if alike else known
                least = max(_least_flow(doubt, terms, (), side) for side in seen)
                metered.add(least, drives, window.duration)
        self._renew(math.exp(window.duration / self._outdating))

    def _renew(self, outdating: float) -> None:
        sizes, lately = self.sizes, self.lately
        for path in range(SIZES):
            for law in EACH_LAW:
                sizes[law, path] = min(self._metered[path].size(law), self._shut[path].size(law))
                lately[law, path] = min(sizes[law, path], lately[law, path] * outdating)


def _least_flow(doubt: Doubt, terms: dict[str, Term], shared: tuple[str, ...], side: int) -> float:
    """sqrt((3 σ_model)² + (2 σ_stroke)²) in m³/s, with the `shared` terms as model error."""
    error = doubt.error[side]
    for name in shared:
        error = math.hypot(error, terms[name].signature[side])
    stroke = terms["stroke"].signature[side] if "stroke" in terms else 0.0
    return math.hypot(SIGNIFICANCE * error, STROKE_SIGNIFICANCE * stroke)
