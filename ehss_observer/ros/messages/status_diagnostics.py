"""An axis's status as the monitor's entries in `/diagnostics`."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import BAR, L_PER_MIN, LITRE, MM, litres_per_minute
from ehss_observer.model.estimate import CONDITIONS, LeakEstimate
from ehss_observer.model.leaks import PATHS
from ehss_observer.report import status_words as words
from ehss_observer.report.fault_words import (
    all_clear,
    calibration_caveat,
    leak_size,
    machine_caveats,
)
from ehss_observer.report.part_words import stated_probability
from ehss_observer.ros.runtime import diagnostics
from ehss_observer.verdict import status as result
from ehss_observer.verdict.assessment import Assessment
from ehss_observer.verdict.status import Status

_LEVELS = {
    result.OK: diagnostics.OK,
    result.UNKNOWN: diagnostics.WARN,
    result.LEAKING: diagnostics.WARN,
    result.FAULT: diagnostics.ERROR,
    result.SEVERE: diagnostics.ERROR,
}


def overall(
    axis: Axis, status: Status, estimate: LeakEstimate | None, assessment: Assessment, lost: float
) -> diagnostics.Diagnostic:
    """It never says "no leak found" without saying what that is worth. `lost` is oil, in m³."""
    condition = estimate.condition if estimate else "none yet"
    values = {
        "state": status.state,
        "action": status.action,
        "to do": words.headline(status),
        "estimate": CONDITIONS.get(condition, condition),
        "oil lost [L]": f"{lost / LITRE:.4g}",
        "usable samples [%]": f"{100 * assessment.usable_share:.0f}",
        "calibration": axis.calibration.rating,
    }
    if status.suspects:
        values["suspects"] = words.suspects_text(status)
    if math.isfinite(assessment.oil_temperature):
        values["oil temperature [°C]"] = f"{assessment.oil_temperature:.1f}"
    if hold := assessment.hold:
        values["held for [s]"] = f"{hold.duration:.0f}"
        if hold.drift:
            values["drift outward [mm/min]"] = f"{60 * hold.drift / MM:.2f}"
    if doubt := status.doubt:
        values |= {"cause": doubt.cause, "remedy": doubt.remedy}
    parts = [f"{words.in_short(status)}.", words.remedy(doubt or status.reasons[0])]
    if not (doubt or status.alarms):
        parts.insert(1, all_clear(assessment, axis.monitor.reference_pressure))
    parts += calibration_caveat(axis.calibration.rating, axis) + machine_caveats(axis)
    message = " ".join(filter(None, parts))
    return diagnostics.Diagnostic(_LEVELS[status.state], message, values, "leakage")


def of_path(
    axis: Axis, status: Status, path: str, estimate: LeakEstimate | None, assessment: Assessment
) -> diagnostics.Diagnostic:
    reason, index = status.about(path), PATHS.index(path)
    assert reason
    values = _figures(axis, index, estimate, assessment) if estimate else {}
    if reason in status.alarms:
        text = words.alarm_name(reason)
        if reason.pressure:
            text += f": {litres_per_minute(reason.flow)} at {reason.pressure / BAR:.3g} bar"
        values["acknowledged"] = str(reason.acknowledged).lower()
    elif reason.state == result.OK:
        text = f"no leak found. {_worth(axis, index, assessment)}"
    else:
        text = words.as_clause(words.explained(status.doubt or reason))
    return diagnostics.Diagnostic(_LEVELS[reason.state], text, values, path)


def _figures(
    axis: Axis, index: int, estimate: LeakEstimate, assessment: Assessment
) -> dict[str, str]:
    paths, pressure = estimate.paths, axis.monitor.reference_pressure
    values = {
        "flow [L/min]": f"{getattr(estimate, PATHS[index]) / L_PER_MIN:.4f}",
        "size": leak_size(paths.size[index], paths.size_deviation[index], pressure),
        "probability": stated_probability(paths.probability[index]),
        "smallest leak [L/min]": f"{assessment.smallest_leak[index] / L_PER_MIN:.2g}",
        "reference pressure [bar]": f"{pressure / BAR:.4g}",
        "confounded": str(assessment.confounded[index]).lower(),
    }
    if math.isfinite(size := assessment.size_at_reference_temperature[index]):
        temperature = axis.monitor.reference_temperature
        values[f"size at {temperature:g} °C [L/min]"] = f"{size / L_PER_MIN:.3g}"
    return values


def _worth(axis: Axis, index: int, assessment: Assessment) -> str:
    least, text = assessment.smallest_leak[index], "The work puts no pressure on it."
    if math.isfinite(least):
        text = (
            f"One below about {least / L_PER_MIN:.2g} L/min would not show,"
            f" at {axis.monitor.reference_pressure / BAR:.4g} bar."
        )
    if assessment.confounded[index]:
        text += " It cannot yet be told from a change of oil or valve."
    return f"{text} {100 * assessment.usable_share:.0f} % of the samples were usable."
