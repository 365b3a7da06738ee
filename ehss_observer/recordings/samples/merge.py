"""Blocks of samples from logs whose signals do not share their rows."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ehss_observer.model.sample import ABSURD
from ehss_observer.recordings.channels import Channel, ChannelLog
from ehss_observer.recordings.choice import COUNTED
from ehss_observer.recordings.samples.clock_turns import REWIND, Stretches, backward
from ehss_observer.recordings.samples.merger import Merger
from ehss_observer.recordings.samples.spool import Spool
from ehss_observer.recordings.samples.temperature import find_temperature
from ehss_observer.recordings.signals import COLUMNS, COMMANDS, Column, candidates, find_columns
from ehss_observer.recordings.table import POSITION_SLOT, Block, Scaler, Source
from ehss_observer.support.errors import RecordingError, SignalError
from ehss_observer.units.signal_units import conversion

# A table is sparse if this share of a block's rows lack the position, in at least so many places.
_SPARSE_SHARE, _SPARSE_PLACES = 0.05, 20
# If this share lacks it, the position is logged less often than the rest.
_SLOWER_SHARE = 0.4
# Channels whose counts differ by less than this share were logged at one rate.
_SAME_COUNT = 0.02
Readings = tuple[str, np.ndarray, np.ndarray]


def read_channels(log: ChannelLog, source: Source) -> Iterator[Block]:
    source.place_word, columns = "sample", match_channels(log.channels, source)
    scaler = Scaler(columns, source, str(source.path))
    merger, count = Merger(scaler.signals), 0
    readings = _readings(log, dict(zip(scaler.indexes, scaler.signals, strict=True)))
    try:
        with contextlib.ExitStack() as files:
            if source.rate or not log.in_time_order:
                readings = _sorted(readings, merger, source, files)
            for rows in _merged(readings, merger):
                values = scaler(rows[:, 1:])
                values[:, 0] = rows[:, 0]
                yield Block(values, np.arange(len(rows)) + count + 1)
                count += len(rows)
    except OSError as error:
        raise RecordingError(f"{source.path}: cannot read or sort it: {error.strerror}.") from None
    if not count:
        name = log.channels[columns["position"].place or 0].name
        raise SignalError(f"{source.path} has no samples: {name!r} is always empty.")


def merge_sparse(blocks: Iterable[Block], source: Source) -> Iterator[Block]:
    """Passes a table's blocks on, until one shows that it has a row for each message."""
    merger, place, stretches = None, 0, Stretches()
    for block in blocks:
        values = block.values[~np.isnan(block.values[:, 0])]
        if merger is None and _is_sparse(values):
            merger = Merger(COLUMNS[1 : values.shape[1]])
        if merger is None:
            yield block
        elif len(values):
            place, positions = int(block.places[0]), ~np.isnan(values[:, POSITION_SLOT])
            stretches.add(values[positions, 0])
            stretches.check(f"{source.at(place)} on")
            values = values[np.argsort(values[:, 0], kind="stable")]
            if values[0, 0] < (reached := max(merger.reached.values())) - 2 * REWIND:
                raise backward(f"{source.at(place)} on", reached, values[0, 0])
            for signal, column in zip(COLUMNS[1:], values[:, 1:].T, strict=False):
                merger.add(signal, values[~np.isnan(column), 0], column[~np.isnan(column)])
            for rows in merger.rows(values[-1, 0] - REWIND):
                yield Block(rows, np.full(len(rows), place))
    if merger:
        yield from (Block(rows, np.full(len(rows), place)) for rows in merger.rows(math.inf))


def _is_sparse(values: np.ndarray) -> bool:
    lacking = np.isnan(values[:, POSITION_SLOT])
    places = np.count_nonzero(lacking[1:] > lacking[:-1])
    # Where the other signals are on every row, an empty position is just a missing reading.
    empty = np.isnan(values[:, 1:POSITION_SLOT])
    others_lack = (empty & ~empty.all(axis=0))[~lacking].any(axis=1)
    share = _SPARSE_SHARE if others_lack.sum() >= _SPARSE_PLACES else _SLOWER_SHARE
    return bool(places >= _SPARSE_PLACES and lacking.mean() > share)


def match_channels(channels: Sequence[Channel], source: Source) -> dict[str, Column]:
    """A channel goes by an alias where that finds a signal which no full name does."""
    headings, where = [channel.name for channel in channels], str(source.path)
    for signal in COLUMNS[1:]:
        choice = source.choices.get(signal)
        if not candidates(signal, headings, choice):
            for index, channel in enumerate(channels):
                found = candidates(signal, channel.aliases, choice)
                if found and found[0].place is not None:
                    headings[index] = channel.aliases[found[0].place]
    columns = find_columns(headings, {**source.choices, "time": COUNTED}, where, source.optional)
    for signal, column in columns.items():
        if column.place is not None and not column.unit:
            unit = channels[column.place].unit
            # Loggers write all sorts for "no unit", and a command often has none.
            known = conversion(signal, unit) or unit.strip().lower() not in ("1", "none", "n/a")
            columns[signal] = column._replace(unit=unit if known else "")
    units = [channel.unit for channel in channels]
    columns |= find_temperature(headings, columns, source, where, units)
    return columns


def _readings(log: ChannelLog, signals: dict[int, str]) -> Iterator[Readings]:
    for channel, times, values in log.pieces(list(signals)):
        failed = ~(np.abs(values) < ABSURD)
        # A sensor's last reading soon goes stale, but a command would stand until the next.
        known = np.isfinite(times) & (~failed | (signals[channel] in COMMANDS))
        if known.any():
            yield signals[channel], times[known], np.where(failed, math.nan, values)[known]


def _sorted(
    readings: Iterable[Readings], merger: Merger, source: Source, files: contextlib.ExitStack
) -> Iterator[Readings]:
    """Always more of the signal that has got least far."""
    spools = {signal: Spool(files) for signal in merger.reached}
    stretches, rate = Stretches(), source.rate
    for signal, times, values in readings:
        spools[signal].add(times, values)
        if signal == "position" and not rate:
            stretches.add(times)
    stretches.check(str(source.path))
    position = spools["position"]
    streams = {signal: spool.in_order() for signal, spool in spools.items()}
    given = dict.fromkeys(spools, 0)
    while streams:
        signal = min(streams, key=merger.reached.__getitem__)
        if (rows := next(streams[signal], None)) is None:
            del streams[signal]
            merger.reached[signal] = math.inf
            continue
        times = rows[:, 0]
        if rate and abs(spools[signal].count - position.count) <= _SAME_COUNT * position.count:
            times = position.first + (given[signal] + np.arange(len(rows))) / rate
        given[signal] += len(rows)
        yield signal, times, rows[:, 1]


def _merged(readings: Iterable[Readings], merger: Merger) -> Iterator[np.ndarray]:
    waiting = 0
    for signal, times, values in readings:
        merger.add(signal, times, values)
        # Tiny pieces are gathered first, as each merge has a fixed cost.
        if (waiting := waiting + len(times)) > 4096:
            waiting = 0
            yield from merger.rows()
    yield from merger.rows(math.inf)
