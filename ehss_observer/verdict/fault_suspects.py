"""Gives a standing fault its suspects, from what the posterior says of the parts."""

from collections.abc import Container

from ehss_observer.model.estimate import PathEstimates
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.parts import (
    FAULT_OF_SENSOR,
    PARTS,
    PARTS_OF_PATH,
    Suspect,
    ranked,
    suspects_among,
)
from ehss_observer.verdict.fault import UNLOCATED, Fault


def blame(fault: Fault, paths: PathEstimates, alarms: Container[str]) -> None:
    """`alarms` are the kinds that stand. Where nothing is known now, what was known stays."""
    if fault.kind == UNLOCATED:
        _blame_any(fault, paths, alarms)
        return
    causes, names = paths.causes, list(PARTS_OF_PATH.get(fault.kind, FAULT_OF_SENSOR))
    if fault.kind in PATHS:
        causes = causes.on(fault.kind, paths.probability[PATHS.index(fault.kind)])
    if not fault.suspects or any(getattr(causes.parts, name) for name in names):
        fault.suspects = suspects_among(names, causes.parts)
        fault.opening = causes.opening_of(fault.suspects)


def _blame_any(fault: Fault, paths: PathEstimates, alarms: Container[str]) -> None:
    """The parts of each path that has no alarm, by that path's probability."""
    chances = dict(zip(PATHS, paths.probability, strict=True))
    chances = {path: chance for path, chance in chances.items() if path not in alarms}
    total = sum(chances.values())
    if total:
        # The spool is a part of both sides.
        shares = dict.fromkeys(PARTS, 0.0)
        for path, chance in chances.items():
            parts = paths.causes.on(path, chance).parts
            for part, share in suspects_among(PARTS_OF_PATH[path], parts):
                shares[part] += share * chance / total
        fault.suspects = ranked(map(Suspect._make, shares.items()))
        fault.opening = paths.causes.opening_of(fault.suspects)
