"""The calibration of one axis."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ehss_observer.api.inputs import (
    AxisOrFile,
    Reader,
    as_sensed,
    axis_of,
    read_with_warnings,
    source_of,
)
from ehss_observer.api.result import Result
from ehss_observer.calibration import calibrate as fitting
from ehss_observer.parameters.files.calibrated import CALIBRATED_HEADING
from ehss_observer.parameters.files.yaml_file import format_sections
from ehss_observer.parameters.groups import FORMAT_VERSION
from ehss_observer.recordings.table import Source
from ehss_observer.report import calibration as findings
from ehss_observer.support.errors import CalibrationError
from ehss_observer.support.files import atomic_output

HEADING = f"{CALIBRATED_HEADING}: the parameters that it was given, and what it fitted.\n"


class CalibrationResult(Result):
    """`axis` is the calibrated one, which `save` writes as an axis file."""

    def __init__(self, fit: fitting.Result, assumed: Sequence[str] = ()) -> None:
        self.fit, self.axis = fit, fit.axis
        self.verdict = [*findings.verdict(fit), *assumed]
        rows = [
            f"{name:42}{given:>11}{fitted:>11}" for name, given, fitted in findings.comparison(fit)
        ]
        leak = fit.leak and {key: getattr(fit.leak, key) for key in ("path", "size", "deviation")}
        figures = {
            "rating": fit.axis.calibration.rating,
            "held_out_error": fit.held_out_error if fit.axis.calibration.fitted else None,
            "leak": leak,
            "advice": fit.advice,
            "warnings": fit.warnings,
            "values": fit.values,
        }
        super().__init__(figures, [*rows, "", *self.verdict])

    def save(self, path: str | os.PathLike[str]) -> None:
        values = {k: v for k, v in self.axis.given.items() if k != "arm.axes"}
        with atomic_output(os.fspath(path)) as file:
            file.write(HEADING + "".join(f"# {line}\n" for line in self.verdict))
            file.write(format_sections({"/**": values | {"format_version": FORMAT_VERSION}}))


def calibrate(
    logs: Any, axis: AxisOrFile, *, columns: Mapping[str, str] | None = None, rate: float = 0.0
) -> CalibrationResult:
    """What `ehss calibrate` fits to one log, or to a list of logs. Each is as for `analyze`."""
    own, each = axis_of(axis), logs if isinstance(logs, list | tuple) and logs else [logs]
    return fit_to([source_of(log, own, axis, columns, rate) for log in each], read_with_warnings)


def fit_to(
    sources: Sequence[Source],
    read: Reader,
    assumed: Sequence[str] = (),
    done: Callable[[float], None] = lambda _: None,
) -> CalibrationResult:
    """`assumed` may say that the axis was not the user's. `done` follows the fit."""
    assert sources[0].axis
    logs = list(map(read, sources))
    axis, logs[0] = as_sensed(sources[0].axis, sources[0], logs[0])
    try:
        fit = fitting.calibrate_logs((logs.pop(0) for _ in sources), axis, done)
    except CalibrationError as error:
        paths = " with ".join(str(source.path) for source in sources)
        problem = f"{paths} cannot calibrate the axis: {error}"
        raise CalibrationError(" ".join([problem, *assumed])) from None
    return CalibrationResult(fit, assumed)
