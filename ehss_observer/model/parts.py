"""The parts that a mechanic can change, and which of them each alarm may mean."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple


class ByPart(NamedTuple):
    """A probability for each part.

    A `line` is all that lets oil out of the machine on that side: hose, pipe, fittings, and on side
    B the rod's seal. Oil that passes a `spool`, a port's `relief` valve or a `holding_valve` (a
    counterbalance valve) returns to the tank.
    """

    piston_seal: float = 0.0
    barrel: float = 0.0
    line_a: float = 0.0
    line_b: float = 0.0
    spool: float = 0.0
    relief_a: float = 0.0
    relief_b: float = 0.0
    holding_valve_a: float = 0.0
    holding_valve_b: float = 0.0
    pump: float = 0.0
    pressure_a_sensor: float = 0.0
    pressure_b_sensor: float = 0.0
    supply_sensor: float = 0.0
    position_sensor: float = 0.0


PARTS = ByPart._fields
LINES = "line_a", "line_b"
# The valves that may pass oil only from some pressure on.
OPENING_VALVES = "relief_a", "relief_b", "holding_valve_a", "holding_valve_b"
# The parts that may be behind a leak on each path, with the usual one first.
PARTS_OF_PATH = {
    "internal": ("piston_seal", "barrel"),
    "external_a": ("line_a", "spool", "relief_a", "holding_valve_a"),
    "external_b": ("line_b", "spool", "relief_b", "holding_valve_b"),
}
# The machine fault that the posterior raises for each sensor.
FAULT_OF_SENSOR = {
    "pressure_a_sensor": "pressure_a_scale",
    "pressure_b_sensor": "pressure_b_scale",
    "supply_sensor": "supply_pressure_scale",
    "position_sensor": "position_slack",
}
SENSOR_FAULTS = frozenset(FAULT_OF_SENSOR.values())
# The part that a machine fault means, by how its name begins.
_PART_OF_FAULT = {
    "valve": "spool",
    "supply_lost": "pump",
    "pressure_a": "pressure_a_sensor",
    "pressure_b": "pressure_b_sensor",
    "supply_pressure": "supply_sensor",
    "position": "position_sensor",
}
# What is neither a leak nor a broken signal, and so calls only for planned work.
WORN_SPOOL, WEAK_PUMP, AIR, FRICTION = FINDINGS = ("worn_spool", "weak_pump", "air", "friction")
PART_OF_FINDING = {WORN_SPOOL: "spool", WEAK_PUMP: "pump"}
# From this probability of a line on, a leak counts as oil that escapes.
_LIKELY_LINE = 0.5
# A part that is less likely than this is no suspect.
_LEAST_SUSPECT = 0.01
# A part that was changed in vain keeps this share of its probability, as the work may be at fault.
_CHANGED_IN_VAIN = 0.2
# After such a repair, even a part that was no suspect has this weight.
_OVERLOOKED = 0.02
# If the leak begins at some pressure, a valve that opens has this many times that weight.
_OPENS = 10


class Suspect(NamedTuple):
    part: str
    probability: float


class Causes(NamedTuple):
    """`parts` are the probabilities that each is at fault, by enough to matter.

    `opening` is the pressure in Pa from which a suspected relief or counterbalance valve passes
    oil, and zero if none is suspected. `air` is the probability of much free air in the oil, and
    `friction` that the piston's friction is several times the calibrated one.
    """

    parts: ByPart = ByPart()
    opening: float = 0.0
    air: float = 0.0
    friction: float = 0.0

    @property
    def findings(self) -> dict[str, float]:
        """The probability of each of `FINDINGS`."""
        chances = self.parts.spool, self.parts.pump, self.air, self.friction
        return dict(zip(FINDINGS, chances, strict=True))

    def on(self, path: str, probability: float) -> "Causes":
        """As causes of a leak on this path, which has that probability.

        A spool may be worn beside a burst hose, so it gets only what the other parts leave.
        """
        if not self.parts.spool:
            return self
        others = sum(getattr(self.parts, part) for part in PARTS_OF_PATH[path] if part != "spool")
        spool = min(self.parts.spool, max(0.0, probability - others))
        return self._replace(parts=self.parts._replace(spool=spool))

    def opening_of(self, suspects: Iterable[Suspect]) -> float:
        """Zero unless such a valve is among them."""
        return self.opening if any(part in OPENING_VALVES for part, _ in suspects) else 0.0


def ranked(suspects: Iterable[Suspect]) -> tuple[Suspect, ...]:
    """The likeliest first, and each part once."""
    best: dict[str, Suspect] = {}
    for suspect in sorted(suspects, key=lambda each: -each.probability):
        if suspect.probability >= _LEAST_SUSPECT:
            best.setdefault(suspect.part, suspect)
    return tuple(best.values())


def suspects_among(names: Iterable[str], parts: ByPart) -> tuple[Suspect, ...]:
    """Given that one of these parts is at fault. With nothing known of them, it is the first.

    >>> suspects_among(PARTS_OF_PATH["external_a"], ByPart(line_a=0.125, spool=0.375))
    (Suspect(part='spool', probability=0.75), Suspect(part='line_a', probability=0.25))
    """
    chances = {name: getattr(parts, name) for name in names}
    total = sum(chances.values())
    if not total:
        return (Suspect(next(iter(chances)), 1.0),)
    return ranked(Suspect(name, chance / total) for name, chance in chances.items())


def absent_parts(counterbalanced: Sequence[bool]) -> tuple[str, ...]:
    """Those that a machine lacks, from whether sides A and B have a counterbalance valve."""
    sides = zip("ab", counterbalanced, strict=True)
    return tuple(f"holding_valve_{side}" for side, has_one in sides if not has_one)


def after_failed_repair(
    suspects: Sequence[Suspect], changed: Collection[str], parts: Iterable[str], opening: float
) -> tuple[Suspect, ...]:
    """The `changed` parts pass most of their probability to the other `parts` of the path."""
    chances = dict(suspects)
    weights = {
        part: chances.get(part, 0.0)
        + _OVERLOOKED * (_OPENS if opening and part in OPENING_VALVES else 1)
        for part in parts
        if part not in changed
    }
    if not weights:
        return tuple(suspects)
    for part in chances.keys() & changed:
        chances[part] *= _CHANGED_IN_VAIN
    freed = (1 - _CHANGED_IN_VAIN) * sum(chance for part, chance in suspects if part in changed)
    for part, weight in weights.items():
        chances[part] = chances.get(part, 0.0) + freed * weight / sum(weights.values())
    return ranked(map(Suspect._make, chances.items()))


def part_of_fault(kind: str) -> str:
    """Of a key of `MACHINE_FAULTS`."""
    return next(part for start, part in _PART_OF_FAULT.items() if kind.startswith(start))


def escaping_share(suspects: Iterable[Suspect]) -> float:
    """The probability that the oil leaves the machine."""
    return sum(suspect.probability for suspect in suspects if suspect.part in LINES)


def escapes(path: str, suspects: Sequence[Suspect]) -> bool:
    """Whether this path's oil likely leaves the machine. With no suspects, a side's is taken to."""
    return path != "internal" and (not suspects or escaping_share(suspects) >= _LIKELY_LINE)


def suspects_of_finding(kind: str, probability: float) -> tuple[Suspect, ...]:
    return (Suspect(PART_OF_FINDING[kind], probability),) if kind in PART_OF_FINDING else ()
