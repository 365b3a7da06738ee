"""Plots as SVG that fills any width, while its text keeps its size.

Places are percentages, and the data lie in an inner picture that is stretched. So a page needs no
script to fit a phone, to zoom, or to turn dark. `report.css` has the kinds of mark.
"""

import datetime
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np

from ehss_observer.core.units import DAY, HOUR, digits

# The inner picture is this many units wide and high.
_UNITS = 10_000
# By class: the most ticks that have room, on a phone and at each zoom.
_TICKS = {"few": 3, "some": 8, "many": 24}
_ZOOMS = 1, 3, 9
# In px: a digit's width, a line's height, and the least width of the scale.
_LETTER, _LINE, _SCALE = 8, 14, 42
# In % of a phone's plot. Moments that are nearer than this get their labels on separate lines.
_NEAR = 45.0
_DATE_STEPS = (
    *(1, 2, 5, 10, 30, 60, 120, 300, 600, 1800),
    *(n * HOUR for n in (1, 3, 6, 12)),
    *(n * DAY for n in (1, 2, 4, 7, 14, 28, 56, 91, 182, 364, 728, 1820, 3640, 36400)),
)
# A scale maps values to percentages.
Scale = Callable[[Any], Any]


@dataclass
class Panel:
    """Its scale spans `reach` and all that is drawn, unless `limits` fixes it."""

    title: str
    reach: list[float] = field(default_factory=list)
    limits: tuple[float, float] | None = None
    _marks: list[Callable[[Scale, Scale], str]] = field(default_factory=list)
    _moments: list[tuple[float, str]] = field(default_factory=list)

    def curve(self, x: Any, y: Any, kind: str = "own") -> None:
        """A NaN breaks the line."""
        self._spans(y)
        self._marks.append(lambda sx, sy: _path(sx(x), [sy(y)], f"curve {kind}"))

    def band(self, x: Any, low: Any, high: Any, kind: str = "own solid") -> None:
        self._spans(low, high)
        self._marks.append(lambda sx, sy: _path(sx(x), [sy(high), sy(low)], kind))

    def shade(self, spans: Sequence[tuple[float, float]], kind: str) -> None:
        x = [edge for span in spans for edge in (*span, math.nan)]
        whole = [np.zeros(len(x)), np.full(len(x), 100.0)]
        self._marks.append(lambda sx, _: _path(sx(x), whole, f"pale {kind}"))

    def points(self, x: Any, y: Any, spread: Any = 0.0, kind: str = "own") -> None:
        """Each with a bar of `spread` each way."""
        x, y, spread = np.broadcast_arrays(*(np.asarray(each, float) for each in (x, y, spread)))
        gaps = np.full(len(x), math.nan)
        ends = np.column_stack([y - spread, y + spread, gaps]).ravel()
        self.curve(np.repeat(x, 3), ends, kind)

        def draw(sx: Scale, sy: Scale) -> str:
            places = [(a, b) for a, b in zip(sx(x), sy(y), strict=True) if math.isfinite(a + b)]
            return "".join(
                f'<circle class="{kind}" cx="{a:.2f}%" cy="{b:.2f}%" r="3"/>' for a, b in places
            )

        self._marks.append(draw)

    def level(self, y: float, label: str) -> None:
        self._spans([y])
        self._marks.append(lambda _, sy: _line(0, 100, sy(y), sy(y), "alarm dashed"))
        self._marks.append(lambda _, sy: _tag(0, sy(y), label, -4))

    def moment(self, x: float, label: str, kind: str) -> None:
        self._marks.append(lambda sx, _: _line(sx(x), sx(x), 0, 100, kind))
        self._moments.append((x, label))

    def _spans(self, *series: Any) -> None:
        for values in map(np.asarray, series):
            if (known := values[np.isfinite(values)]).size:
                self.reach += [float(known.min()), float(known.max())]

    def _range(self) -> tuple[float, float]:
        low, high = min(self.reach, default=0.0), max(self.reach, default=1.0)
        margin = 0.08 * (high - low) or 0.1 * abs(high) or 1.0
        # The labels of moments get room above all else.
        return self.limits or (low - margin, high + (5 if self._moments else 2) * margin)

    def scale_width(self) -> int:
        """In px, so that no label loses a digit."""
        return _LETTER * (1 + max((len(x) for _, x in _number_ticks(*self._range(), 4)), default=0))

    def _labels(self, across: Scale) -> Iterator[str]:
        """Of the moments. Of neighbours with the same label, one is enough."""
        placed: list[tuple[float, int, str]] = []
        for x, label in sorted(self._moments):
            near = [each for each in placed if across(x) - each[0] < _NEAR]
            if all(label != text for *_, text in near):
                line = min(set(range(len(near) + 1)) - {line for _, line, _ in near})
                placed.append((across(x), line, label))
                yield _tag(across(x), 0, label, 12 + _LINE * line)

    def html(self, across: Scale) -> str:
        low, high = self._range()
        up = _scale(high, low)
        ticks = [(up(value), text) for value, text in _number_ticks(low, high, 4)]
        labels = "".join(f'<text x="100%" dx="-6" y="{y:.1f}%" dy="4">{x}</text>' for y, x in ticks)
        grid = "".join(_line(0, 100, y, y, "") for y, _ in ticks)
        marks = "".join([*(mark(across, up) for mark in self._marks), *self._labels(across)])
        title = escape(self.title)
        return (
            f'<p>{title}</p><svg class="scale" aria-hidden="true">{labels}</svg>'
            f'<svg role="img" aria-label="{title}">{grid}{marks}</svg>'
        )


@dataclass
class Plot:
    """Panels over one axis, from `start` to `end`. With no `unit`, that is in s since 1970.

    A `logarithmic` axis needs no unit, and begins above zero. `height` is each panel's, in px.
    """

    caption: str
    start: float
    end: float
    unit: str = ""
    panels: list[Panel] = field(default_factory=list)
    logarithmic: bool = False
    height: int = 110

    def panel(self, title: str) -> Panel:
        self.panels.append(Panel(title))
        return self.panels[-1]

    def html(self, name: str) -> str:
        """`name` tells its controls from those of the page's other plots."""
        end = self.end if self.end > self.start else self.start + 1
        across, ticks = (_log_scale if self.logarithmic else _scale)(self.start, end), []
        ticks_of = _log_ticks if self.logarithmic else _number_ticks if self.unit else _date_ticks
        for kind, most in _TICKS.items():
            found = ticks_of(self.start, end, most)
            places = [(across(x), f"{text} {self.unit}".strip()) for x, text in found]
            texts = _ticks(places, 4.1 / most)
            ticks.append(f'<g class="ticks {kind}">{"".join(texts)}</g>')
        controls = "".join(
            f'<input type="radio" name="{name}" id="{name}-{zoom}" class="zoom-{zoom}"'
            f'{" checked" * (zoom == 1)}><label for="{name}-{zoom}">{zoom}×</label>'
            for zoom in _ZOOMS
        )
        panels = "".join(panel.html(across) for panel in self.panels)
        width = max([_SCALE, *(panel.scale_width() for panel in self.panels)])
        sizes = f"--scale: {width}px; --height: {self.height}px"
        return (
            f"<figure><figcaption>{escape(self.caption)}</figcaption>{controls}"
            f'<div class="view"><div class="sheet" style="{sizes}">{panels}'
            f'<svg class="times" aria-hidden="true">{"".join(ticks)}</svg></div></div></figure>'
        )


def _scale(start: float, end: float) -> Scale:
    return lambda values: (100 * (np.asarray(values, float) - start) / (end - start)).clip(-50, 150)


def _log_scale(start: float, end: float) -> Scale:
    linear = _scale(math.log(start), math.log(end))
    return lambda values: linear(np.log(values))


def _path(x: np.ndarray, edges: list[np.ndarray], kind: str) -> str:
    """Along the first edge and, if there are two, back along the second."""
    known, pieces = np.isfinite(x + sum(edges)), []
    for run in np.split(np.arange(len(x)), np.flatnonzero(~known)):
        if len(run := run[known[run]]):
            sides = [
                np.column_stack([x[run], y[run]])[::way]
                for y, way in zip(edges, (1, -1), strict=False)
            ]
            places = np.rint(np.vstack(sides) * _UNITS / 100).astype(int).ravel().tolist()
            pieces.append(f"M{' '.join(map(str, places))}{'Z' * (len(edges) > 1)}")
    return (
        f'<svg viewBox="0 0 {_UNITS} {_UNITS}" preserveAspectRatio="none">'
        f'<path class="{kind}" d="{"".join(pieces)}"/></svg>'
    )


def _line(x1: float, x2: float, y1: float, y2: float, kind: str) -> str:
    return f'<line class="{kind}" x1="{x1:.2f}%" x2="{x2:.2f}%" y1="{y1:.2f}%" y2="{y2:.2f}%"/>'


def _tag(x: float, y: float, text: str, drop: int) -> str:
    """On the side of `x` that has more room."""
    side, shift = ("end", -4) if x > 50 else ("start", 4)
    place = f'x="{x:.2f}%" y="{y:.2f}%" dx="{shift}" dy="{drop}"'
    return f'<text class="tag {side}" {place}>{escape(text)}</text>'


def _ticks(places: Sequence[tuple[float, str]], room: float) -> Iterator[str]:
    """Half a letter takes `room` %. A text stays inside the edges, and off its neighbour."""
    taken = -math.inf
    for x, text in places:
        half = room * len(text)
        side = "start" if x < half else "end" if x > 100 - half else ""
        left = x - {"start": 0.0, "": half, "end": 2 * half}[side]
        if left >= taken:
            taken = left + 2 * half
            label = f'<text class="{side}" x="{x:.2f}%" y="19">{escape(text)}</text>'
            yield _line(x, x, 0, 20, "other") + label


def _number_ticks(low: float, high: float, most: int) -> Iterator[tuple[float, str]]:
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(k * power for k in (1, 2, 5, 10) if (high - low) / (k * power) <= most + 0.5)
    for count in range(math.ceil(low / step), math.floor(high / step) + 1):
        yield count * step, digits(count * step, 12)


def _log_ticks(low: float, high: float, most: int) -> Iterator[tuple[float, str]]:
    """At each power of ten, and where there is room also at twice and five times it."""
    factors = (1, 2, 5) if 3 * math.log10(high / low) <= most else (1,)
    for power in range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1):
        for value in (factor * 10.0**power for factor in factors):
            if low <= value <= high:
                yield value, digits(value, 12)


def _date_ticks(start: float, end: float, most: int) -> Iterator[tuple[float, str]]:
    """In this computer's time zone, counted from a midnight."""
    step = next((s for s in _DATE_STEPS if (end - start) / s <= most + 0.5), _DATE_STEPS[-1])
    midnight = datetime.datetime.fromtimestamp(start).replace(
        hour=0, minute=0, second=0, microsecond=0
    )
    first = math.ceil((start - midnight.timestamp()) / step)
    for count in range(first, first + most + 2):
        moment = midnight + datetime.timedelta(seconds=count * step)
        if moment.timestamp() <= end:
            form = (
                "%H:%M:%S" if step < 60 else "%H:%M" if moment.hour or moment.minute else "%Y-%m-%d"
            )
            yield moment.timestamp(), moment.strftime(form)
