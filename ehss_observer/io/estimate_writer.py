"""The estimates as a CSV file, which numpy spells out a block at a time, or as arrays."""

import array
from typing import TextIO, cast

import numpy as np

from ehss_observer.core.tables import table_of
from ehss_observer.model.estimate import LeakEstimate, PathEstimates
from ehss_observer.model.leaks import PATHS

_COLUMNS = (
    *LeakEstimate._fields[:7],
    *(f"{path}_{what}" for what in ("deviation", "size", "probability") for path in PATHS),
)
_BLOCK_ROWS = 4096
# A row has the time, five flows and `valid`, and then the number of its ending.
_FLOWS, _VALID, _ENDING, _WIDTH = slice(1, 6), 6, 7, 8
_ROW = "%.6f" + ",%.4e" * 5 + ",%d"
# Beyond these the tables below do not reach, and `_ROW` is used instead.
_LONGEST_TIME, _MOST_EXPONENT = 1e12, 290


class EstimateWriter:
    """A row for each estimate, all numbers. `flush` it at the end."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._digits = stream, _Digits()
        self._numbers: list[float] = []
        # The last columns change only once a window.
        self._paths: PathEstimates | None = None
        self._endings: list[str] = []
        stream.write(",".join(_COLUMNS) + "\n")

    def write(self, estimate: LeakEstimate) -> None:
        time, chamber_a, chamber_b, internal, out_a, out_b, valid, _, paths = estimate
        if paths is not self._paths:
            self._paths, slow = paths, (*paths.flow_deviation, *paths.size, *paths.probability)
            self._endings.append((",%.3g" * len(slow) + "\n") % slow)
        ending = len(self._endings) - 1
        self._numbers += time, chamber_a, chamber_b, internal, out_a, out_b, valid, ending
        if len(self._numbers) == _BLOCK_ROWS * _WIDTH:
            self.flush()

    def flush(self) -> None:
        rows, endings = table_of(self._numbers, _WIDTH), self._endings
        self._numbers, self._paths, self._endings = [], None, []
        if len(rows) and _is_ordinary(rows):
            self._stream.write(self._digits.text(rows, endings))
        else:
            for *numbers, ending in rows.tolist():
                self._stream.write(_ROW % tuple(numbers) + endings[int(ending)])


class EstimateTable:
    """Keeps the same columns in memory."""

    def __init__(self) -> None:
        self._numbers = array.array("d")

    def write(self, estimate: LeakEstimate) -> None:
        paths = estimate.paths
        self._numbers.extend(
            (
                *cast(tuple[float, ...], estimate[:7]),
                *paths.flow_deviation,
                *paths.size,
                *paths.probability,
            )
        )

    def columns(self) -> dict[str, np.ndarray]:
        table = np.frombuffer(self._numbers).reshape(-1, len(_COLUMNS))
        return dict(zip(_COLUMNS, table.T, strict=True)) | {"valid": table[:, _VALID] > 0}


def _is_ordinary(rows: np.ndarray) -> bool:
    sizes = np.abs(rows[:, _FLOWS])
    fits = (sizes == 0) | ((sizes > 10.0**-_MOST_EXPONENT) & (sizes < 10.0**_MOST_EXPONENT))
    return bool(fits.all() and (np.abs(rows[:, 0]) < _LONGEST_TIME).all())


class _Digits:
    """Spells as `_ROW` does, but for the rounding of a tie, by looking up each part of a number."""

    def __init__(self) -> None:
        self._exponents = range(-_MOST_EXPONENT - 1, _MOST_EXPONENT + 2)
        self._powers = np.array([float(f"1e{-e}") for e in self._exponents])
        self._tails = np.array([f"e{e:+03d}" for e in self._exponents], "S")
        self._heads = np.array([f",{sign}{n}." for sign in ("", "-") for n in range(10)], "S")
        self._threes = np.array([f"{n:03d}" for n in range(10**3)], "S")
        self._fours = np.array([f"{n:04d}" for n in range(10**4)], "S")

    def text(self, rows: np.ndarray, endings: list[str]) -> str:
        parts = self._fixed(rows[:, 0])
        for flows in rows[:, _FLOWS].T:
            parts += self._scientific(flows)
        parts.append(np.where(rows[:, _VALID], b",1", b",0"))
        parts.append(np.array(endings, "S")[rows[:, _ENDING].astype(int)])
        # Each part is padded with zero bytes to the longest of its kind.
        table = np.hstack([part.view(np.uint8).reshape(len(rows), -1) for part in parts])
        return table.tobytes().translate(None, b"\0").decode()

    def _fixed(self, times: np.ndarray) -> list[np.ndarray]:
        fraction, whole = np.modf(np.abs(times))
        carry, micro = np.divmod(np.rint(1e6 * fraction).astype(np.int64), 10**6)
        seconds, places = np.unique(whole.astype(np.int64) + carry, return_inverse=True)
        heads = np.array([f"{second}." for second in seconds.tolist()], "S")[places]
        signs = np.where(np.signbit(times), b"-", b"")
        return [signs, heads, self._threes[micro // 1000], self._threes[micro % 1000]]

    def _scientific(self, values: np.ndarray) -> list[np.ndarray]:
        sizes = np.abs(values)
        place = np.floor(np.log10(np.where(sizes, sizes, 1.0))).astype(int) - self._exponents[0]
        # 9.99996 is spelt 1.0000, with the next exponent.
        place += np.rint(sizes * self._powers[place] * 1e4) >= 1e5
        first, rest = np.divmod(np.rint(sizes * self._powers[place] * 1e4).astype(int), 10**4)
        return [self._heads[first + 10 * np.signbit(values)], self._fours[rest], self._tails[place]]
