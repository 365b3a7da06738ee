"""The CSV files of samples that this package writes."""

import contextlib
import gzip
import itertools
import math
import os
from collections.abc import Iterator
from pathlib import Path

from ehss_observer.core.errors import EhssError
from ehss_observer.io.signals import SIGNALS, TEMPERATURE
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.sample import Sample

SAMPLE_HEADER = ",".join(Sample._fields) + "\n"
HEADER_WITH_TEMPERATURE = ",".join([*SIGNALS, TEMPERATURE]) + "\n"
# The samples, and what was estimated of them live. The oil's temperature may follow.
BLACK_BOX_COLUMNS = (
    *Sample._fields,
    *("chamber_a", "chamber_b", "valid"),
    *(f"{path}_probability" for path in PATHS),
    "leak_probability",
)
# In s. Each part's time begins at zero, so the true pause between two is not known.
_GAP = 1.0


def sample_row(sample: Sample) -> str:
    """With every digit, so that the file gives the same numbers as the live samples."""
    row = ",".join(map(repr, sample[:6]))
    return f"{row},{'nan' if math.isnan(sample.supply_command) else sample.supply_command}\n"


def row_with_temperature(sample: Sample, temperature: float | None) -> str:
    """`sample_row`, and last the oil's temperature in °C, or an empty cell."""
    return f"{sample_row(sample)[:-1]},{'' if temperature is None else temperature}\n"


def is_used(path: str | Path) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0


def check_unused(path: str | Path) -> None:
    """A recording cannot be made again, so none is ever overwritten."""
    if os.path.isdir(path) or not os.path.isdir(os.path.dirname(os.path.realpath(path))):
        raise EhssError(f"{path}: cannot record there: it is a folder, or its folder is missing.")
    if is_used(path):
        raise EhssError(f"{path} exists. Record to a new name, or delete it first.")


class Recording:
    """A log that is readable after each `append`, should its writer be killed.

    A call that raises `EhssError` has added nothing to the file, and can be made again.
    """

    def __init__(self, path: str | Path) -> None:
        check_unused(path)
        self._path, self._compress = path, Path(path).suffix == ".gz"
        self._header = SAMPLE_HEADER
        self._write(self._header)
        self._mode = "ab"

    def add_temperature(self) -> None:
        """Give the log that last column. Only before the first `append`."""
        self._header, self._mode = HEADER_WITH_TEMPERATURE, "wb"

    def append(self, samples: list[Sample], temperature: float | None = None) -> None:
        """`temperature` is a new reading in °C, if there is one."""
        if self._header == HEADER_WITH_TEMPERATURE:
            text = "".join(row_with_temperature(sample, temperature) for sample in samples)
        else:
            text = "".join(map(sample_row, samples))
        # Someone may have moved the file away, to make room.
        anew = self._mode == "wb" or not os.path.exists(self._path)
        if samples:
            self._mode = "wb" if anew else "ab"
            self._write(self._header * anew + text, self._mode)
            self._mode = "ab"

    def _write(self, text: str, mode: str = "ab") -> None:
        # Whole gzip members in a row are one valid gzip file.
        data = gzip.compress(text.encode(), 3) if self._compress else text.encode()
        size = None
        try:
            with open(self._path, mode) as file:
                size = os.fstat(file.fileno()).st_size
                file.write(data)
        except OSError as error:
            # A full disk takes a part, and half a row or gzip member would spoil what follows.
            if size is not None:
                with contextlib.suppress(OSError):
                    os.truncate(self._path, size)
            raise EhssError(f"cannot write {self._path}: {error.strerror}.") from None


def _names(path: str) -> Iterator[str]:
    yield path
    stem, dot, suffixes = Path(path).name.partition(".")
    for number in itertools.count(2):
        yield str(Path(path).with_name(f"{stem}-{number}{dot}{suffixes}"))


def next_part(path: str) -> str:
    """The first of the names that holds nothing yet."""
    return next(name for name in _names(path) if not is_used(name))


def later_parts(path: str) -> list[str]:
    """Those after `path` itself that hold something."""
    return list(itertools.takewhile(is_used, itertools.islice(_names(path), 1, None)))


def join_parts(parts: list[str], target: Path) -> None:
    """Write them as one log, with a gap after each."""
    try:
        warm = any(next(_lines(part), "") == HEADER_WITH_TEMPERATURE for part in parts)
        header, time = HEADER_WITH_TEMPERATURE if warm else SAMPLE_HEADER, -_GAP
        with open(target, "w", encoding="utf-8") as joined:
            joined.write(header)
            for part in parts:
                start, lines = time + _GAP, _lines(part)
                padding = "," * (header.count(",") - next(lines, header).count(","))
                for line in lines:
                    own, _, readings = line[:-1].partition(",")
                    time = start + float(own)
                    joined.write(f"{time!r},{readings}{padding}\n")
    except (OSError, ValueError) as error:
        raise EhssError(f"{' and '.join(parts)} cannot be joined: {error}.") from None


def _lines(part: str) -> Iterator[str]:
    """Without a last one that was cut off."""
    opener = gzip.open if part.endswith(".gz") else open
    with opener(part, "rt", encoding="utf-8") as file, contextlib.suppress(EOFError):
        yield from (line for line in file if line.endswith("\n"))
