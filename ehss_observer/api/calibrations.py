"""The calibration of one axis."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ehss_observer.api.inputs import AxisOrFile, Result, axis_of, name_of, source_of
from ehss_observer.calibration import calibrate as fitting
from ehss_observer.config.axis import Axis
from ehss_observer.config.calibrated_file import (
    CALIBRATED_HEADING,
    Replaced,
    is_datasheet,
    with_calibrations,
)
from ehss_observer.config.groups import FORMAT_VERSION
from ehss_observer.config.loading import Config
from ehss_observer.config.yaml_file import Sections
from ehss_observer.core.errors import CalibrationError, warn
from ehss_observer.core.files import atomic_output, keep_copy
from ehss_observer.io.table import Source
from ehss_observer.offline.analysis import Reader, as_sensed, read_with_warnings
from ehss_observer.report import calibration as findings

HEADING = f"{CALIBRATED_HEADING}: the parameters that it was given, and what it fitted.\n"
_REMEDY = "To keep these, give that file to `calibrate` as the axis. To drop them, give force=True."


class CalibrationResult(Result):
    """`axis` is the calibrated one, which `save` writes as an axis file.

    `config` is the file that the axis came from, if it did.
    """

    def __init__(self, fit: fitting.AxisFit, name: str, logs: Sequence[str]) -> None:
        self.fit, self.axis, self._name, self._logs = fit, fit.axis, name, logs
        self.config: Config | None = None
        self.verdict = findings.verdict(fit)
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

    def page(self) -> str:
        origins = [f"From the log {log}." for log in self._logs]
        return findings.calibration_page(self.fit, self._name, self.verdict, origins)

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """A file that is there is first copied to `FILE.previous`, and its comments are kept.

        Raises `ConfigError` if that would undo an edit of its settings, unless `force` is given.
        """
        old, sections = Replaced(target := os.fspath(path)), self._sections()
        if not force:
            old.check(sections, _REMEDY)
        heading = HEADING + "".join(f"# {line}\n" for line in self.verdict)
        is_copy = bool(self.config and is_datasheet(self.config.source, target))
        with atomic_output(target) as file:
            file.write(old.successor(heading, sections, is_copy))
            copy = old.exists and keep_copy(target)
        if changes := old.changes(sections):
            warn(f"{target} has changed {'; '.join(changes)}. As it was, it is in {copy}.")

    def _sections(self) -> Sections:
        values = {k: v for k, v in self.axis.given.items() if k != "arm.axes"}
        if not self.config:
            return {"/**": values | {"format_version": FORMAT_VERSION}}
        # An `Axis` lacks what the file gives single nodes, such as the driver's own limits.
        self.config.check_limits()
        stated = self.config.whole_axis().given
        new = {
            k: v for k, v in values.items() if k.startswith("calibration.") or stated.get(k) != v
        }
        return with_calibrations(self.config, {"": new})


def calibrate(
    logs: Any, axis: AxisOrFile, *, columns: Mapping[str, str] | None = None, rate: float = 0.0
) -> CalibrationResult:
    """What `ehss calibrate` fits to one log, or to a list of logs. Each is as for `analyze`."""
    own, each = axis_of(axis), logs if isinstance(logs, list | tuple) and logs else [logs]
    config = None if isinstance(axis, Axis) else Config.read(os.fspath(axis)).within("")
    sources = [source_of(log, own, axis, columns, rate) for log in each]
    result = fit_to(sources, read_with_warnings, name_of(own, file=axis))
    result.config = config
    return result


def fit_to(
    sources: Sequence[Source],
    read: Reader,
    name: str,
    done: Callable[[float], None] = lambda _: None,
) -> CalibrationResult:
    """`name` is the cylinder's. `done` follows the fit."""
    assert sources[0].axis
    logs = list(map(read, sources))
    axis, logs[0] = as_sensed(sources[0].axis, sources[0], logs[0])
    try:
        fit = fitting.calibrate_logs((logs.pop(0) for _ in sources), axis, done)
    except CalibrationError as error:
        paths = " with ".join(str(source.path) for source in sources)
        raise CalibrationError(f"{paths} cannot calibrate the axis: {error}") from None
    return CalibrationResult(fit, name, [source.path.name for source in sources])
