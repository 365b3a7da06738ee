"""The monitor's statuses in `/diagnostics`."""

import math
from collections.abc import Callable

from ehss_observer.diagnosis.assessment import Assessment
from ehss_observer.diagnosis.input_health.problems import Problem
from ehss_observer.diagnosis.input_health.status import UNCONFIRMED
from ehss_observer.diagnosis.monitor import FaultMonitor
from ehss_observer.diagnosis.words import (
    all_clear,
    calibration_caveat,
    fault_name,
    leak_size,
    machine_caveats,
    stated_probability,
)
from ehss_observer.model.estimate import CONDITIONS, MACHINE_FAULTS, LeakEstimate
from ehss_observer.model.leaks import PATHS
from ehss_observer.nodes.runtime.diagnostics import ERROR, OK, STALE, WARN, Status
from ehss_observer.parameters.axis import Axis
from ehss_observer.units import BAR, L_PER_MIN, LITRE, MM, litres_per_minute


class Verdicts:
    """No status says "no leak found" without saying what that is worth."""

    def __init__(self, monitor: FaultMonitor, acknowledged: Callable[[str], bool]) -> None:
        self._monitor, self._acknowledged = monitor, acknowledged

    def describe(self, axis: Axis) -> None:
        """Before any status, and with each new calibration."""
        self._pressure = axis.monitor.reference_pressure
        self._temperature = axis.monitor.reference_temperature
        self._rating = axis.calibration.rating
        self._caveats = calibration_caveat(self._rating, axis) + machine_caveats(axis)

    def overall(
        self,
        estimate: LeakEstimate | None,
        assessment: Assessment,
        input_problem: Problem,
        caveats: list[Problem],
    ) -> Status:
        """A poor or missing calibration is told, and leaves the level as it is."""
        status = self._leakage(estimate, assessment, input_problem, caveats)
        message = status.message
        for caveat in self._caveats:
            message = f"{message.removesuffix('.')}. {caveat}"
        return status._replace(message=message)

    def _leakage(
        self,
        estimate: LeakEstimate | None,
        assessment: Assessment,
        input_problem: Problem,
        caveats: list[Problem],
    ) -> Status:
        active, condition = self._monitor.active, estimate.condition if estimate else "none yet"
        values = {
            "estimate": CONDITIONS.get(condition, condition),
            "oil lost [L]": f"{self._monitor.lost_volume / LITRE:.4g}",
            "usable samples [%]": f"{100 * assessment.usable_share:.0f}",
            "calibration": self._rating,
        }
        if math.isfinite(assessment.oil_temperature):
            values["oil temperature [°C]"] = f"{assessment.oil_temperature:.1f}"
        if hold := assessment.hold:
            values["held for [s]"] = f"{hold.duration:.0f}"
            if hold.drift:
                values["drift outward [mm/min]"] = f"{60 * hold.drift / MM:.2f}"
        texts = [fault_name(kind) + self._mark(kind) for kind in active]
        if input_problem.cause:
            texts.append(f"no verdict{' on other leaks' if active else ''}: {input_problem}")
            values |= input_problem._asdict()
        if texts:
            grave = any(fault.severe or fault.kind in MACHINE_FAULTS for fault in active.values())
            return Status(ERROR if grave else WARN, "; ".join(texts), values, "leakage")
        if UNCONFIRMED in caveats:
            return Status(WARN, str(UNCONFIRMED), values | {"unconfirmed": "true"}, "leakage")
        text = f"not valid: {values['estimate']}"
        if estimate and estimate.valid:
            text = f"no leak found. {all_clear(assessment, self._pressure)}"
        if remedy := next((caveat.remedy for caveat in caveats if caveat.cause), ""):
            return Status(WARN, f"{text} {remedy}.", values, "leakage")
        return Status(OK, text, values, "leakage")

    def path(
        self, index: int, estimate: LeakEstimate, assessment: Assessment, caveat: Problem
    ) -> Status:
        path, paths = PATHS[index], estimate.paths
        values = {
            "flow [L/min]": f"{getattr(estimate, path) / L_PER_MIN:.4f}",
            "size": leak_size(paths.size[index], paths.size_deviation[index], self._pressure),
            "probability": stated_probability(paths.probability[index]),
            "smallest leak [L/min]": f"{assessment.smallest_leak[index] / L_PER_MIN:.2g}",
            "reference pressure [bar]": f"{self._pressure / BAR:.4g}",
            "confounded": str(assessment.confounded[index]).lower(),
        }
        if math.isfinite(size := assessment.size_at_reference_temperature[index]):
            values[f"size at {self._temperature:g} °C [L/min]"] = f"{size / L_PER_MIN:.3g}"
        if alarm := self._alarm(path, values):
            return alarm
        if caveat.cause:
            return Status(WARN, f"no verdict: {caveat}", values, path)
        return Status(OK, self._tight(index, assessment), values, path)

    def silent(self, path: str, cause: str, last: LeakEstimate | None) -> Status:
        """While no estimate comes. An alarm that is taken up at the start keeps its level."""
        if not (alarm := self._alarm(path, {})):
            return Status(STALE, cause, part=path)
        level = STALE if last else alarm.level
        return alarm._replace(level=level, message=f"{alarm.message}; {cause}")

    def _alarm(self, path: str, values: dict[str, str]) -> Status | None:
        if not (fault := self._monitor.active.get(path)):
            return None
        text = f"{fault_name(path)}: {litres_per_minute(fault.flow)}{self._mark(path)}"
        values = {**values, "acknowledged": str(self._acknowledged(path)).lower()}
        return Status(ERROR if fault.severe else WARN, text, values, path)

    def _mark(self, kind: str) -> str:
        """The level stays: the leak is still there."""
        return " (acknowledged)" if self._acknowledged(kind) else ""

    def _tight(self, index: int, assessment: Assessment) -> str:
        least, text = assessment.smallest_leak[index], "no verdict yet: no leak could have shown."
        if math.isfinite(least):
            text = (
                f"no leak found. One below about {least / L_PER_MIN:.2g} L/min would not show,"
                f" at {self._pressure / BAR:.4g} bar."
            )
        if assessment.confounded[index]:
            text += " It cannot yet be told from a change of oil or valve."
        return f"{text} {100 * assessment.usable_share:.0f} % of the samples were usable."
