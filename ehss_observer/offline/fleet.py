"""A fleet's night: each machine's new logs go into its histories, which say what to do about it."""

import contextlib
import difflib
import functools
import os
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from ehss_observer.calibration.learnt_file import is_calibrated
from ehss_observer.config.loading import Config, axis_namespaces, file_for_axis, is_whole_arm
from ehss_observer.config.schema import Values
from ehss_observer.core.errors import EhssError
from ehss_observer.core.workers import Workers
from ehss_observer.io.parts.names import date_in, oldest_first
from ehss_observer.io.parts.survey import version_of, written_at
from ehss_observer.offline.filing.catch_up import CaughtUp, catch_up
from ehss_observer.offline.filing.first_work import calibration_from
from ehss_observer.offline.filing.intake import Cylinder, Intake, name_in, take_files
from ehss_observer.offline.fleet_cache import FleetCache
from ehss_observer.offline.fleet_cylinder import CylinderRun, FleetEntry
from ehss_observer.offline.fleet_file import Fleet, Machine

# In bytes. A machine's backlog is taken in batches of this size, each of which is then safe.
_BATCH = 1 << 29


class Task(NamedTuple):
    """For one cylinder: the `files` to read now, and the names of those still `pending`."""

    cylinder: Cylinder
    files: list[Path]
    pending: Collection[str]


def ranked(fleet: Sequence[FleetEntry]) -> list[FleetEntry]:
    return sorted(fleet, key=lambda machine: machine.status.reasons[0].rank)


def arm_histories(machine: Machine, config: Config) -> dict[str, Path]:
    """Of each cylinder, by its name NAME/AXIS."""
    return {
        f"{machine.name}/{space.rpartition('/')[2]}": Path(
            file_for_axis(str(machine.history), config, space)
        )
        for space in axis_namespaces(config, machine.namespace)
    }


def history_named(fleet: Fleet, name: str) -> Path:
    """That of the machine NAME, or of its cylinder NAME/AXIS."""
    histories = {machine.name: machine.history for machine in fleet.machines}
    for machine in fleet.machines:
        if name == machine.name or name.startswith(f"{machine.name}/"):
            config = Config.read(machine.config) if machine.config.name else None
            if config and is_whole_arm(config, machine.namespace):
                del histories[machine.name]
                histories |= (own := arm_histories(machine, config))
                if name == machine.name:
                    raise EhssError(f"{name} is an arm. Name one of {', '.join(own)}.")
    if name not in histories:
        near = difflib.get_close_matches(name, histories, n=5, cutoff=0.0)
        raise EhssError(f"The fleet has no machine {name!r}. The nearest are {', '.join(near)}.")
    return histories[name]


def run_night(
    fleet: Fleet,
    workers: Workers,
    cleanup: contextlib.ExitStack,
    done: Callable[[float], None] = lambda _: None,
) -> list["MachineRun"]:
    """The workers only read. The histories are written here, so each has one writer."""
    read_config = functools.cache(Config.read)
    runs = [MachineRun(each, fleet.folder, read_config, cleanup) for each in fleet.machines]
    total = sum(run.backlog for run in runs)
    while rounds := [(run, due) for run in runs if (due := run.due())]:
        tasks = [(run.tasks(due),) for run, due in rounds]
        with workers(work_out, tasks) as outcomes:
            for (run, due), (own,), outcome in zip(rounds, tasks, outcomes, strict=True):
                run.take(due, own, outcome)
                done(1 - sum(each.backlog for each in runs) / max(1, total))
    return runs


def work_out(tasks: Sequence[Task]) -> list[CaughtUp | Values]:
    """In a worker, for one machine. A new calibration comes alone, as it changes all the rest."""
    with contextlib.ExitStack() as stack:
        intakes = [Intake(task.cylinder) for task in tasks]
        for intake in intakes:
            stack.callback(intake.spool.close)
        take_files(intakes, [task.files for task in tasks])
        return [
            (None if is_calibrated(task.cylinder.axis) else calibration_from(intake))
            or catch_up(intake, task.pending)
            for task, intake in zip(tasks, intakes, strict=True)
        ]


class MachineRun:
    """`folder` takes the caches of histories whose own folder is read-only."""

    def __init__(
        self,
        machine: Machine,
        folder: Path,
        read_config: Callable[[Path], Config],
        cleanup: contextlib.ExitStack,
    ) -> None:
        self.machine, self._folder, self._cleanup = machine, folder, cleanup
        self._caches: dict[Path, FleetCache] = {}
        self._failures = list[str]()
        self._logs, self._is_arm = machine.logs(), False
        self._cylinders = [self._cylinder(machine.name, machine.history)]
        try:
            if machine.problem:
                raise EhssError(machine.problem)
            if machine.config.name:
                self._take_config(read_config(machine.config))
        except EhssError as error:
            for cylinder in self._cylinders:
                cylinder.fail(str(error))

    def _take_config(self, config: Config) -> None:
        machine, spaces = self.machine, [self.machine.namespace]
        if is_whole_arm(config, machine.namespace):
            self._is_arm, spaces = True, axis_namespaces(config, machine.namespace)
            self._cylinders = [self._cylinder(*x) for x in arm_histories(machine, config).items()]
        for cylinder, space in zip(self._cylinders, spaces, strict=True):
            if machine.patterns:
                learnt = machine.history.with_name(f"{machine.history.name}.yaml")
                cylinder.expect(self._logs, config, space, learnt)

    def _cylinder(self, name: str, history: Path) -> CylinderRun:
        return CylinderRun(name, history, self._cache_of(history), self._cleanup)

    def _cache_of(self, history: Path) -> FleetCache:
        if history not in self._caches:
            file = history.with_name(f"{history.name}.json")
            if not os.access(file.parent, os.W_OK) and os.path.exists(history):
                file = self._folder / f"{self.machine.file_name}.{file.name}"
            self._caches[history] = FleetCache(file)
        return self._caches[history]

    @property
    def backlog(self) -> int:
        return sum(len(cylinder.new) for cylinder in self._cylinders)

    @property
    def failures(self) -> list[str]:
        own = (text for cylinder in self._cylinders for text in cylinder.failures)
        return list(dict.fromkeys([*own, *self._failures]))

    def due(self) -> list[CylinderRun]:
        return [cylinder for cylinder in self._cylinders if cylinder.is_due]

    def tasks(self, due: Sequence[CylinderRun]) -> list[Task]:
        """The oldest logs first, as each bears on those after it."""
        batch, size = set[Path](), 0
        for log in sorted({log for cylinder in due for log in cylinder.new}, key=self._age):
            if size < _BATCH:
                batch.add(log)
                size += version_of(log)[0]
        tasks = []
        for cylinder in due:
            files = [log for log in cylinder.new if log in batch]
            cylinder.new = [log for log in cylinder.new if log not in batch]
            pending = {name_in(cylinder.history.parent, log) for log in cylinder.new}
            tasks.append(Task(cylinder.cylinder(), files, pending))
        return tasks

    def _age(self, log: Path) -> tuple[float, tuple[list[tuple[int, str]], int]]:
        name = name_in(self.machine.history.parent, log)
        return (date_in(name) or [written_at(log) // 3600 * 3600])[0], oldest_first(name)

    def take(
        self,
        due: Sequence[CylinderRun],
        tasks: Sequence[Task],
        outcome: Callable[[], list[CaughtUp | Values]],
    ) -> None:
        """No machine may end the night for the others."""
        left = list(due)
        try:
            for cylinder, task, result in zip(due, tasks, outcome(), strict=True):
                if isinstance(result, CaughtUp):
                    cylinder.commit(task.files, result)
                else:
                    cylinder.calibrate(result)
                left.remove(cylinder)
        except Exception as error:
            known = isinstance(error, EhssError)
            for cylinder in left:
                cylinder.fail(str(error) if known else f"The analysis failed with {error!r}.")

    def save(self) -> None:
        """A cache only saves work, so one that cannot be written says nothing of the machine."""
        for cache in self._caches.values():
            try:
                cache.save()
            except (EhssError, OSError) as error:
                self._failures.append(str(error))

    def entry(self, now: float) -> FleetEntry:
        machine = self.machine
        axes = ranked([cylinder.entry(now, machine.silence) for cylinder in self._cylinders])
        self.save()
        problems = [*(text for axis in axes for text in axis.problems), *self._failures]
        if machine.patterns and not self._logs:
            problems.append(f"No file matches {' or '.join(machine.patterns)}.")
        return axes[0]._replace(
            name=machine.name,
            problems=list(dict.fromkeys(problems)),
            new_logs=len({log for cylinder in self._cylinders for log in cylinder.read}),
            axes=axes if self._is_arm else (),
        )
