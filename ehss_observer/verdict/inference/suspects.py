"""From what the posterior's components blame, to the parts that a mechanic knows."""

import numpy as np

from ehss_observer.model.leaks import INTERNAL
from ehss_observer.model.parts import PARTS
from ehss_observer.model.priors import Priors
from ehss_observer.verdict.inference.part_changes import valve_odds
from ehss_observer.verdict.inference.state import SOUND, SPOOL

# The ways that a path's leak may take: `SOUND` for its line or seal, `SEAT`, `OPENING`, `SPOOL`,
# and these. A leak that is not yet shared out among its parts may be a spool's wear, or not.
SCORED, UNSORTED, UNSORTED_WEAR, WAYS = range(SPOOL + 1, SPOOL + 5)
# After each path's ways come the defects from `SCALE_A` to `SLACK`.
_SENSORS = ("pressure_a_sensor", "pressure_b_sensor", "supply_sensor", *["position_sensor"] * 2)
BLAMES = 3 * WAYS + len(_SENSORS)


def shares_of_parts(priors: Priors) -> np.ndarray:
    """By [blame, part]. Until a leak has been shared out, they are the prior's."""
    odds = [_odds(priors, path, way) for path in range(3) for way in range(WAYS)]
    shares = np.zeros((BLAMES, len(PARTS)))
    for row, own in enumerate([*odds, *([(sensor, 1.0)] for sensor in _SENSORS)]):
        for part, share in own:
            shares[row, PARTS.index(part)] += share
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _odds(priors: Priors, path: int, way: int) -> list[tuple[str, float]]:
    if path == INTERNAL:
        if way >= UNSORTED:
            return [("piston_seal", 1.0), ("barrel", priors.score_odds)]
        return [("barrel" if way == SCORED else "piston_seal", 1.0)]
    side = "ab"[path - 1]
    valve = f"holding_valve_{side}" if priors.counterbalanced[path - 1] else f"relief_{side}"
    odds = {way: 1.0}
    if way >= UNSORTED:
        odds = {SOUND: 1.0} | valve_odds(priors, path, way == UNSORTED_WEAR)
    parts = {SOUND: f"line_{side}", SPOOL: "spool"}
    return [(parts.get(defect, valve), own) for defect, own in odds.items()]
