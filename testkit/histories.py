"""Histories made up from sizes, with no observer behind them."""

import datetime
import sqlite3
from contextlib import closing

import numpy as np

from ehss_observer import load_axis
from ehss_observer.core.units import DAY, L_PER_MIN
from ehss_observer.history.aggregator import PERIOD_TIME
from ehss_observer.history.records import LIVE, Alarm, Condition, PathReading, Period, Run, Setup
from ehss_observer.history.store import Store
from ehss_observer.model.leaks import PATHS
from ehss_observer.verdict.assessment import ZONES, Profile

FIRST_DAY = datetime.datetime(2026, 3, 1, 9).timestamp()
SETUP = Setup.of(load_axis())._replace(
    service_leak=2 * L_PER_MIN, own_external_leak=0.0, areas=(0.0, 0.0)
)


def day_of(time):
    return (time - FIRST_DAY) / DAY


def daily_run(day, size, path="internal", smallest=0.05, exponent=0.5, temperature=float("nan")):
    """A minute's log on that day, with sizes in L/min. A size of zero is no leak."""
    start, size = FIRST_DAY + day * DAY, size * L_PER_MIN
    tight = PathReading(smallest=smallest * L_PER_MIN)
    leaking = PathReading(size, 0.04 * size, exponent)
    paths = tuple(leaking if size and each == path else tight for each in PATHS)
    lost = 60 * size * (path != "internal")
    period = Period(start, start + 60, 50.0, 2.0, lost, paths, Condition(temperature))
    alarms = [Alarm(path, start + 1, None, None, size, size, 0.04 * size)] if size else []
    return Run(f"day {day}", f"day-{day}.csv", SETUP, [period], alarms)


def run_at(start, size, live=False, **details):
    """As `daily_run`, from this time."""
    run = daily_run(day_of(start), size, **details)
    return run._replace(source=LIVE) if live else run


def as_version_1(file):
    """Strips what later versions add, which leaves the file as a release of version 1 wrote it."""
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        query = "SELECT type, name FROM sqlite_master WHERE type IN ('trigger', 'table') ORDER BY 1"
        for kind, name in reversed(database.execute(query).fetchall()):
            if name not in ("calibrations", "runs", "periods", "alarms", "events"):
                database.execute(f"DROP {kind} {name}")
        database.execute("PRAGMA user_version = 1")
    return file


def without_a_pause(file, days, end, days_a_run=1, setup=SETUP):
    """A monitor that never rested, on an axis whose three paths all leak and grow."""
    random, count = np.random.default_rng(0), round(DAY / PERIOD_TIME)
    with Store(file, create=True) as store:
        for day in range(days):
            start, size = end - (days - day) * DAY, (0.3 + day / days) * L_PER_MIN
            profile = Profile((size,) * ZONES, (0.1 * size,) * ZONES)
            periods = [
                Period(
                    start + k * PERIOD_TIME,
                    start + (k + 1) * PERIOD_TIME - 0.1,
                    *(500.1, 20.1, 1e-4),
                    (PathReading(size * scatter, 0.05 * size, 0.7),) * len(PATHS),
                    Condition(45 * scatter, 0.01, 0.01, 1e-7, 100.1),
                    profile,
                )
                for k, scatter in enumerate(random.lognormal(0, 0.05, count).tolist())
            ]
            raised = end - days * DAY + 1
            alarms = [Alarm(path, raised, None, raised, size, size, 0.05 * size) for path in PATHS]
            store.add(Run(f"run {day // days_a_run}", LIVE, setup, periods, alarms))
    return file
