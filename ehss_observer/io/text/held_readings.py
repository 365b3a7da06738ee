"""Readings kept on disk, for logs whose channels are known only once all is read."""

import math
import tempfile
import weakref
from collections.abc import Iterator, Sequence

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import Channel, ChannelLog, Piece
from ehss_observer.io.signals import TEMPERATURE
from ehss_observer.io.table import Source
from ehss_observer.io.text.csv_channels import names_signal
from ehss_observer.io.text.failed_cells import FailedCells, is_shared
from ehss_observer.io.text.text_lines import line_namer

MAX_CHANNELS = 20000
_READ_BYTES = 3 * 8 << 16


class HeldReadings:
    """If `strict`, a channel that is asked for and mostly unreadable is refused."""

    def __init__(self, source: Source, strict: bool) -> None:
        self._source, self._strict, self._filled = source, strict, set[int]()
        self._at, self._failed = line_namer(source), dict[int, FailedCells]()
        self.earliest = math.inf
        try:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
        except OSError as error:
            raise self._failure(error) from None
        weakref.finalize(self, self._file.close)

    def add(self, channels: np.ndarray, times: np.ndarray, values: np.ndarray) -> None:
        """`channels` has each reading's index. What lacks a time or a value is left out."""
        rows = np.column_stack([channels, times, values])
        rows = rows[np.isfinite(times) & ~np.isnan(values)]
        read = rows[np.isfinite(rows[:, 2])]
        self._filled.update(np.unique(read[:, 0]).astype(int).tolist())
        self.earliest = float(read[:, 1].min(initial=self.earliest))
        try:
            self._file.write(rows.tobytes())
        except OSError as error:
            raise self._failure(error) from None

    def failed_cells(self, index: int, channel: Channel, expected: str) -> FailedCells:
        if index not in self._failed:
            self._failed[index] = FailedCells(channel.name, expected, self._at)
        return self._failed[index]

    def log(self, channels: Sequence[Channel], zero: float = 0.0) -> ChannelLog:
        """The channels that have readings, with times that count from `zero`."""
        # A signal with nothing but words is listed too, so that it is refused for those.
        empty = self._failed.keys() - self._filled
        if not is_shared(self._source):
            empty = {n for n in empty if self._strict and names_signal(channels[n], self._source)}
        filled = sorted(self._filled | empty)

        def pieces(indexes: Sequence[int]) -> Iterator[Piece]:
            wanted = {filled[index]: index for index in indexes}
            for own in wanted:
                self._report(own, channels[own])
            self._file.seek(0)
            while data := self._file.read(_READ_BYTES):
                rows = np.frombuffer(data).reshape(-1, 3)
                rows = rows[np.argsort(rows[:, 0], kind="stable")]
                for part in np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1):
                    if (index := wanted.get(int(part[0, 0]))) is not None:
                        yield Piece(index, part[:, 1] - zero, part[:, 2])

        return ChannelLog([channels[index] for index in filled], pieces)

    def check_count(self, count: int, number: int) -> None:
        if count > MAX_CHANNELS:
            raise RecordingError(
                f"{self._source.at(number)}: more than {MAX_CHANNELS} channels. Export fewer."
            )

    def _report(self, index: int, channel: Channel) -> None:
        if index in self._failed and not names_signal(channel, self._source, [TEMPERATURE]):
            if self._strict:
                self._failed[index].check()
            self._failed[index].report(self._source)

    def _failure(self, error: OSError) -> RecordingError:
        return RecordingError(f"{self._source.path}: cannot sort it on disk: {error.strerror}.")


def named(name: str, unit: str = "", *others: str) -> Channel:
    """A channel that the last part of its path also finds: `PT101` for `MAIN.PT101`."""
    paths = [each.strip() for each in (name, *others) if each.strip().isprintable()]
    ends = [path.replace("\\", "/").replace(".", "/").rpartition("/")[2] for path in paths]
    aliases = dict.fromkeys(alias for alias in (*paths, *ends) if alias and alias != name)
    name = "".join(char if char.isprintable() else "?" for char in name.strip())
    return Channel(name, unit if unit.isprintable() else "?", tuple(aliases))
