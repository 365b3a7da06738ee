"""The tables of a history file, and the conversion between their rows and the records."""

import json
import math
import struct
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ehss_observer.history.periods import DEVIATION, EXPONENT, SIZE, SMALLEST, Periods
from ehss_observer.history.records import (
    ACKNOWLEDGED,
    CLEARED,
    REPAIRABLE,
    REPAIRED,
    TESTED,
    Alarm,
    Condition,
    Ending,
    Event,
    PathReading,
    Period,
    Setup,
)
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.leaks import PATHS, ByPath
from ehss_observer.model.parts import FINDINGS, PARTS, Suspect
from ehss_observer.verdict.assessment import ZONES
from ehss_observer.verdict.fault import UNLOCATED
from ehss_observer.verdict.hold_test.evidence import Hold

ALARM_KINDS = (*PATHS, UNLOCATED, *MACHINE_FAULTS, *FINDINGS)
# In the file's header: "EHSS", and the number of steps below that have been applied.
APPLICATION_ID = 0x45485353
# Each step leads from one version to the next. A released step is never edited.
MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        """CREATE TABLE calibrations (id INTEGER PRIMARY KEY, parameters TEXT NOT NULL)""",
        """CREATE TABLE runs (
            id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, source TEXT NOT NULL,
            name TEXT NOT NULL, bore REAL NOT NULL, stroke REAL NOT NULL, rated_flow REAL NOT NULL,
            iso_grade REAL NOT NULL, reference_pressure REAL NOT NULL, service_leak REAL NOT NULL,
            calibration INTEGER REFERENCES calibrations)""",
        """CREATE TABLE periods (
            run INTEGER NOT NULL REFERENCES runs, start_time REAL NOT NULL, end_time REAL NOT NULL,
            working_time REAL NOT NULL, distance REAL NOT NULL, oil_lost REAL NOT NULL,
            internal_size REAL NOT NULL, internal_deviation REAL NOT NULL,
            internal_exponent REAL NOT NULL, internal_smallest REAL,
            external_a_size REAL NOT NULL, external_a_deviation REAL NOT NULL,
            external_a_exponent REAL NOT NULL, external_a_smallest REAL,
            external_b_size REAL NOT NULL, external_b_deviation REAL NOT NULL,
            external_b_exponent REAL NOT NULL, external_b_smallest REAL,
            temperature REAL, valve_gain REAL, valve_null REAL, spool_leakage REAL, friction REAL,
            profile BLOB, PRIMARY KEY (run, start_time))""",
        """CREATE TABLE alarms (
            run INTEGER NOT NULL REFERENCES runs, kind TEXT NOT NULL, raised REAL NOT NULL,
            cleared REAL, severe_since REAL, flow REAL NOT NULL, size REAL NOT NULL,
            size_deviation REAL NOT NULL, spells INTEGER NOT NULL,
            PRIMARY KEY (run, kind, raised))""",
        """CREATE TABLE events (
            time REAL NOT NULL, kind TEXT NOT NULL, part TEXT NOT NULL, note TEXT NOT NULL,
            PRIMARY KEY (time, kind, part))""",
    ),
    (
        """CREATE TABLE run_marks (
            run INTEGER PRIMARY KEY REFERENCES runs, serial INTEGER UNIQUE,
            taken_back INTEGER NOT NULL DEFAULT 0)""",
        """CREATE TABLE event_marks (
            time REAL NOT NULL, kind TEXT NOT NULL, part TEXT NOT NULL, serial INTEGER UNIQUE,
            taken_back INTEGER NOT NULL DEFAULT 0, witnessed INTEGER NOT NULL DEFAULT 0,
            during INTEGER REFERENCES runs, reached REAL, PRIMARY KEY (time, kind, part))""",
        """CREATE TABLE standing (summary TEXT NOT NULL)""",
        # So the summary is never stale, whichever program changes the file.
        *(
            f"""CREATE TRIGGER {table}_{change.lower()} AFTER {change} ON {table}
                BEGIN DELETE FROM standing; END"""
            for table in ("runs", "periods", "alarms", "events", "run_marks", "event_marks")
            for change in ("INSERT", "UPDATE", "DELETE")
        ),
    ),
    (
        """CREATE TABLE run_limits (
            run INTEGER PRIMARY KEY REFERENCES runs, external_leak REAL NOT NULL)""",
    ),
    (
        """CREATE TABLE run_endings (
            run INTEGER PRIMARY KEY REFERENCES runs, internal REAL NOT NULL,
            external_a REAL NOT NULL, external_b REAL NOT NULL, likely TEXT NOT NULL)""",
    ),
    (
        """CREATE TABLE logs (
            name TEXT NOT NULL, digest TEXT NOT NULL, part INTEGER NOT NULL, version TEXT NOT NULL,
            settled INTEGER NOT NULL, details TEXT NOT NULL, PRIMARY KEY (name, digest, part))""",
    ),
    (
        """CREATE TABLE alarm_suspects (
            run INTEGER NOT NULL REFERENCES runs, kind TEXT NOT NULL, raised REAL NOT NULL,
            suspects TEXT NOT NULL, opening REAL NOT NULL, PRIMARY KEY (run, kind, raised))""",
        """CREATE TABLE run_areas (
            run INTEGER PRIMARY KEY REFERENCES runs, area_a REAL NOT NULL, area_b REAL NOT NULL)""",
        *(
            f"""CREATE TRIGGER alarm_suspects_{change.lower()} AFTER {change} ON alarm_suspects
                BEGIN DELETE FROM standing; END"""
            for change in ("INSERT", "UPDATE", "DELETE")
        ),
    ),
    (
        """CREATE TABLE holds (
            time REAL PRIMARY KEY, duration REAL NOT NULL, place REAL NOT NULL, side TEXT NOT NULL,
            load REAL NOT NULL, difference REAL NOT NULL, most REAL NOT NULL, leak TEXT NOT NULL,
            flow REAL NOT NULL, deviation REAL NOT NULL, pressure REAL NOT NULL)""",
        """CREATE TABLE run_valves (
            run INTEGER PRIMARY KEY REFERENCES runs, unshut_a INTEGER NOT NULL,
            unshut_b INTEGER NOT NULL)""",
    ),
)
VERSION = len(MIGRATIONS)
_ALARM_WIDTH = Alarm._fields.index("suspects")
_PATH_WIDTH = len(PathReading._fields)
_NUMBERS = 5 + len(PATHS) * _PATH_WIDTH + len(Condition._fields)
_NO_PROFILE = struct.pack("<f", math.nan) * (2 * ZONES)
# No figure in SI units is larger than this.
_LARGEST = 1e15
# No date is after the year 2286, in s since 1970.
_LAST_DATE = 1e10


def period_row(period: Period) -> list[Any]:
    """The columns after `run`. What is not known, or not bounded, is NULL."""
    *totals, paths, condition, profile = period
    numbers = [*(figure for path in paths for figure in path), *condition]
    packed = None
    if profile:
        zones = (*profile.size, *profile.deviation)
        packed = struct.pack(f"<{len(zones)}f", *zones)
    return [*totals, *(x if math.isfinite(x) else None for x in numbers), packed]


def periods_of(rows: Sequence[Sequence[Any]]) -> Periods:
    """From whole rows, with `run`. A cell that cannot be raises `ValueError`.

    SQLite checks its pages, but not their cells.
    """
    cells = np.array([row[1:-1] for row in rows], float).reshape(len(rows), _NUMBERS)
    times, totals, paths, conditions = np.split(cells, [2, 5, -len(Condition._fields)], axis=1)
    paths = paths.reshape(len(rows), len(PATHS), _PATH_WIDTH)
    packed = [row[-1] or _NO_PROFILE for row in rows]
    profiles = np.frombuffer(b"".join(packed), "<f4").reshape(len(rows), 2 * ZONES)
    smallest, has_profile = paths[..., SMALLEST], np.array([bool(row[-1]) for row in rows], bool)
    for values, least, most in (
        (times, 0.0, _LAST_DATE),
        (totals, 0.0, _LARGEST),
        (paths[..., :EXPONENT], 0.0, _LARGEST),
        (paths[..., EXPONENT], 0.0, 2.0),
        (smallest[~np.isnan(smallest)], 0.0, _LARGEST),
        (conditions[~np.isnan(conditions)], -_LARGEST, _LARGEST),
        (profiles[has_profile, :ZONES], -_LARGEST, _LARGEST),
    ):
        if not ((least <= values) & (values <= most)).all():
            raise ValueError(values)
    if paths[..., SIZE][paths[..., DEVIATION] == 0].any():
        raise ValueError(paths)
    smallest[np.isnan(smallest)] = math.inf
    return Periods(times[:, 0], times[:, 1], totals, paths, conditions, profiles)


def alarm_rows(alarm: Alarm) -> dict[str, Sequence[Any]]:
    """The columns after `run`, by table."""
    rows: dict[str, Sequence[Any]] = {"alarms": alarm[:_ALARM_WIDTH]}
    if alarm.suspects:
        rows["alarm_suspects"] = *alarm[:2], json.dumps(alarm.suspects), alarm.opening
    return rows


def alarm_of(row: Sequence[Any]) -> Alarm:
    """From a row of `alarms`, which its suspects as pairs and its opening may follow."""
    kind, raised, cleared, severe_since, *flows, spells = row[:_ALARM_WIDTH]
    pairs, opening = row[_ALARM_WIDTH:] or ((), 0.0)
    if kind not in ALARM_KINDS:
        raise ValueError(kind)
    later = (None if time is None else _date(time) for time in (cleared, severe_since))
    blame = tuple(_suspect_of(*pair) for pair in pairs), _within(opening)
    return Alarm._make([kind, _date(raised), *later, *map(_within, flows), int(spells), *blame])


def _suspect_of(part: Any, probability: Any) -> Suspect:
    if part not in PARTS:
        raise ValueError(part)
    # A sum of probabilities may be rounded to just above 1.
    return Suspect(part, min(1.0, _within(probability)))


def event_of(row: Sequence[Any], holds: Mapping[float, Hold]) -> Event:
    time, kind, part, note = row
    if kind not in (ACKNOWLEDGED, CLEARED, REPAIRED, TESTED) or part not in ("", *REPAIRABLE):
        raise ValueError(kind)
    return Event(_date(time), kind, part, str(note), holds[time] if kind == TESTED else None)


def hold_of(row: Sequence[Any]) -> Hold:
    """From the columns after `time`."""
    hold = Hold(*row)
    if hold.side not in PATHS[1:] or hold.leak not in ("", UNLOCATED, *PATHS):
        raise ValueError(row)
    for name in Hold._fields:
        if name not in ("side", "leak"):
            _within(getattr(hold, name), float(name == "pressure" and bool(hold.leak)))
    return hold


def setup_of(row: Sequence[Any]) -> Setup:
    name, *figures, calibration, external_leak, areas, unshut = row
    figures = [_within(figure, 1 / _LARGEST) for figure in figures]
    rest = _within(external_leak), tuple(map(_within, areas)), tuple(map(bool, unshut))
    return Setup._make([str(name), *figures, calibration, *rest])


def ending_row(ending: Ending) -> list[Any]:
    """The columns after `run`. They are rounded, so that a live run seldom changes them."""
    return [*(float(f"{each:.3g}") for each in ending.working_pressure), " ".join(ending.likely)]


def ending_of(row: Sequence[Any]) -> Ending:
    *pressures, likely = row
    return Ending(ByPath(*map(_within, pressures)), tuple(str(likely).split()))


def _within(cell: Any, least: float = 0.0, most: float = _LARGEST) -> float:
    if not least <= cell <= most:
        raise ValueError(cell)
    return float(cell)


def _date(cell: Any) -> float:
    return _within(cell, 0.0, _LAST_DATE)
