"""The file of learnt calibrations. It is a whole axis file, as `ehss calibrate` writes one."""

import logging
import os
import threading
from dataclasses import replace
from pathlib import Path

from ehss_observer.config.axis import Axis, learnt_values, uncalibrated
from ehss_observer.config.calibrated_file import (
    CALIBRATED_HEADING,
    Replaced,
    is_datasheet,
    with_calibrations,
)
from ehss_observer.config.loading import Config, complete_axis, join_names
from ehss_observer.config.schema import Values
from ehss_observer.config.yaml_file import Sections
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.files import atomic_output, keep_copy

_LOG = logging.getLogger(__name__)
_HEADING = f"{CALIBRATED_HEADING} while the machine worked.\n"
# An axis whose calibration was dropped on request has only this.
FORGOTTEN: Values = {"calibration.fitted": False}
# A calibration is of no use once one of these has changed.
_GEOMETRY = "bore", "rod_diameter", "stroke", "double_rod", "single_acting", "count", "load_holding"
_VALVE = "type", "rated_flow", "rated_pressure_drop", "max_command"
_MACHINE = *(f"cylinder.{x}" for x in _GEOMETRY), *(f"valve.{x}" for x in _VALVE), "arm.axes"
# Of one run, and so not for a file.
_LAUNCH_KEYS = "learning.file", "history.file", "recorder.file", "web.port"
# All axes of an arm learn in one process, and share the file.
_writing = threading.Lock()


def is_calibrated(axis: Axis) -> bool:
    """A valve whose flows cannot be known has had only its sensors' noise measured."""
    if axis.valve.unrated:
        return False
    return axis.calibration.fitted or not axis.calibration.supply_measured or not axis.valve.known


def with_reference(values: Values, stated: Axis) -> Values:
    """A running monitor gives sizes at the stated pressure, which a learnt supply must not move."""
    key = "monitor.reference_pressure"
    if "supply.pressure" not in values or key in stated.given:
        return values
    keys = (*values["valve.worked_out"], key)
    return {**values, key: stated.monitor.reference_pressure, "valve.worked_out": keys}


class LearntFile:
    """One axis's part of it. `stated` is the axis as `config` has it."""

    def __init__(self, path: str, config: Config, namespace: str, stated: Axis) -> None:
        self.path, self._config, self._stated = path, config, stated
        self._namespace, self._seen = join_names(namespace), self._version()

    def check(self) -> None:
        """Raises `ConfigError` unless the file can be made, or is one that may be rewritten."""
        path = Path(self.path)
        if not path.parent.is_dir():
            raise ConfigError(f"{path}: cannot learn into it, as there is no such folder.")
        try:
            with open(path, "rb") as file:
                head = file.read(len(CALIBRATED_HEADING))
        except FileNotFoundError:
            return
        except OSError as error:
            raise ConfigError(f"{path}: cannot read: {error.strerror}.") from None
        if head and head != CALIBRATED_HEADING.encode():
            raise ConfigError(
                f"{path} exists, and is no calibration that ehss wrote. Name a new file."
            )

    def has_changed(self) -> bool:
        """Since the last call."""
        before, self._seen = self._seen, self._version()
        return before != self._seen

    def axis(self) -> Axis:
        """The stated axis, with the file's calibration if it has one."""
        if not (config := self._read()) or (
            config.axis_names and self._name not in config.axis_names
        ):
            return self._stated
        kept = config.axis(self._namespace)
        if not (values := learnt_values(kept.given)):
            return self._stated
        axis = uncalibrated(self._stated).replace(values)
        if axis.valve.unrated:
            axis = complete_axis(axis.given, self.path)
        for group, names in (("cylinder", _GEOMETRY), ("valve", _VALVE)):
            for name in names:
                then, now = (getattr(getattr(each, group), name) for each in (kept, axis))
                if then != now and values != FORGOTTEN:
                    raise ConfigError(
                        f"{self.path} was learnt with {group}.{name} {then}, but that is now {now}."
                        " Name a new file to learn into."
                    )
        return axis

    def save(self, values: Values) -> None:
        """The other axes keep theirs, and edits stay. What does not stay is kept in a copy."""
        with _writing:
            self.check()
            before, by_axis = self._read(), {}
            for name in before.axis_names if before else ():
                if before and name in self._config.axis_names:
                    space = join_names(self._namespace.rpartition("/")[0], name)
                    by_axis[name] = learnt_values(before.values(space, "observer"))
            sections = with_calibrations(self._datasheets(), by_axis | {self._name: dict(values)})
            old = Replaced(self.path)
            if old.unread:
                raise ConfigError(
                    f"{self.path} is not replaced, or this would be lost: {old.unread[0]}"
                )
            is_copy = not _keep_edits(old, sections) and is_datasheet(
                self._config.source, self.path
            )
            changes = old.changes(sections, but=[*values, *old.worked_out])
            dropped = learnt_values(before.values(self._namespace, "observer")) if before else {}
            with atomic_output(self.path) as file:
                file.write(old.successor(_HEADING, sections, is_copy))
                is_lossy = changes or old.edited or dropped not in ({}, FORGOTTEN)
                copy = is_lossy and keep_copy(self.path)
            if changes:
                _LOG.warning(
                    f"{self.path} has changed {'; '.join(changes)}. As it was, it is in {copy}."
                )

    @property
    def _name(self) -> str:
        return self._namespace.rpartition("/")[2]

    def _datasheets(self) -> Config:
        """A copy of the configuration's own calibrations would later override newer ones there."""
        parts = [
            part._replace(
                values={
                    key: value
                    for key, value in part.values.items()
                    if key not in _LAUNCH_KEYS
                    and (self._is_config or not key.startswith("calibration."))
                }
            )
            for part in self._config.parts
        ]
        return replace(self._config, parts=tuple(part for part in parts if part.values))

    @property
    def _is_config(self) -> bool:
        return Path(self.path).resolve() == Path(self._config.source).resolve()

    def _read(self) -> Config | None:
        version = self._version()
        return Config.read(self.path) if version and version[0] else None

    def _version(self) -> tuple[int, int, int] | None:
        try:
            status = os.stat(self.path)
        except OSError:
            return None
        return status.st_size, status.st_ino, status.st_mtime_ns


def _keep_edits(old: Replaced, sections: Sections) -> bool:
    """Puts an edited file's settings into `sections`, and returns whether any was new to them.

    The machine stays as it is stated, because the calibration is of that one.
    """
    edits = {
        (pattern, name): value
        for (pattern, name), value in old.settings.items()
        if old.edited
        and name not in (*_MACHINE, *old.worked_out)
        and sections.get(pattern, {}).get(name) != value
    }
    for (pattern, name), value in edits.items():
        sections.setdefault(pattern, {})[name] = value
    return bool(edits)
