"""What the commands that judge a run print and write."""

import json
from typing import Any, NamedTuple, TextIO

from ehss_observer.cli.output.streams import fill
from ehss_observer.report.analysis import Analysis

SIMULATED = "The actuator was simulated."


class Result(NamedTuple):
    lines: list[str]
    figures: dict[str, Any]

    @classmethod
    def of(cls, analysis: Analysis, notes: list[str], figures: dict[str, Any]) -> "Result":
        lines = [*analysis.verdict(), "", *analysis.notes(), *notes]
        return cls(lines, analysis.as_json() | figures)

    def text(self, as_json: bool) -> str:
        return json.dumps(self.figures, indent=2) if as_json else "\n".join(self.lines)


def write_page(page: TextIO | None, analysis: Analysis, origin: str) -> None:
    def draw() -> str:
        from ehss_observer.report.page import run_page

        return run_page(analysis, origin)

    fill(page, draw)
