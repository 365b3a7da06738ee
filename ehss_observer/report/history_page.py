"""The page of one axis's history, and its plots."""

import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from ehss_observer.core.units import DAY, HOUR, L_PER_MIN, MM, digits
from ehss_observer.history.facts import facts_of
from ehss_observer.history.forecast import Forecast, PathForecast
from ehss_observer.history.records import LIVE, Alarm, Entry, Run
from ehss_observer.history.trend import Point
from ehss_observer.report import history_words as words
from ehss_observer.report.fault_words import capitalised
from ehss_observer.report.page import Page
from ehss_observer.report.part_words import leak_name, suspect_list
from ehss_observer.report.plot import Panel, Plot
from ehss_observer.report.run_page import profile_plot
from ehss_observer.report.status_words import sentences, suspects_text
from ehss_observer.report.work_order import tone_of, work_orders
from ehss_observer.verdict.facts import Facts
from ehss_observer.verdict.fault import fault_name
from ehss_observer.verdict.status_rules import status_of

_TRENDS = (
    "Each path's size, with two standard deviations. A ring is a day with no leak, at the least"
    " that would have shown. The red dot is the service date, and its bar the 90 % interval."
)
# A forecast is drawn for at most this many times the length of the history, so both stay readable.
_REACH = 6
_LISTED_ALARMS = 50
_LISTED_LOGS = 3
_NO_NAMES = "axis", "datasheet", "history"
# In s. The days' means are not joined across a longer time.
_GAP = 4 * DAY


def alarm_times(facts: Facts) -> dict[str, str]:
    return {alarm.kind: words.clock_time(alarm.raised) for alarm in facts.alarms}


def logs_of(entries: Sequence[Entry]) -> str:
    """What a history was made from, the latest first."""
    runs = [x.record for x in entries if isinstance(x.record, Run) and not x.taken_back]
    sources = (run.source for run in sorted(runs, key=lambda run: -run.end))
    names = list(dict.fromkeys("the live monitor" if x == LIVE else x for x in sources))
    more = len(names) - _LISTED_LOGS
    return words.printable(", ".join(names[:_LISTED_LOGS]) + f" and {more} earlier" * (more > 0))


def history_title(name: str, forecast: Forecast | None) -> str:
    """As a run's page does, where the name is only that of a file which every machine has."""
    if forecast is None or name not in _NO_NAMES:
        return name
    setup = forecast.setup
    rod = math.sqrt(4 * abs(setup.areas[0] - setup.areas[1]) / math.pi)
    size = f"{digits(setup.bore / MM, 4)}" + f"/{digits(rod / MM, 4)}" * bool(rod)
    return f"Cylinder {size} × {digits(setup.stroke / MM, 5)} mm"


def history_page(
    name: str,
    file: str,
    forecast: Forecast | None,
    now: float,
    figures: Sequence[tuple[str, str]] = (),
) -> str:
    """`figures` are names and texts, which follow the work orders."""
    name = history_title(name, forecast)
    facts, origin = forecast and facts_of(forecast), f"From the history {file}."
    headline, *others = sentences(status := status_of(facts, now))
    if forecast is None or facts is None:
        return Page(name, headline, tone_of(status), [origin]).html()
    orders = work_orders(facts, status, alarm_times(facts))
    # What has no work order of its own, such as a logger that has died, stands under the headline.
    also = [f"{each}." for each in others if all(each != order.headline for order in orders)]
    also += filter(None, [suspects_text(status)])
    page = Page(name, headline, tone_of(status), also, orders)
    page.facts("In figures", figures)
    add_evidence(page, file, forecast)
    return page.html()


def add_evidence(page: Page, file: str, forecast: Forecast, prefix: str = "") -> None:
    """`prefix` stands before each heading."""
    page.notes(f"{prefix}Each path", words.verdict(forecast, time.time()))
    page.plots(f"{prefix}Trends", _plots(forecast))
    alarms = sorted([*forecast.alarms, *forecast.findings], key=lambda alarm: alarm.raised)
    if rows := list(map(_row, alarms[-_LISTED_ALARMS:])):
        page.table(f"{prefix}Alarms", [["From", "To", "Alarm"], *rows], wide=True)
    page.notes(f"{prefix}About this history", [f"From the history {file}.", *words.notes(forecast)])


def _row(alarm: Alarm) -> list[str]:
    what = filter(None, [leak_name(alarm.kind, alarm.suspects), suspect_list(alarm.suspects)])
    return [words.clock_time(alarm.raised), _end_of(alarm.cleared), ": ".join(what)]


def _end_of(cleared: float | None) -> str:
    return "it stands" if cleared is None else f"to {words.clock_time(cleared)}"


def _plots(forecast: Forecast) -> Iterator[Plot]:
    yield trend_plot(forecast)
    if forecast.profile:
        yield profile_plot(forecast.profile, forecast.setup.stroke)
    if (wear := _wear(forecast)).panels:
        yield wear


def _dated(caption: str, start: float, end: float) -> Plot:
    margin = max(0.03 * (end - start), HOUR)
    return Plot(caption, start - margin, end + margin)


def trend_plot(forecast: Forecast) -> Plot:
    setup, furthest = forecast.setup, forecast.end + _REACH * (forecast.end - forecast.start)
    paths = forecast.paths
    leaks = [
        own.figures for own in paths.values() if own.figures and own.figures.expected < furthest
    ]
    ends = [min(leak.latest, furthest) for leak in leaks]
    plot = _dated(_TRENDS, forecast.start, max([forecast.end, *ends]))
    for path, trend in paths.items():
        panel = plot.panel(f"{capitalised(fault_name(path))} [L/min]")
        panel.reach.append(0.0)
        panel.level(limit := words.limit_of(path, trend, setup) / L_PER_MIN, "service")
        _points(panel, trend.earlier, "other")
        _points(panel, trend.points, "own")
        _forecast(panel, trend, limit, plot.end)
        for event in trend.repairs:
            panel.moment(event.time, "repaired", "other")
    return plot


def _points(panel: Panel, points: list[Point], kind: str) -> None:
    for tight in (False, True):
        if chosen := [point for point in points if point.tight == tight]:
            times, sizes, deviations, _ = np.array(chosen).T
            panel.points(
                times, sizes / L_PER_MIN, 2 * deviations / L_PER_MIN, kind + " open" * tight
            )


def _forecast(panel: Panel, trend: PathForecast, limit: float, end: float) -> None:
    figures = trend.figures
    if figures is None or not figures.expected < end:
        return
    if figures.expected > (last := max(point.time for point in trend.points if not point.tight)):
        panel.curve([last, figures.expected], [figures.size / L_PER_MIN, limit], "own dashed")
        panel.curve([figures.earliest, min(figures.latest, end)], [limit] * 2, "alarm thick")
        panel.points([figures.expected], [limit], kind="alarm")


def _wear(forecast: Forecast) -> Plot:
    caption = "The valve against its calibration, friction and the oil, by day."
    plot = _dated(caption, forecast.start, forecast.end)
    times = np.array([day for day, _ in forecast.days])
    gaps = np.flatnonzero(np.diff(times) > _GAP) + 1
    for field, (name, unit, factor) in (
        words.WEAR_FIGURES | {"temperature": ("oil", "°C", 1.0)}
    ).items():
        values = np.array([getattr(condition, field) / factor for _, condition in forecast.days])
        if np.isfinite(values).any():
            panel = plot.panel(f"{capitalised(name)} [{unit}]")
            panel.curve(np.insert(times, gaps, math.nan), np.insert(values, gaps, math.nan))
            panel.points(times, values)
    for panel in plot.panels[:1]:
        for date in forecast.calibrations[1:]:
            panel.moment(date, "calibrated", "other")
    return plot
