"""What the commands that judge a run print and write."""

import json
from collections.abc import Sequence
from typing import TextIO

from ehss_observer.api.inputs import Result
from ehss_observer.cli.streams import fill
from ehss_observer.report.run_page import run_page
from ehss_observer.report.run_words import Analysis
from ehss_observer.verdict.facts import Facts

SIMULATED = "The actuator was simulated."


def print_result(result: Result, as_json: bool) -> None:
    print(json.dumps(result, indent=2) if as_json else result)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print("  ".join(cells).rstrip())


def write_page(
    page: TextIO | None, analysis: Analysis, name: str, origin: str, facts: Facts | None = None
) -> None:
    fill(page, lambda: run_page(analysis, name, origin, facts))
