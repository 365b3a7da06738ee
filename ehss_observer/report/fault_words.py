"""Faults in plain words and L/min."""

import datetime
import math
from collections.abc import Callable, Iterable, Sequence

from ehss_observer.config.axis import Axis
from ehss_observer.config.sections.calibration import NONE, POOR
from ehss_observer.core.units import BAR, L_PER_MIN, MM, digits, litres_per_minute
from ehss_observer.model.clock import DATES
from ehss_observer.report.part_words import (
    has_threshold,
    is_misreading,
    leak_name,
    part_name,
    stated_probability,
)
from ehss_observer.verdict.assessment import Assessment, Hold
from ehss_observer.verdict.fault import Fault, fault_name

PLACES = {
    "internal": "past the piston",
    "external_a": "out of side A",
    "external_b": "out of side B",
}
_PLACES = tuple(PLACES.values())
_CAVEATS = {
    NONE: "The axis is not calibrated. After `ehss calibrate`, smaller leaks show.",
    POOR: "The axis's calibration is poor, so a leak may be missed or wrongly named."
    " Calibrate again.",
}


def severe_leak(faults: Iterable[Fault]) -> str:
    """The name of the first, if there is one."""
    return next((f"severe {fault_name(fault.kind)}" for fault in faults if fault.severe), "")


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def leak_size(
    size: float, deviation: float, pressure: float, flow: float = 0.0, working: float = 0.0
) -> str:
    """With two standard deviations, and as its `flow` at the `working` pressure, if known."""
    spread = f"{digits(2 * deviation / L_PER_MIN, 2)}"
    text = f"{digits(size / L_PER_MIN)} ± {spread} L/min at {digits(pressure / BAR, 4)} bar"
    if working > 0:
        text += (
            f", which is {litres_per_minute(flow)} at the {digits(working / BAR)} bar of its work"
        )
    return text


def calibration_caveat(rating: str, axis: Axis | None = None) -> list[str]:
    """What every verdict adds where `calibration.rating` is poor or none, and could be better."""
    return [_CAVEATS[rating]] if rating in _CAVEATS and (not axis or axis.valve.known) else []


def machine_caveats(axis: Axis) -> list[str]:
    """What every verdict adds, for what this machine cannot show."""
    lines = [] if axis.valve.known else ["The valve is not known, so a leak shows only at rest."]
    return lines + twin_caveat(axis)


def twin_caveat(axis: Axis) -> list[str]:
    if (count := axis.cylinder.count) == 1:
        return []
    return [
        f"The {count} cylinders share their lines, so they cannot be told apart:"
        " a leak is that of all together."
    ]


def supply_caveat(axis: Axis) -> list[str]:
    """For a run with no sensor on the supply."""
    if not axis.valve.known:
        return []
    lines = ["The supply pressure is not measured, so in motion only larger leaks show."]
    if axis.calibration.fitted and axis.calibration.supply_measured:
        lines.append("The calibration had that sensor. Restore it, or calibrate again without it.")
    return lines


def flows_by_place(flows: Sequence[float]) -> str:
    """Those of the three paths that exist, and are finite. Empty if none is."""
    places = zip(_PLACES, flows, strict=True)
    seen = [f"{digits(flow / L_PER_MIN, 2)} L/min {p}" for p, flow in places if 0 < flow < math.inf]
    return listed(seen) if seen else ""


def all_clear(assessment: Assessment, reference_pressure: float) -> str:
    """What "no leak" is worth: the smallest leak that would have shown, and on how much data."""
    least = dict(zip(_PLACES, assessment.smallest_leak, strict=True))
    unseen = [place for place, flow in least.items() if not math.isfinite(flow)]
    parts = []
    if seen := flows_by_place(assessment.smallest_leak):
        pressure = f"{digits(reference_pressure / BAR, 4)} bar"
        parts.append(f"One below about {seen} would not show, at {pressure}.")
    if unseen:
        parts.append(f"The work so far could show no leak {listed(unseen)}.")
    alike = [p for p, alike in zip(_PLACES, assessment.confounded, strict=True) if alike]
    if alike:
        parts.append(
            f"A leak {listed(alike)} cannot yet be told from a change of oil or valve: that"
            " takes both directions, and more varied speeds and loads."
        )
    return " ".join([*parts, f"{100 * assessment.usable_share:.0f} % of the samples were usable."])


def listed(words: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def in_seconds(time: float) -> str:
    """A log's time as it is. One that counts from 1970 is a date."""
    return (
        f"{time:.1f} s"
        if not DATES[0] < time < DATES[1]
        else f"{datetime.datetime.fromtimestamp(time):%Y-%m-%d %H:%M:%S}"
    )


def describe_hold(hold: Hold, when: Callable[[float], str] = in_seconds) -> str:
    rest = f"At rest for {hold.duration:.0f} s from {when(hold.start)}"
    if not hold.drift:
        return f"{rest}."
    way = "out" if hold.drift > 0 else "in"
    return f"{rest}: the piston drifted {way} by {60 * abs(hold.drift) / MM:.2f} mm/min."


def describe(
    fault: Fault,
    reference_pressure: float,
    when: Callable[[float], str] = in_seconds,
    working: tuple[float, float] = (0.0, 0.0),
) -> str:
    """One sentence: what, since when, how much, and how sure. `when` spells a time.

    `working` is its flow at the work's own pressure, and that pressure.
    """
    name = ("severe " if fault.severe else "") + leak_name(fault.kind, fault.suspects)
    start = when(fault.detected_at) if math.isfinite(fault.detected_at) else "an earlier run"
    since = f"since {start}"
    if fault.cleared_at is not None:
        since = f"from {start} to {when(fault.cleared_at)}"
    if is_misreading(fault.kind, fault.suspects):
        culprit = part_name(fault.suspects[0].part)
        return f"The alarm {since} ({fault_name(fault.kind)}) was no leak: {culprit} caused it."
    text = f"{capitalised(name)}, {since}"
    if fault.size:
        text += f": {litres_per_minute(fault.flow)} lately"
        text += f", {litres_per_minute(fault.peak_flow)} at its peak" if fault.peak_flow else ""
        if has_threshold(fault.kind, fault.suspects, fault.opening):
            working = 0.0, 0.0
        size = leak_size(fault.size, fault.size_deviation, reference_pressure, *working)
        text += f". Its size is {size}"
    if fault.probability:
        text += f". The probability is {stated_probability(fault.probability)}"
    return text + "."
