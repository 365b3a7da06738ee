"""The calibration of one axis."""

import dataclasses
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ehss_observer.api.columns import ColumnGuess, guess_columns, remembered, with_columns
from ehss_observer.api.inputs import AxisOrFile, Result, axis_of, source_of
from ehss_observer.calibration import calibrate as fitting
from ehss_observer.config.axis import Axis
from ehss_observer.config.calibrated_file import (
    CALIBRATED_HEADING,
    Replaced,
    is_datasheet,
    is_same_file,
    with_calibrations,
)
from ehss_observer.config.groups import FORMAT_VERSION
from ehss_observer.config.loading import Config
from ehss_observer.config.yaml_file import Sections
from ehss_observer.core.errors import CalibrationError, warn
from ehss_observer.core.files import atomic_output, keep_copy
from ehss_observer.io.reader import source_for
from ehss_observer.io.table import Source
from ehss_observer.offline.analysis import Reader, as_sensed, read_with_warnings
from ehss_observer.report import calibration as findings
from ehss_observer.report.identification import contradictions, finding_lines
from ehss_observer.report.page_names import from_logs, machine_title

HEADING = f"{CALIBRATED_HEADING}: the parameters that it was given, and what it fitted.\n"
_FINDING = "key", "value", "stated", "assumed", "reason"
_REMEDY = "To keep these, give that file to `calibrate` as the axis. To drop them, give force=True."


class CalibrationResult(Result):
    """`axis` is the calibrated one, which `save` writes as an axis file.

    `config` is the file that the axis came from, if it did. `new_values` are the keys to write.
    """

    def __init__(
        self,
        fit: fitting.AxisFit,
        name: str,
        logs: Sequence[str],
        guesses: Sequence[ColumnGuess] = (),
    ) -> None:
        self.fit, self.axis, self._name, self._logs = fit, fit.axis, name, logs
        self.config: Config | None = None
        self.verdict = findings.verdict(fit)
        self.warnings = [*contradictions(fit.findings), *fit.warnings]
        self.new_values = fit.values | {f"log.{each.signal}": each.column for each in guesses}
        self.worked_out = [
            *["Columns, as guessed:"] * bool(guesses),
            *(f"- {each.signal}: {each.column} ({each.basis})." for each in guesses),
            *finding_lines(fit.findings),
        ]
        rows = [
            f"{name:42}{given:>11}{fitted:>11}" for name, given, fitted in findings.comparison(fit)
        ]
        leak = fit.leak and {key: getattr(fit.leak, key) for key in ("path", "size", "deviation")}
        figures = {
            "rating": fit.axis.calibration.rating,
            "held_out_error": fit.held_out_error if fit.axis.calibration.fitted else None,
            "leak": leak,
            "advice": fit.advice,
            "warnings": self.warnings,
            "values": fit.values,
            "findings": [{name: getattr(each, name) for name in _FINDING} for each in fit.findings],
            "columns": {each.signal: each.column for each in guesses},
        }
        start = [*self.worked_out, ""] if self.worked_out else []
        super().__init__(figures, [*start, *rows, "", *self.verdict])

    @property
    def summary(self) -> list[str]:
        """For the top of the axis file. A column's name may hold anything, a line break too."""
        return [" ".join(line.split()) for line in (*self.worked_out, *self.verdict)]

    def page(self) -> str:
        return findings.calibration_page(self.fit, self._name, self.verdict, from_logs(self._logs))

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """A file that is there is first copied to `FILE.previous`, and its comments are kept.

        Raises `ConfigError` if that would undo an edit of its settings, unless `force` is given.
        """
        old, sections = Replaced(target := os.fspath(path)), self._sections()
        if not force:
            is_own = self.config and is_same_file(self.config.source, target)
            old.check(sections, _REMEDY, but=self.new_values if is_own else ())
        heading = HEADING + "".join(f"# {line}\n" for line in self.summary)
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
    own = own.replace(remembered(own, columns or {}, rate))
    sources = [source_of(log, own, axis, columns, rate) for log in each]
    result = fit_to(sources, read_with_warnings)
    result.config = config
    return result


def fit_to(
    sources: Sequence[Source],
    read: Reader,
    done: Callable[[float], None] = lambda _: None,
) -> CalibrationResult:
    """`done` follows the fit."""
    assert sources[0].axis
    axis = sources[0].axis
    guesses = guess_columns(sources[0]) if axis.valve.unrated else []
    if guesses:
        axis = with_columns(axis, guesses)
        sources = [_with_guesses(source, axis) for source in sources]
    # Reading moves a source's path on from file to file.
    names = [path.name for source in sources for path in source.parts or [source.path]]
    paths = " with ".join(map(_name, sources))
    logs = list(map(read, sources))
    axis, logs[0] = as_sensed(axis, sources[0], logs[0])
    try:
        fit = fitting.calibrate_logs((logs.pop(0) for _ in sources), axis, done)
    except CalibrationError as error:
        read_as = ", ".join(f"{each.signal}={each.column}" for each in guesses)
        note = f" The columns were guessed as {read_as}." * bool(guesses)
        raise CalibrationError(f"{paths} cannot calibrate the axis: {error}{note}") from None
    return CalibrationResult(fit, machine_title(axis, sources[0].namespace), names, guesses)


def _name(source: Source) -> str:
    if len(source.parts) < 2:
        return str(source.path)
    return f"{source.parts[0]} and the {len(source.parts) - 1} more of its log"


def _with_guesses(source: Source, axis: Axis) -> Source:
    """`axis` has the guesses. A flag still overrides its key."""
    flags = {signal: choice for signal, choice in source.choices.items() if not choice.stored}
    choices = source_for(axis, {}, source.namespace).choices
    return dataclasses.replace(source, axis=axis, choices={**choices, **flags})
