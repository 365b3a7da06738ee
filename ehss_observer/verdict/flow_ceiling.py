"""The odds that a ceiling on the flow is the pump's own."""

import math
from collections import deque

# A stroke with this share of the calibrated flow shows that the pump still reaches it.
_OLD_FLOW = 0.8
# A worn pump slips more under load, so its ceiling may fall to this share of itself.
_SAME_CEILING = 0.7
# Against a weak pump, the odds of an idling engine; and likewise of another function at work.
_INNOCENT_ODDS = 100.0
# In s: the mean time for which an operator bears with starved strokes before speeding up.
_IDLING_TIME = 60.0
# The chance that another function takes as much flow again in the next stroke that needs it.
_COINCIDENCE = 0.5
# So many starved strokes leave no doubt, and older ones are forgotten.
_MOST_STROKES = 1000


class FlowCeiling:
    """P = 1 / (1 + odds · (exp(-T/τ) + ρⁿ)), after n starved strokes over T seconds.

    The two terms are the chances that an engine idles for so long, and that another function gets
    in the way so often. Only those strokes count whose flow no later one has clearly passed.
    """

    def __init__(self, old_flow: float) -> None:
        self._enough = _OLD_FLOW * old_flow
        # Each starved stroke's flow in m³/s, and the time in s that it stands for.
        self._strokes: deque[tuple[float, float]] = deque(maxlen=_MOST_STROKES)
        self.probability = 0.0

    def take(self, highest: float, starved: float, waited: float) -> bool:
        """Of one stroke: its highest flow, and the highest while starved, or 0, in m³/s.

        `waited` is the time in s since the last stroke that counted. Returns whether this one does.
        """
        passed = _SAME_CEILING * highest if highest < self._enough else math.inf
        standing = [stroke for stroke in self._strokes if stroke[0] > passed]
        counts = starved > max(passed, 0.0)
        if counts:
            # A wait says little: the engine may have been sped up meanwhile.
            standing.append((starved, min(waited, _IDLING_TIME / 2) if standing else 0.0))
        self._strokes = deque(standing, maxlen=_MOST_STROKES)
        lasted = sum(time for _, time in standing)
        innocent = math.exp(-lasted / _IDLING_TIME) + _COINCIDENCE ** len(standing)
        self.probability = 1 / (1 + _INNOCENT_ODDS * innocent) if standing else 0.0
        return counts
