"""The estimates as a CSV file or as arrays."""

import array
from typing import TextIO, cast

import numpy as np

from ehss_observer.model.estimate import LeakEstimate, PathEstimates
from ehss_observer.model.leaks import PATHS

_COLUMNS = (
    *LeakEstimate._fields[:7],
    *(f"{path}_{what}" for what in ("deviation", "size", "probability") for path in PATHS),
)
# The time, five flows and `valid`.
_SAMPLE_FORMAT = "%.6f" + ",%.4e" * 5 + ",%d"
# Each path's deviation, size and probability.
_PATHS_FORMAT = ",%.3g" * 3 * len(PATHS) + "\n"


class EstimateWriter:
    """A row for each estimate, all numbers."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        # The last columns change only once a window, so their text is kept.
        self._paths: PathEstimates | None = None
        self._ending = ""
        stream.write(",".join(_COLUMNS) + "\n")

    def write(self, estimate: LeakEstimate) -> None:
        if (paths := estimate.paths) is not self._paths:
            self._paths = paths
            self._ending = _PATHS_FORMAT % (*paths.flow_deviation, *paths.size, *paths.probability)
        self._stream.write(_SAMPLE_FORMAT % estimate[:7] + self._ending)

    def flush(self) -> None:
        self._stream.flush()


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
        columns = dict(zip(_COLUMNS, table.T, strict=True))
        return columns | {"valid": columns["valid"] > 0}
