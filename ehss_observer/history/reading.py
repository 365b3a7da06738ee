"""Reads a whole history file, a slice at a time, so that a writer gets in between."""

import collections
import itertools
import json
from typing import Any

import numpy as np

from ehss_observer.history.database import Database
from ehss_observer.history.periods import Periods
from ehss_observer.history.records import LIVE, Alarm, Ending, Entry, Run, Setup
from ehss_observer.history.schema import (
    alarm_of,
    ending_of,
    event_of,
    hold_of,
    periods_of,
    setup_of,
)
from ehss_observer.verdict.hold_test.evidence import Hold

# An entry's name is one of these and its row's number.
RUN, EVENT = "r", "e"
# Room for the periods that are written during the reading.
_SPARE_ROWS = 1000


def read_entries(file: Database) -> list[Entry]:
    """The runs by their number, and then the events. A run with no period yet is left out."""
    while True:
        with file.transaction():
            if not file.version():
                return []
            runs, events = _runs(file), _events(file)
        with file.explained():
            periods, alarms = _periods(file), _alarms(file)
        with file.transaction():
            later = _runs(file)
        # Or a log was replaced meanwhile, and its rows may be half old and half new.
        if all(number in later and later[number][2:] == each[2:] for number, each in runs.items()):
            break
    with file.explained():
        if strays := (periods.keys() | alarms.keys()) - later.keys():
            raise KeyError(strays)
    entries = []
    for number, entry in runs.items():
        if number in periods and isinstance(entry.record, Run):
            run = entry.record._replace(periods=periods[number], alarms=alarms.get(number, []))
            entries.append(entry._replace(record=run))
    return entries + events


def _marks(file: Database, query: str, width: int) -> dict[Any, Any]:
    """By their first columns. A file of version 1 has none."""
    return {row[:width]: row[width:] for row in file.rows(query)} if file.version() > 1 else {}


def _runs(file: Database) -> dict[int, Entry]:
    calibrations = dict(file.rows("SELECT id, parameters FROM calibrations"))
    marks, entries = _marks(file, "SELECT run, serial, taken_back FROM run_marks", 1), {}
    limits = dict(file.rows("SELECT * FROM run_limits")) if file.version() > 2 else {}
    rows = file.rows("SELECT * FROM run_endings") if file.version() > 3 else []
    endings = {number: ending_of(row) for number, *row in rows}
    rows = file.rows("SELECT * FROM run_areas") if file.version() > 5 else []
    areas = {number: row for number, *row in rows}
    rows = file.rows("SELECT * FROM run_valves") if file.version() > 6 else []
    unshut = {number: row for number, *row in rows}
    for number, key, source, *row, calibration in file.rows(
        f"SELECT id, key, source, {', '.join(Setup._fields[:-3])} FROM runs ORDER BY id"
    ):
        later = limits.get(number, 0.0), areas.get(number, (0.0, 0.0)), unshut.get(number, (0, 0))
        setup = setup_of([*row, calibrations.get(calibration, ""), *later])
        run = Run(str(key), str(source), setup, [], [], False, endings.get(number, Ending()))
        serial, taken_back = marks.get((number,), (None, False))
        serial = serial and int(serial)
        entries[number] = Entry(f"{RUN}{number}", run, source == LIVE, serial, bool(taken_back))
    return entries


def read_holds(file: Database) -> dict[float, Hold]:
    """By the times of their events."""
    rows = file.rows("SELECT * FROM holds") if file.version() > 6 else []
    return {time: hold_of(row) for time, *row in rows}


def _events(file: Database) -> list[Entry]:
    query = """SELECT time, kind, part, witnessed, serial, taken_back, key, reached
        FROM event_marks LEFT JOIN runs ON id = during"""
    marks, holds, entries = _marks(file, query, 3), read_holds(file), []
    for number, *row in file.rows("SELECT rowid, time, kind, part, note FROM events ORDER BY time"):
        witnessed, serial, taken_back, key, reached = marks.get(tuple(row[:3]), (None,) * 5)
        rest = bool(witnessed), serial and int(serial), bool(taken_back), key, float(reached or 0)
        entries.append(Entry(f"{EVENT}{number}", event_of(row, holds), *rest))
    return entries


def _periods(file: Database) -> dict[int, Periods]:
    """All runs share one set of arrays, which is filled in place to keep the peak of memory low."""
    room = file.value("SELECT count(*) FROM periods") + _SPARE_ROWS
    columns = [np.empty((room, *x.shape[1:]), x.dtype) for x in vars(periods_of([])).values()]
    counts: collections.Counter[int] = collections.Counter()
    first = 0
    for rows in file.slices("periods", "run", "start_time"):
        after = first + len(rows)
        if after > len(columns[0]):
            columns = [np.resize(x, (2 * after, *x.shape[1:])) for x in columns]
        for column, part in zip(columns, vars(periods_of(rows)).values(), strict=True):
            column[first:after] = part
        counts.update([row[0] for row in rows])
        first = after
    whole, cuts = Periods(*columns), itertools.accumulate(counts.values(), initial=0)
    return {run: whole[a:b] for run, (a, b) in zip(counts, itertools.pairwise(cuts), strict=True)}


def _alarms(file: Database) -> dict[int, list[Alarm]]:
    key, alarms = ("run", "kind", "raised"), collections.defaultdict(list)
    stored = [row for rows in file.slices("alarms", *key) for row in rows]
    # Read second, so that an alarm which is written meanwhile is not without its suspects.
    slices = file.slices("alarm_suspects", *key) if file.version() > 5 else ()
    blame = {row[:3]: (json.loads(row[3]), row[4]) for rows in slices for row in rows}
    for row in stored:
        alarms[row[0]].append(alarm_of([*row[1:], *blame.get(row[:3], ())]))
    return {run: sorted(own, key=lambda a: (a.raised, a.kind)) for run, own in alarms.items()}
