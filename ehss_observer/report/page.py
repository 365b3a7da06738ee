"""One self-contained HTML page: no script, and nothing to fetch. Every argument is plain text."""

import re
import time
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from ehss_observer.history.timeline import clock_time
from ehss_observer.report.plot import Plot
from ehss_observer.report.work_order import WorkOrder

_STYLES = Path(__file__).parent / "live/static/base.css", Path(__file__).with_name("report.css")
_SIGNS = {"clear": "✓", "unknown": "?", "stale": "…", "leak": "!", "severe": "!!"}
_FOOTER = (
    "Made by ehss_observer, which is no certified safety function. ± is two standard deviations."
)
_COMMAND = re.compile(r"`(ehss \w+)`")
# A line must not break inside a flow or a date.
_FLOW = re.compile(r"[\d.]+ L/min")
_DATE = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d(:\d\d)?)?")


def _text(text: str) -> str:
    marked = _FLOW.sub(r'<span class="amount">\g<0></span>', escape(text))
    return _COMMAND.sub(r"<code>\1</code>", _DATE.sub(r"<time>\g<0></time>", marked))


class Page:
    """`tone` is a verdict of the live page's. The `orders` stand first, with the headline."""

    def __init__(
        self,
        name: str,
        headline: str,
        tone: str,
        lines: Sequence[str] = (),
        orders: Sequence[WorkOrder] = (),
    ) -> None:
        self._plots = 0
        self._parts = [
            '<!DOCTYPE html><html lang="en"><meta charset="utf-8">',
            '<meta name="generator" content="ehss_observer">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(name)}: {escape(headline)}</title>",
            f"<style>{''.join(file.read_text('utf-8') for file in _STYLES)}</style>",
            f'<header data-verdict="{tone}"><div class="top"><h1>{escape(name)}</h1>',
            f"<small>Written {_text(clock_time(time.time()))}</small></div>",
            f'<div class="verdict"><span class="sign" aria-hidden="true">{_SIGNS[tone]}</span>',
            "<div>",
            f'<p class="headline">{_text(headline)}</p>',
            *(f"<p>{_text(line)}</p>" for line in lines),
            "</div></div>",
            *(_order(order, "") for order in orders[:1]),
            "</header>",
        ]
        for order in orders[1:]:
            self.order(order, order.headline)

    def order(self, order: WorkOrder, heading: str) -> None:
        self._parts.append(_order(order, heading))

    def notes(self, heading: str, lines: Sequence[str]) -> None:
        if lines:
            self._card(heading, f"<ul>{_items(lines)}</ul>")

    def table(
        self,
        heading: str,
        rows: Sequence[Sequence[str]],
        tones: Sequence[str] = (),
        wide: bool = False,
    ) -> None:
        """The first row is its heading. With `tones`, each other begins with a coloured word.

        On a phone, each row of a `wide` one takes a few lines.
        """
        lines = ["".join(f"<th>{escape(cell)}</th>" for cell in rows[0])]
        for index, row in enumerate(rows[1:]):
            cells = list(map(_text, row))
            if tones:
                cells[0] = f'<b class="chip" data-verdict="{tones[index]}">{cells[0]}</b>'
            lines.append("".join(f"<td>{cell}</td>" for cell in cells))
        kind = "wide" if wide else "narrow"
        self._card(heading, f'<table class="{kind}"><tr>{"</tr><tr>".join(lines)}</tr></table>')

    def plots(self, heading: str, plots: Iterable[Plot], folded: bool = False) -> None:
        figures = []
        for plot in plots:
            self._plots += 1
            figures.append(plot.html(f"plot-{self._plots}"))
        if figures and folded:
            summary = f"<summary>{escape(heading)}</summary>"
            self._parts.append(f'<details class="card">{summary}{"".join(figures)}</details>')
        elif figures:
            self._card(heading, "".join(figures))

    def html(self) -> str:
        # A file name that is not valid UTF-8 must not stop the page from being written.
        text = "\n".join([*self._parts, f"<footer>{_FOOTER}</footer></html>\n"])
        return text.encode(errors="replace").decode()

    def _card(self, heading: str, body: str) -> None:
        self._parts.append(f'<section class="card"><h2>{_text(heading)}</h2>{body}</section>')


def _items(lines: Sequence[str]) -> str:
    return "".join(f"<li>{_text(line)}</li>" for line in lines)


def _order(order: WorkOrder, heading: str) -> str:
    facts = "".join(f"<dt>{escape(name)}</dt><dd>{_text(text)}</dd>" for name, text in order.facts)
    parts = [f"<h2>{_text(heading)}</h2>" * bool(heading), f"<dl>{facts}</dl>"]
    if order.checks:
        parts.append(f"<h3>Check, in this order</h3><ol>{_items(order.checks)}</ol>")
    if order.test:
        parts.append(f"<h3>To confirm it</h3><p>{_text(order.test)}</p>")
    return f'<section class="card order">{"".join(parts)}</section>'


def text_table(rows: Sequence[Sequence[str]]) -> list[str]:
    """The same rows as `Page.table` takes, as lines for a terminal."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
