"""The pages of `ehss history --report`: one axis's trends, and a fleet's ranking."""

import datetime
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ehss_observer.diagnosis.words import capitalised, fault_name
from ehss_observer.history import words
from ehss_observer.history.forecast import TIGHT, Forecast, PathForecast
from ehss_observer.history.trend import DAY, Point
from ehss_observer.report.figures import BLUE, GREY, PROFILE_CAPTION, RED, profile_plot, stacked
from ehss_observer.report.page import render
from ehss_observer.units import L_PER_MIN

_TRENDS = (
    "Each path's size, with two standard deviations. A triangle is a day with no leak, at the least"
    " that would have shown. The diamond is the service date, and its bar the 90 % interval."
)
# A forecast is drawn for at most this many times the length of the history, so both stay readable.
_REACH = 6
_LISTED_ALARMS, _DRAWN_AXES = 50, 12
_when = datetime.datetime.fromtimestamp


def history_page(file: str, forecast: Forecast | None) -> str:
    origin = f"From the history {file}."
    if forecast is None:
        return render(words.headline(forecast), True, [], [origin], [])
    alarms = [
        [fault_name(a.kind), words.clock_time(a.raised), _end_of(a.cleared)]
        for a in forecast.alarms[-_LISTED_ALARMS:]
    ]
    return render(
        words.headline(forecast),
        _is_troubled(forecast),
        words.verdict(forecast),
        [origin, *words.notes(forecast)],
        _figures(forecast),
        [["Alarm", "From", "To"], *alarms] if alarms else (),
    )


def fleet_page(fleet: Sequence[tuple[str, Forecast | None]]) -> str:
    troubled = [(file, forecast) for file, forecast in fleet if forecast and _is_troubled(forecast)]
    return render(
        f"{len(troubled)} of {len(fleet)} axes need a look",
        bool(troubled),
        [f"{file}: {words.headline(forecast)}." for file, forecast in troubled[:_DRAWN_AXES]],
        [_TRENDS] if troubled else [],
        ((file, _trends(forecast)) for file, forecast in troubled[:_DRAWN_AXES]),
        words.fleet_table(fleet),
    )


def _end_of(cleared: float | None) -> str:
    return "it stands" if cleared is None else words.clock_time(cleared)


def _is_troubled(forecast: Forecast) -> bool:
    return bool(forecast.standing) or any(path.state != TIGHT for path in forecast.paths.values())


def _figures(forecast: Forecast) -> Iterator[tuple[str, Figure]]:
    yield _TRENDS, _trends(forecast)
    if forecast.profile:
        yield PROFILE_CAPTION, profile_plot(forecast.profile, forecast.setup.stroke)
    yield "The valve against its calibration, friction and the oil, by day.", _wear(forecast)


def _dated(rows: int, forecast: Forecast) -> tuple[Figure, list[Any]]:
    figure, panels = stacked(rows)
    locator = AutoDateLocator()
    panels[-1].xaxis.set_major_locator(locator)
    panels[-1].xaxis.set_major_formatter(ConciseDateFormatter(locator))
    margin = max(0.03 * (forecast.end - forecast.start), DAY / 24)
    panels[-1].set_xlim(_when(forecast.start - margin), _when(forecast.end + margin))
    return figure, panels


def _mark(panel: Any, time: float, label: str) -> None:
    panel.axvline(_when(time), color=GREY, lw=1)
    place = {"xycoords": ("data", "axes fraction"), "va": "top", "color": "#57606a"}
    panel.annotate(f" {label}", (_when(time), 0.78), **place)


def _trends(forecast: Forecast) -> Figure:
    figure, panels = _dated(len(forecast.paths), forecast)
    limit, reach = forecast.setup.service_leak / L_PER_MIN, forecast.end
    furthest = forecast.end + _REACH * (forecast.end - forecast.start)
    for panel, (path, trend) in zip(panels, forecast.paths.items(), strict=True):
        _points(panel, trend.earlier, GREY)
        _points(panel, trend.points, BLUE)
        panel.axhline(limit, color=RED, lw=1, ls="--")
        panel.annotate(" service", (0, limit), xycoords=("axes fraction", "data"), va="bottom")
        reach = max(reach, _forecast(panel, trend, limit, furthest))
        for event in forecast.events:
            if event.mends(path):
                _mark(panel, event.time, "repaired")
        panel.set_title(capitalised(fault_name(path)), loc="left", fontsize=10)
        panel.set_ylabel("L/min")
        panel.set_ylim(0, max(1.3 * limit, panel.get_ylim()[1]))
    panels[-1].set_xlim(right=_when(reach + max(0.04 * (reach - forecast.start), DAY / 24)))
    return figure


def _points(panel: Any, points: list[Point], colour: str) -> None:
    for tight, style in ((False, {"fmt": "o"}), (True, {"fmt": "v", "mfc": "white"})):
        if chosen := [point for point in points if point.tight == tight]:
            sizes, deviations = np.array(chosen)[:, 1:3].T / L_PER_MIN
            times = [_when(point.time) for point in chosen]
            panel.errorbar(times, sizes, 2 * deviations, color=colour, ms=4, lw=1, **style)


def _forecast(panel: Any, trend: PathForecast, limit: float, furthest: float) -> float:
    """Returns how far in time it was drawn."""
    figures = trend.figures
    if figures is None or math.isinf(figures.expected):
        return -math.inf
    last = max(point.time for point in trend.points if not point.tight)
    date, latest = _when(figures.expected), min(figures.latest, max(furthest, figures.expected))
    if figures.expected > last:
        panel.plot([_when(last), date], [figures.size / L_PER_MIN, limit], color=BLUE, ls=":")
    panel.plot([_when(figures.earliest), _when(latest)], [limit] * 2, color=RED, lw=6, alpha=0.3)
    panel.plot([date], [limit], "D", color=RED)
    label = {"xytext": (0, 6), "textcoords": "offset points", "ha": "right"}
    panel.annotate(words.iso_date(figures.expected), (date, limit), **label)
    return min(latest, furthest)


def _wear(forecast: Forecast) -> Figure:
    shown = dict(words.WEAR_FIGURES)
    if not math.isnan(forecast.temperature):
        shown["temperature"] = ("oil", "°C", 1.0)
    figure, panels = _dated(len(shown), forecast)
    times = [_when(time) for time, _ in forecast.days]
    for panel, (field, (name, unit, factor)) in zip(panels, shown.items(), strict=True):
        values = [getattr(condition, field) / factor for _, condition in forecast.days]
        panel.plot(times, values, "o-", color=BLUE, ms=3, lw=1)
        panel.set_title(f"{capitalised(name)} [{unit}]", loc="left", fontsize=10)
    for time in forecast.calibrations[1:]:
        _mark(panels[0], time, "calibrated")
    return figure
