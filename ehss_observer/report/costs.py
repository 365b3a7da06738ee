"""What a machine's leaks cost: oil, energy, and money if there are prices."""

import math
from collections.abc import Iterator, Sequence

from ehss_observer.core.units import BAR, HOUR, LITRE, digits, litres
from ehss_observer.model.leaks import flow_at
from ehss_observer.model.parts import escapes
from ehss_observer.offline.fleet_cylinder import FleetEntry
from ehss_observer.offline.fleet_file import Prices
from ehss_observer.report.part_words import has_threshold
from ehss_observer.verdict.facts import Facts, PathFacts
from ehss_observer.verdict.status import Reason
from ehss_observer.verdict.status_rules import HOLD_FAILED

# In J.
_KWH = 1000.0 * HOUR


def _leaks(cylinders: Sequence[FleetEntry]) -> Iterator[tuple[Reason, float, float]]:
    """Each with its flow and pressure in work; or, if those are not known, at the reference."""
    for cylinder in cylinders:
        for alarm in cylinder.status.alarms:
            leak = _in_work(alarm, cylinder.facts)
            if leak.pressure and not has_threshold(leak.kind, leak.suspects, leak.opening):
                yield leak, leak.flow, leak.pressure
            elif leak.size and cylinder.facts:
                yield leak, leak.size, cylinder.facts.limits.reference_pressure


def _in_work(leak: Reason, facts: Facts | None) -> Reason:
    """A failed hold's reason has the flow and pressure of that hold, and not of the work."""
    if leak.code != HOLD_FAILED or not facts:
        return leak
    own = facts.paths.get(leak.kind, PathFacts())
    pressure = own.pressure if math.isfinite(own.pressure) else 0.0
    flow = flow_at(leak.size, own.exponent, pressure, facts.limits.reference_pressure)
    return leak._replace(flow=flow, pressure=pressure)


def cost_facts(cylinders: Sequence[FleetEntry], prices: Prices) -> list[tuple[str, str]]:
    """Names and texts. A leak turns the power P = Δp q into heat."""

    def with_money(text: str, amount: float) -> str:
        money = "under 0.01" if amount < 0.01 else f"{amount:.2f}"
        return f"{text} ({f'{money} {prices.currency}'.strip()})" if amount else text

    def oil(volume: float) -> str:
        return with_money(litres(volume), volume / LITRE * prices.oil)

    facts, leaks = [], list(_leaks(cylinders))
    if lost := sum(cylinder.oil_lost for cylinder in cylinders):
        facts.append(("Oil lost so far", oil(lost)))
    if flow := sum(flow for leak, flow, _ in leaks if escapes(leak.kind, leak.suspects)):
        facts.append(("Oil lost in a working hour", oil(flow * HOUR)))
    if energy := sum(flow * pressure for _, flow, pressure in leaks) * HOUR / _KWH:
        at = f" at {digits(leaks[0][2] / BAR)} bar" * (len(leaks) == 1)
        text = with_money(f"{digits(energy, 2)} kWh{at}", energy * prices.energy)
        facts.append(("Energy wasted in a working hour", text))
    return facts
