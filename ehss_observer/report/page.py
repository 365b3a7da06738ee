"""One self-contained HTML page: nothing to fetch, and whole without scripts. Arguments are text."""

import contextlib
import functools
import re
import time
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import NamedTuple

from ehss_observer.history.timeline import clock_time
from ehss_observer.report.plot import Plot
from ehss_observer.report.work_order import WorkOrder

_STYLES = Path(__file__).parent / "live/static/base.css", Path(__file__).with_name("report.css")
_SIGNS = {"clear": "✓", "unknown": "?", "stale": "…", "leak": "!", "service": "!", "severe": "!!"}
_FOOTER = (
    "Made by ehss_observer, which is no certified safety function. ± is two standard deviations."
)
_COMMAND = re.compile(r"`([^`]+)`")
_MARK = re.compile(rb'<meta name="ehss-mark" content="([^"]*)">')
_FILTER = (
    "const bare = (text) =>"
    r" text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().replaceAll('ß', 'ss');"
    r"const typed = bare(this.value).split(/\s+/);"
    "const rows = [...document.querySelectorAll('.rows li')];"
    "for (const row of rows)"
    " row.hidden = !typed.every((word) => bare(row.dataset.names).includes(word));"
    "for (const list of document.querySelectorAll('.rows'))"
    " list.parentNode.hidden = !list.querySelector('li:not([hidden])');"
    "this.nextElementSibling.hidden = rows.some((row) => !row.hidden)"
)
_PRINT = (
    "const own = this.parentNode.classList; own.add('only');"
    "addEventListener('afterprint', () => own.remove('only'), {once: true}); print()"
)
_BLANKS = "Found", "Parts changed", "Done by, and when"
# A line must not break inside a flow or a date.
_FLOW = re.compile(r"[\d.]+ (L/min|L|kWh|bar)\b")
_DATE = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d(:\d\d)?)?")


def _figures(text: str) -> str:
    marked = _FLOW.sub(r'<span class="amount">\g<0></span>', escape(text))
    return _DATE.sub(r"<time>\g<0></time>", marked)


def _text(text: str) -> str:
    return _COMMAND.sub(r"<code>\1</code>", _figures(text))


class Row(NamedTuple):
    """A machine in a list. `chip` is a word in the colour of `tone`, and `link` may be empty.

    A search finds it by its `name` and its `other_names`.
    """

    chip: str
    tone: str
    name: str
    link: str
    text: str
    facts: Sequence[tuple[str, str]]
    other_names: Sequence[str] = ()


@functools.cache
def _style() -> str:
    return "".join(file.read_text("utf-8") for file in _STYLES)


def mark_of(file: Path) -> str:
    """That of the page in this file. Empty for any other file."""
    with contextlib.suppress(OSError):
        if file.is_file():
            with open(file, "rb") as stream:
                found = _MARK.search(stream.read(400))
            return found[1].decode(errors="replace") if found else ""
    return ""


class Page:
    """`tone` is `service`, or a verdict of the live page's. The `orders` stand first.

    `mark` is kept in the file, for `mark_of`.
    """

    def __init__(
        self,
        name: str,
        headline: str,
        tone: str,
        lines: Sequence[str] = (),
        orders: Sequence[WorkOrder] = (),
        mark: str = "",
    ) -> None:
        self._plots = 0
        # The first sheet may be the only one that is read, so it mentions every order.
        said = " ".join([headline, *lines])
        lines = [*(f"{x.headline}." for x in orders[1:] if x.headline not in said), *lines]
        self._parts = [
            '<!DOCTYPE html><html lang="en"><meta charset="utf-8">',
            '<meta name="generator" content="ehss_observer">',
            f'<meta name="ehss-mark" content="{escape(mark)}">' * bool(mark),
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(name)}: {escape(headline)}</title>",
            f"<style>{_style()}</style>",
            f'<header data-verdict="{tone}"><div class="top"><h1>{escape(name)}</h1>',
            f"<small>Written {_text(clock_time(time.time()))}</small></div>",
            f'<div class="verdict"><span class="sign" aria-hidden="true">{_SIGNS[tone]}</span>',
            "<div>",
            f'<p class="headline">{_text(headline)}</p>',
            *(f"<p>{_text(line)}</p>" for line in lines),
            "</div></div>",
            *(_order(x, x.headline * (x.headline != headline)) for x in orders[:1]),
            "</header>",
        ]
        for order in orders[1:]:
            self.order(order, order.headline)

    def order(self, order: WorkOrder, heading: str) -> None:
        self._parts.append(_order(order, heading))

    def ticket(self, order: WorkOrder) -> None:
        """A work order that prints on a sheet of its own, with room for the mechanic's notes."""
        button = f'<button onclick="{escape(_PRINT)}">Print this order</button>'
        blanks = "".join(f'<p class="blank">{name}</p>' for name in _BLANKS)
        body = _order_body(order, f"Work order. {order.headline}")
        self._parts.append(f'<section class="card order ticket">{body}{blanks}{button}</section>')

    def link_back(self, text: str, link: str) -> None:
        """Above the heading."""
        place = next(k for k, part in enumerate(self._parts) if part.startswith("<header"))
        self._parts.insert(place, f'<nav><a href="{escape(link)}">‹ {escape(text)}</a></nav>')

    def search(self, label: str) -> None:
        """A field that hides the `rows` with other names."""
        words = f'placeholder="{escape(label)}" aria-label="{escape(label)}"'
        self._parts.append(f'<input type="search" {words} oninput="{escape(_FILTER)}">')
        self._parts.append('<p class="card" role="status" hidden>No name matches.</p>')

    def rows(self, heading: str, rows: Sequence[Row]) -> None:
        if rows:
            self._card(heading, f'<ul class="rows">{"".join(map(_row, rows))}</ul>')

    def facts(self, heading: str, facts: Sequence[tuple[str, str]]) -> None:
        if facts:
            self._card(heading, _facts(facts))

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


def _row(row: Row) -> str:
    link = f' href="{escape(row.link)}"' * bool(row.link)
    facts = "".join(f"<span>{escape(name)}: {_text(text)}</span> " for name, text in row.facts)
    names = escape(" ".join([row.name, *row.other_names]))
    return (
        f'<li data-names="{names}" data-verdict="{row.tone}"><b class="chip">{escape(row.chip)}</b>'
        f' <a class="name"{link}>{escape(row.name)}</a>'
        f"<p>{_text(row.text)}</p><small>{facts}</small></li>"
    )


def _facts(facts: Sequence[tuple[str, str]]) -> str:
    pairs = (f"<dt>{escape(name)}</dt><dd>{_figures(text)}</dd>" for name, text in facts)
    return f"<dl>{''.join(pairs)}</dl>"


def _order(order: WorkOrder, heading: str) -> str:
    return f'<section class="card order">{_order_body(order, heading)}</section>'


def _order_body(order: WorkOrder, heading: str) -> str:
    parts = [f"<h2>{_text(heading)}</h2>" * bool(heading), _facts(order.facts)]
    if order.checks:
        parts.append(f"<h3>Check, in this order</h3><ol>{_items(order.checks)}</ol>")
    if order.test:
        parts.append(f"<h3>To confirm it</h3><p>{_text(order.test)}</p>")
    return "".join(parts)


def text_table(rows: Sequence[Sequence[str]]) -> list[str]:
    """The same rows as `Page.table` takes, as lines for a terminal."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
