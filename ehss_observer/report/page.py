"""One self-contained HTML page: no script, and nothing to fetch."""

import base64
import io
import itertools
from collections.abc import Iterable, Sequence
from html import escape

from matplotlib.figure import Figure

from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.report.analysis import Analysis
from ehss_observer.report.figures import RunPlots
from ehss_observer.support.prefetch import prefetch

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1f23; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin: 0 0 .5rem; font-size: 1.7rem }
header { border-left: .4rem solid #009e73; background: #f0f9f5; padding: 1rem 1.25rem }
header.alarm { border-color: #c0152f; background: #fdf1f2 }
header p { margin: .4rem 0 }
ul, footer, figcaption { color: #57606a }
figure { margin: 2rem 0 } img { width: 100% }
table { border-collapse: collapse; margin: 1.5rem 0 }
td, th { padding: .25rem 1.5rem .25rem 0; border-bottom: 1px solid #d8dee4; text-align: left }
"""
_FOOTER = "Made by ehss_observer, which is no certified safety function."


def render(
    headline: str,
    alarm: bool,
    verdict: Sequence[str],
    notes: Sequence[str],
    figures: Iterable[tuple[str, Figure]],
    table: Sequence[Sequence[str]] = (),
) -> str:
    """Every argument is plain text. The first row of `table` is its heading."""
    parts = [
        '<!DOCTYPE html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(headline)}</title><style>{_STYLE}</style>",
        f'<header class="{"alarm" if alarm else "calm"}"><h1>{escape(headline)}</h1>',
        *(f"<p>{escape(line)}</p>" for line in verdict),
        "</header><ul>",
        *(f"<li>{escape(line)}</li>" for line in notes),
        "</ul>",
        *_figures(list(figures)),
        _table(table) if table else "",
        f"<footer>{_FOOTER}</footer></html>\n",
    ]
    # A file name that is not valid UTF-8 must not stop the page from being written.
    return "\n".join(parts).encode(errors="replace").decode()


def run_page(analysis: Analysis, origin: str) -> str:
    """`origin` is a sentence on where the samples came from."""
    faults = analysis.findings()
    leaks = sum(fault.kind not in MACHINE_FAULTS for fault in faults)
    if leaks:
        headline = "A leak was found" if leaks == 1 else f"{leaks} leaks were found"
    elif faults:
        headline = "A fault was found that is no leak"
    else:
        headline = "No leak was found" if analysis.has_verdict else "No verdict"
    alarm = bool(faults) or not analysis.has_verdict
    return render(
        headline, alarm, analysis.verdict(), [origin, *analysis.notes()], RunPlots(analysis).all()
    )


def _figures(figures: list[tuple[str, Figure]]) -> list[str]:
    """Drawing takes seconds, so a spare core does half of it."""
    half = len(figures) // 2
    with prefetch(itertools.starmap(_figure, figures[half:]), half > 0) as later:
        return [*itertools.starmap(_figure, figures[:half]), *later]


def _figure(caption: str, figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=150, metadata={"Software": None})
    data, text = base64.b64encode(image.getvalue()).decode(), escape(caption)
    return (
        f"<figure><figcaption>{text}</figcaption>"
        f'<img alt="{text}" src="data:image/png;base64,{data}"></figure>'
    )


def _table(rows: Sequence[Sequence[str]]) -> str:
    lines = [
        "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
        for tag, row in zip(["th", *["td"] * len(rows)], rows, strict=False)
    ]
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
