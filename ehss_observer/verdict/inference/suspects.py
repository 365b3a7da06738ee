"""Which part each of the posterior's components blames."""

from ehss_observer.model.leaks import INTERNAL
from ehss_observer.model.priors import Priors
from ehss_observer.verdict.inference.part_changes import valve_odds
from ehss_observer.verdict.inference.state import (
    SCALE_A,
    SCALE_B,
    SCALE_SUPPLY,
    SLACK,
    SOUND,
    SPOOL,
    TAUT,
    Component,
)

SENSORS = {
    SCALE_A: "pressure_a_sensor",
    SCALE_B: "pressure_b_sensor",
    SCALE_SUPPLY: "supply_sensor",
    TAUT: "position_sensor",
    SLACK: "position_sensor",
}


def shares_of_parts(component: Component, path: int, priors: Priors) -> dict[str, float]:
    """In this path's leak. Until it has been shared out, they are the prior's."""
    is_unsorted = component.unsorted >> path & 1
    if path == INTERNAL:
        barrel = (
            1.0 if component.scored else is_unsorted * priors.score_odds / (1 + priors.score_odds)
        )
        return {"piston_seal": 1 - barrel, "barrel": barrel}
    odds = {component.defect if path == component.blamed else SOUND: 1.0}
    if is_unsorted:
        odds |= valve_odds(priors, path, component.laws[path], component.ages[path])
    side, total, shares = "ab"[path - 1], sum(odds.values()), dict[str, float]()
    valve = f"holding_valve_{side}" if priors.counterbalanced[path - 1] else f"relief_{side}"
    for defect, own in odds.items():
        part = {SOUND: f"line_{side}", SPOOL: "spool"}.get(defect, valve)
        shares[part] = shares.get(part, 0.0) + own / total
    return shares
