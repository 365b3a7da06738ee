"""The CSV files of samples that this package writes."""

import gzip
import math
from pathlib import Path

from ehss_observer.errors import EhssError
from ehss_observer.model.sample import Sample
from ehss_observer.recordings.signals import SIGNALS, TEMPERATURE

SAMPLE_HEADER = ",".join(Sample._fields) + "\n"
HEADER_WITH_TEMPERATURE = ",".join([*SIGNALS, TEMPERATURE]) + "\n"


def sample_row(sample: Sample) -> str:
    """With every digit, so that the file gives the same numbers as the live samples."""
    row = ",".join(map(repr, sample[:6]))
    return f"{row},{'nan' if math.isnan(sample.supply_command) else sample.supply_command}\n"


def row_with_temperature(sample: Sample, temperature: float | None) -> str:
    """`sample_row`, and last the oil's temperature in °C, or an empty cell."""
    return f"{sample_row(sample)[:-1]},{'' if temperature is None else temperature}\n"


def check_unused(path: str | Path) -> None:
    """A recording cannot be made again, so none is ever overwritten."""
    target = Path(path)
    if target.is_dir() or not target.resolve().parent.is_dir():
        raise EhssError(f"{path}: cannot record there: it is a folder, or its folder is missing.")
    if target.is_file() and target.stat().st_size:
        raise EhssError(f"{path} exists. Record to a new name, or delete it first.")


class Recording:
    """A log that is readable after each `append`, should its writer be killed."""

    def __init__(self, path: str | Path) -> None:
        check_unused(path)
        self._path, self._compress = path, Path(path).suffix == ".gz"
        self._write(SAMPLE_HEADER)
        self._has_temperature = False

    def add_temperature(self) -> None:
        """Give the log that last column. Only before the first `append`."""
        self._write(HEADER_WITH_TEMPERATURE, "wb")
        self._has_temperature = True

    def append(self, samples: list[Sample], temperature: float | None = None) -> None:
        """`temperature` is a new reading in °C, if there is one."""
        if samples and self._has_temperature:
            self._write("".join(row_with_temperature(sample, temperature) for sample in samples))
        elif samples:
            self._write("".join(map(sample_row, samples)))

    def _write(self, text: str, mode: str = "ab") -> None:
        # Whole gzip members in a row are one valid gzip file.
        data = gzip.compress(text.encode(), 3) if self._compress else text.encode()
        try:
            with open(self._path, mode) as file:
                file.write(data)
        except OSError as error:
            raise EhssError(f"{self._path}: cannot write: {error.strerror}.") from None
