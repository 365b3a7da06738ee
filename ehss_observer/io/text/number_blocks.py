"""A block of lines that hold bare numbers: by Arrow where it is installed, and else by numpy."""

import contextlib
import functools
from typing import Any

import numpy as np

from ehss_observer.io.samples.temperature import parse_temperature

# Arrow is some four times faster, but takes as long to load as numpy takes for this many lines.
_WORTH_LOADING = 100_000


@functools.cache
def _arrow() -> Any:
    try:
        import pyarrow.csv
    except ImportError:
        return None
    return pyarrow


class NumberBlocks:
    """Reads the cells at `places` of rows that have `width`. One of them may be a `temperature`."""

    def __init__(
        self, delimiter: str, width: int, places: list[int], temperature: int | None
    ) -> None:
        self._delimiter, self._places, self._temperature = delimiter, places, temperature
        self._names, self._lines_read = [str(place) for place in range(width)], 0

    def parse(self, lines: list[str], text: str) -> np.ndarray:
        """`text` is the lines, joined. `ValueError` or `IndexError` if they are not so plain."""
        self._lines_read += len(lines)
        table = None
        if self._lines_read > _WORTH_LOADING and _arrow():
            with contextlib.suppress(ValueError):
                table = self._by_arrow(text)
        if table is None:
            table = self._by_numpy(lines)
        if len(table) != len(lines):
            raise ValueError
        return table

    def _by_numpy(self, lines: list[str]) -> np.ndarray:
        return np.loadtxt(
            lines,
            delimiter=self._delimiter,
            usecols=self._places,
            ndmin=2,
            # It is often sparse, which would otherwise make every block irregular.
            converters={} if self._temperature is None else {self._temperature: parse_temperature},
            encoding="utf-8",
        )

    def _by_arrow(self, text: str) -> np.ndarray:
        arrow, data = _arrow(), text.encode()
        wanted = {str(place): arrow.float64() for place in self._places}
        table = arrow.csv.read_csv(
            arrow.py_buffer(data),
            arrow.csv.ReadOptions(
                use_threads=False, block_size=len(data) + 1, column_names=self._names
            ),
            arrow.csv.ParseOptions(delimiter=self._delimiter),
            arrow.csv.ConvertOptions(
                column_types=wanted, include_columns=list(wanted), null_values=[""]
            ),
        )
        return np.column_stack([self._numbers(table[str(p)].chunks, p) for p in self._places])

    def _numbers(self, chunks: list[Any], place: int) -> np.ndarray:
        (column,) = chunks
        if column.null_count and place != self._temperature:
            raise ValueError
        # From the buffers, as `to_numpy` would load pandas.
        filled, values = column.buffers()
        numbers = np.frombuffer(values, float, len(column))
        if not column.null_count:
            return numbers
        known = np.unpackbits(np.frombuffer(filled, np.uint8), count=len(column), bitorder="little")
        return np.where(known, numbers, np.nan)
