"""Cells that cannot be read: a few are failed readings, and many show a column that is misread."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.table import Source, Tally
from ehss_observer.io.text.cells import shown

# Begins as a number does. Windows writes 1.#INF and -1.#IND for readings that are none.
_LIKE_A_NUMBER = re.compile(r"\s*[-+−(]?[.,]?\d(?![.,]#)")
# So few cells say nothing of their column, unless it has no reading at all.
_FEW = 10
# A larger share of cells that look like numbers is another notation, and not damage.
_MOST_GARBLED = 0.01


def a_number(mark: str, unit: str = "") -> str:
    return f"a number{f' in {unit}' * bool(unit)} with {mark!r} as its decimal mark"


class FailedCells:
    """Of one column, whose cells should be `expected`. `at` names a line by its number.

    With `footer`, words below the last reading label rows of totals, and have not failed.
    """

    def __init__(
        self, name: str, expected: str, at: Callable[[int], str], footer: bool = False
    ) -> None:
        self.name, self._expected, self._at, self._footer = name, expected, at, footer
        self._read = self._failed = self._garbled = self._trailing = 0
        self._first = self._first_garbled = ""

    def add(
        self, values: np.ndarray, failed: Sequence[int], cells: Sequence[str], lines: Sequence[int]
    ) -> None:
        """`failed` has indexes into `values`, into the `cells` they came from, and into `lines`."""
        read = np.flatnonzero(np.isfinite(values))
        self._read, self._failed = self._read + len(read), self._failed + len(failed)
        self._trailing = (
            sum(row > read[-1] for row in failed) if len(read) else self._trailing + len(failed)
        )
        for row in failed:
            self._first = self._first or self._describe(cells[row], lines[row])
            if _LIKE_A_NUMBER.match(cells[row]):
                self._garbled += 1
                self._first_garbled = self._first_garbled or self._describe(cells[row], lines[row])

    def check_notation(self) -> None:
        """With the wrong decimal mark the whole numbers still read, and they may be the most."""
        if self._garbled > _FEW + _MOST_GARBLED * self._read:
            raise RecordingError(
                f"{self._first_garbled}. Nor are {self._garbled - 1} more of its numbers. Write the"
                " whole column in one way."
            )

    def check(self) -> None:
        """At the end of the log, as a sensor may fail for all of its first minutes."""
        self.check_notation()
        if self._failed > (max(self._read, _FEW) if self._read else 0):
            raise RecordingError(
                f"{self._first}. {self._failed} of its {self._failed + self._read} cells are not."
                " Check that it is the right column, and that its sensor worked."
            )

    def report(self, source: Source) -> None:
        if isinstance(source.tally, SharedTally):
            source.tally.columns.append(self)
        elif count := int(self._failed - self._trailing * self._footer):
            source.tally.failed_readings += count
            hint = f"{self._first}. Such failed readings, {count} in all, count as missing."
            source.hints += [hint] * (hint not in source.hints)

    def _describe(self, cell: str, line: int) -> str:
        text = shown(cell.strip())
        return f"{self._at(line)}: {self.name} is {text}, which is not {self._expected}"


@dataclass
class SharedTally(Tally):
    """Of one reading for several axes, each of which then judges its own `columns`."""

    columns: list[FailedCells] = field(default_factory=list)


def is_shared(source: Source) -> bool:
    """Any column may then be another axis's signal, even if it has nothing but words."""
    return isinstance(source.tally, SharedTally)
