"""What a calibration worked out of the machine, in words."""

from collections.abc import Iterator, Sequence
from typing import Any

from ehss_observer.calibration.identification.finding import Finding
from ehss_observer.core.units import BAR, L_PER_MIN, LITRE

_UNITS = {
    "valve.rated_flow": (L_PER_MIN, " L/min"),
    "valve.rated_pressure_drop": (BAR, " bar"),
    "valve.overlap": (0.01, " %"),
    "valve.time_constant": (1e-3, " ms"),
    "cylinder.dead_volume_a": (LITRE, " L"),
    "cylinder.dead_volume_b": (LITRE, " L"),
    "supply.pressure": (BAR, " bar"),
}


def finding_lines(findings: Sequence[Finding]) -> Iterator[str]:
    if findings:
        yield "What the log shows of the machine:"
    for each in findings:
        doubt = ", assumed" * each.assumed
        yield f"- {each.key}: {_shown(each.key, each.value)}{doubt} ({each.reason})."


def contradictions(findings: Sequence[Finding]) -> list[str]:
    """A rating that only goes with another type of valve is none."""
    return [
        f"The log contradicts the axis file: {each.key} is {_shown(each.key, each.value)}, and not"
        f" {_shown(each.key, each.stated)}. The calibration has what the log shows."
        for each in findings
        if each.stated is not None and each.key not in _UNITS
    ]


def _shown(key: str, value: Any) -> str:
    if isinstance(value, bool | str):
        return str(value).lower()
    size, unit = _UNITS.get(key, (1.0, ""))
    return f"{float(f'{value / size:.3g}'):g}{unit}"
