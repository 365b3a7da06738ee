"""One reading of a log that several axes take their signals from."""

import contextlib
import dataclasses
import pickle
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import Channel, ChannelLog, Piece
from ehss_observer.io.formats.registry import format_of
from ehss_observer.io.samples.merge import match_channels
from ehss_observer.io.signals import TEMPERATURE
from ehss_observer.io.table import Source
from ehss_observer.io.text.csv_channels import names_signal
from ehss_observer.io.text.failed_cells import FailedCells, SharedTally

_OWN_SIGNALS = "position", "pressure_a", "pressure_b"


class SharedFile(NamedTuple):
    """The wanted channels' pieces wait in `scratch`. `read` is the source as reading left it."""

    channels: list[Channel]
    in_time_order: bool
    scratch: Path
    read: Source
    failed: list[FailedCells]

    def opened_for(self, source: Source) -> ChannelLog:
        source.began, source.origin = self.read.began, self.read.origin
        source.other_origin, source.date_order = self.read.other_origin, self.read.date_order
        source.tally.cut_off |= self.read.tally.cut_off
        source.tally.skipped_rows += self.read.tally.skipped_rows
        source.tally.failed_readings += self.read.tally.failed_readings
        source.hints += [hint for hint in self.read.hints if hint not in source.hints]

        def pieces(indexes: Sequence[int]) -> Iterator[Piece]:
            self._judge([self.channels[index] for index in indexes], source)
            size = self.scratch.stat().st_size
            with open(self.scratch, "rb") as file:
                while file.tell() < size:
                    piece, source.done = pickle.load(file), file.tell() / size
                    if piece.channel in indexes:
                        yield piece

        return ChannelLog(self.channels, pieces, self.in_time_order)

    def _judge(self, own: list[Channel], source: Source) -> None:
        """The cells of the times and of this axis's signals. Another's sensor is not its loss."""
        signals = {each.name for each in own if not names_signal(each, source, [TEMPERATURE])}
        others = {each.name for each in self.channels} - signals
        for column in self.failed:
            if column.name not in others:
                column.check()
                column.report(source)


@contextlib.contextmanager
def read_once(sources: Sequence[Source]) -> Iterator[dict[Path, SharedFile]]:
    """For each source's `shared`. They name the same files.

    A bag is left out: it keeps its topics apart, and each axis reads only its own.
    """
    with tempfile.TemporaryDirectory(prefix="ehss-") as folder:
        shared = {}
        for number, path in enumerate(sources[0].parts or [sources[0].path]):
            trials = [dataclasses.replace(x, path=path, hints=[]) for x in sources]
            if not format_of(trials[0]).name.endswith("bag"):
                shared[path] = _read(trials, Path(folder, str(number)))
        yield shared


def _read(sources: list[Source], scratch: Path) -> SharedFile:
    source = sources[0]
    source.tally = tally = SharedTally()
    log, wanted = format_of(source).channels(source), set()
    owners: dict[int | None, str] = {}
    for each in sources:
        try:
            columns = match_channels(log.channels, dataclasses.replace(each, hints=[]))
        except RecordingError:
            # That axis alone fails, when it comes to read.
            continue
        wanted |= {column.place for column in columns.values() if column.place is not None}
        name = each.namespace.rpartition("/")[2]
        for place in (columns[signal].place for signal in _OWN_SIGNALS if signal in columns):
            if (other := owners.setdefault(place, name)) != name:
                raise RecordingError(
                    f"{source.path}: {log.channels[place or 0].name!r} would serve both {other} and"
                    f" {name}. Name each axis's own columns under `log:` in its section."
                )
    try:
        with open(scratch, "wb") as file:
            for piece in log.pieces(sorted(wanted)) if wanted else ():
                pickle.dump(piece, file)
    except OSError as error:
        raise RecordingError(f"{source.path}: cannot read or copy it: {error.strerror}.") from None
    return SharedFile(log.channels, log.in_time_order, scratch, source, tally.columns)
