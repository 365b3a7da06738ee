"""The hold test in words and as JSON, and what the person at the machine does."""

from typing import Any

from ehss_observer.core.units import BAR
from ehss_observer.verdict.hold_test.balance import EITHER, Flow
from ehss_observer.verdict.hold_test.limit import ML_PER_MIN, MM_PER_MIN
from ehss_observer.verdict.hold_test.verdict import HoldTest

_PLACES = {
    "internal": "past the piston's seal",
    "external_a": "out of side A, by a hose, a fitting or the valve",
    "external_b": "out of side B, by a hose, the rod's seal or the valve",
    EITHER: "out of the loaded side or past the piston, as the other side is not shut in",
}
LOWER_THE_LOAD = "Lower the load to the ground before anyone leaves the controls or goes near it."


def steps(temperature: str, giving: str, lasting: str) -> list[str]:
    """The arguments are the words that differ between a terminal and the page."""
    return [
        f"Work the cylinder until its oil is at {temperature}. With no thermometer on the"
        f" machine, measure that on the barrel, and {giving}.",
        "Secure the machine. Stand a vehicle on firm, level ground, and set its parking brake."
        " On an articulated machine, fit the frame lock.",
        "With the sensors on, lift a load just clear of the ground."
        " Keep the piston away from both end stops.",
        "Keep everyone out from under the load: a cylinder that leaks lets it sink."
        " Never feel for a leak by hand, and never loosen a fitting under pressure.",
        "Let go of the lever, and stop the engine or the pump. Touch no lever."
        f" Keep the sensors on {lasting}.",
        LOWER_THE_LOAD,
    ]


def instructions(duration: float, temperature: float) -> list[str]:
    """For a hold of `duration` in s, against a limit for oil at `temperature` in °C."""
    words = f"about {temperature:.3g} °C", "give it as --oil-temperature", f"for {duration:g} s"
    numbered = (f"{n}. " + step.replace(". ", ".\n   ") for n, step in enumerate(steps(*words), 1))
    return "\n".join(numbered).splitlines()


def hold_lines(test: HoldTest) -> list[str]:
    lines = [f"{test.result.upper()} against a limit of {test.limit}. {test.reason}".rstrip()]
    if test.duration:
        way = "out" if test.drift > 0 else "in"
        lines.append(
            f"At rest for {test.duration:.0f} s from {test.start:.0f} s: the piston drifted"
            f" {way} by {abs(test.drift) / MM_PER_MIN:.2f} mm/min."
        )
    if test.losses:
        lines.append(f"It leaks {_spread(test.losses.total, test.losses.deviation)}.")
        lines += [_place(each) for each in test.losses.flows if each.flow > 2 * each.deviation]
    if test.oil and test.at_limit:
        oil = f"was at {test.oil}" if test.oil.known else f"may have been at {test.oil}"
        least, most = (test.limit.rate(each, 3) for each in test.at_limit)
        lines.append(
            f"The oil {oil}. At {test.limit.temperature:.3g} °C it would"
            f" {'drift' if test.limit.is_drift else 'leak'} {least} to {most}."
        )
    return lines


def hold_json(test: HoldTest) -> dict[str, Any]:
    found = test.losses
    return {
        "result": test.result,
        "reason": test.reason or None,
        "limit": test.limit._asdict(),
        "start": test.start if test.duration else None,
        "duration": test.duration,
        "drift": test.drift if test.duration else None,
        "leak": found and found.total,
        "leak_deviation": found and found.deviation,
        "paths": [each._asdict() for each in found.flows] if found else [],
        "oil_temperature": test.oil and test.oil._asdict(),
        "at_limit_temperature": test.at_limit,
    }


def _spread(flow: float, deviation: float) -> str:
    digits = int(2 * deviation < 3 * ML_PER_MIN)
    return f"{flow / ML_PER_MIN:.{digits}f} ± {2 * deviation / ML_PER_MIN:.{digits}f} mL/min"


def _place(leak: Flow) -> str:
    size = _spread(leak.flow, leak.deviation)
    return f"- {size} at {leak.pressure / BAR:.0f} bar go {_PLACES[leak.path]}."
