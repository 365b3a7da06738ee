"""Blocks of samples from logs whose signals do not share their rows."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ehss_observer.core.errors import RecordingError, SignalError
from ehss_observer.core.signal_units import conversion
from ehss_observer.io.channels import Channel, ChannelLog
from ehss_observer.io.samples.clock_turns import REWIND, Stretches, backward
from ehss_observer.io.samples.spool import DiskQueue
from ehss_observer.io.samples.steps_back import Corrections, RowOrder
from ehss_observer.io.samples.temperature import find_temperature
from ehss_observer.io.signals import (
    COLUMNS,
    COMMANDS,
    COUNTED,
    SOLENOIDS,
    TEMPERATURE,
    Column,
    candidates,
    check_unit,
    find_columns,
)
from ehss_observer.io.table import BLOCK_ROWS, POSITION_SLOT, Block, Scaler, Source
from ehss_observer.model.sample import ABSURD

# In s, a reading stands in for this long. A command, or a NaN for it, stands until the next.
_HOLD_TIMES = {"pressure_a": 1.0, "pressure_b": 1.0, "supply_pressure": 5.0, TEMPERATURE: 600.0}
# A reading this share of a period after the position belongs to the same cycle of the logger.
_SAME_CYCLE = 0.25
# With this many readings waiting, a signal that has not caught up is taken to be silent.
_BACKLOG = 1 << 19
_EMPTY = np.empty((0, 2))
# A table is sparse if this share of a block's rows lack the position, and other signals have gaps.
_SPARSE_SHARE = 0.05
# Gaps in fewer places of a block than this are dropouts, and do not make a table sparse.
_SPARSE_PLACES = 20
# If this share of the rows lack the position, it is logged less often than the rest.
_SLOWER_SHARE = 0.4
# Channels whose counts differ by less than this share were logged at one rate.
_SAME_COUNT = 0.02
Readings = tuple[str, np.ndarray, np.ndarray]


class Merger:
    """Each sensor gives its latest reading, and each command its mean until the next sample.

    Nothing is interpolated, so the observer sees how stale a slow signal is.
    """

    def __init__(self, signals: Sequence[str]) -> None:
        self._signals = list(signals)
        self._readings = {signal: [_EMPTY] for signal in signals}
        self.reached = dict.fromkeys(signals, -math.inf)
        self._waiting = dict.fromkeys(signals, 0)
        self._period = 0.0

    def add(self, signal: str, times: np.ndarray, values: np.ndarray) -> None:
        """Of readings with one stamp the last counts. One that is out of order is dropped."""
        kept = times >= np.maximum.accumulate(np.append(self.reached[signal], times))[:-1]
        if kept.any():
            self._readings[signal].append(np.column_stack([times, values])[kept])
            self.reached[signal] = float(times[kept][-1])
            self._waiting[signal] += int(kept.sum())

    def rows(self, until: float | None = None) -> Iterator[np.ndarray]:
        """Arrays of a time and then each signal. All readings before `until` must have come."""
        if until is None:
            until = min(self.reached.values())
            crowded = [signal for signal, count in self._waiting.items() if count > _BACKLOG]
            until = max([until, *(self._gathered(s)[_BACKLOG // 2, 0] for s in crowded)])
        if until == -math.inf:
            return
        positions = self._gathered("position")
        times = positions[:, 0]
        count = len(times) if until == math.inf else max(0, int(np.searchsorted(times, until)) - 1)
        if len(times) > 1:
            self._period = float(np.median(np.diff(times[: count + BLOCK_ROWS])))
        ends = np.append(times[1:], times[-1:] + self._period)[:count]
        if count:
            columns = [self._at(signal, times[:count], ends) for signal in self._signals]
            rows = np.column_stack([times[:count], *columns])
            yield from (rows[start : start + BLOCK_ROWS] for start in range(0, count, BLOCK_ROWS))
        self._forget_before(times[count] if count < len(times) else until, count)

    def _gathered(self, signal: str) -> np.ndarray:
        if len(self._readings[signal]) > 1:
            self._readings[signal] = [np.vstack(self._readings[signal])]
        return self._readings[signal][0]

    def _at(self, signal: str, times: np.ndarray, ends: np.ndarray) -> np.ndarray:
        stamps, values = self._gathered(signal).T
        if signal == "position":
            return values[: len(times)]
        if not len(stamps):
            return np.full(len(times), math.nan)
        latest = np.searchsorted(stamps, times + _SAME_CYCLE * self._period, "right") - 1
        fresh = (latest >= 0) & (times - stamps[latest] <= _HOLD_TIMES.get(signal, math.inf))
        held = np.where(fresh, values[latest], math.nan)
        if signal not in ("valve_command", *SOLENOIDS):
            return held
        # Within a cycle one command holds throughout; over several, their mean does.
        several = fresh & (np.searchsorted(stamps, ends - _SAME_CYCLE * self._period) - 1 > latest)
        bounds = np.array([times, ends])
        index = np.maximum(np.searchsorted(stamps, bounds) - 1, 0)
        unknown, values = np.isnan(values), np.nan_to_num(values)
        integral = np.append(0.0, np.cumsum(values[:-1] * np.diff(stamps)))
        start, end = integral[index] + values[index] * (bounds - stamps[index])
        before = np.append(0, np.cumsum(unknown))
        end[before[index[1] + 1] > before[np.maximum(latest, 0)]] = math.nan
        return np.where(several, (end - start) / np.where(several, ends - times, 1.0), held)

    def _forget_before(self, time: float, positions: int) -> None:
        for signal in self._signals:
            readings = self._gathered(signal)
            standing = max(0, int(np.searchsorted(readings[:, 0], time)) - 1)
            if signal != "position" and len(readings) - standing > _BACKLOG:
                standing = len(readings) - _BACKLOG // 2
            self._readings[signal] = [readings[positions if signal == "position" else standing :]]
            self._waiting[signal] = len(self._readings[signal][0])


def read_channels(log: ChannelLog, source: Source) -> Iterator[Block]:
    source.place_word, columns = "sample", match_channels(log.channels, source)
    scaler = Scaler(columns, source, str(source.path))
    merger, count = Merger(scaler.signals), 0
    readings = _readings(log, dict(zip(scaler.indexes, scaler.signals, strict=True)))
    corrections = Corrections(source)
    if not source.rate:
        readings = _watched(readings, corrections)
    try:
        with contextlib.ExitStack() as files:
            if source.rate or not log.in_time_order:
                readings = _sorted(readings, merger, source, files)
            for rows in _merged(readings, merger):
                values = scaler(rows[:, 1:])
                values[:, 0] = np.where(corrections.covers(rows[:, 0]), math.nan, rows[:, 0])
                yield Block(values, np.arange(len(rows)) + count + 1)
                count += len(rows)
    except OSError as error:
        raise RecordingError(f"{source.path}: cannot read or sort it: {error.strerror}.") from None
    if not count:
        name = log.channels[columns["position"].place or 0].name
        raise SignalError(f"{source.path} has no samples: {name!r} is always empty.")


def merge_sparse(blocks: Iterable[Block], source: Source) -> Iterator[Block]:
    """Passes a table's blocks on in order, until one shows that it has a row for each message."""
    sparse, in_order = None, RowOrder(source)
    for block in blocks:
        timed = ~np.isnan(block.values[:, 0])
        values = block.values if timed.all() else block.values[timed]
        if sparse is None and _is_sparse(values):
            sparse = _SparseTable(values.shape[1], source)
        if sparse is None:
            yield in_order(block)
        elif len(values):
            yield from sparse.add(values, int(block.places[0]))
    if sparse:
        yield from sparse.rows(math.inf)


class _SparseTable:
    """A table with a row for each message."""

    def __init__(self, width: int, source: Source) -> None:
        self._signals, self._source, self._place = COLUMNS[1:width], source, 0
        self._last = self._last_position = math.nan
        self._begin()

    def add(self, values: np.ndarray, place: int) -> Iterator[Block]:
        self._place = place
        cuts = self._restarts(values) if self._source.among_others else []
        for index, part in enumerate(np.split(values, cuts)):
            if index:
                yield from self.rows(math.inf)
                self._begin()
            if len(part):
                self._merge(part)
                yield from self.rows(part[:, 0].max() - REWIND)

    def rows(self, until: float) -> Iterator[Block]:
        for rows in self._merger.rows(until):
            rows[self._corrections.covers(rows[:, 0]), 0] = math.nan
            yield Block(rows, np.full(len(rows), self._place))

    def _begin(self) -> None:
        self._merger, self._stretches = Merger(self._signals), Stretches()
        self._corrections = Corrections(self._source)

    def _restarts(self, values: np.ndarray) -> list[int]:
        """The rows at which the clock begins again. Signals other than the position may lag."""
        times, rows = values[:, 0], np.flatnonzero(~np.isnan(values[:, POSITION_SLOT]))
        steps = np.diff(times, prepend=self._last)
        positions = np.append(self._last_position, times[rows])
        self._last, self._last_position = times[-1], positions[-1]
        cuts = set(np.flatnonzero(steps < -2 * REWIND).tolist())
        for index in np.flatnonzero(np.diff(positions) < -REWIND):
            # Another signal may have been the first to show it.
            start = rows[index - 1] + 1 if index else 0
            cuts.add(int(start + np.argmin(steps[start : rows[index] + 1])))
        return sorted(cuts)

    def _merge(self, values: np.ndarray) -> None:
        where = f"{self._source.at(self._place)} on"
        times = values[~np.isnan(values[:, POSITION_SLOT]), 0]
        self._stretches.add(times)
        self._stretches.check(where)
        if self._stretches.way > 0:
            self._corrections.add(times)
        values = values[np.argsort(values[:, 0], kind="stable")]
        if values[0, 0] < (reached := max(self._merger.reached.values())) - 2 * REWIND:
            raise backward(where, reached, values[0, 0])
        for signal, column in zip(self._signals, values[:, 1:].T, strict=True):
            self._merger.add(signal, values[~np.isnan(column), 0], column[~np.isnan(column)])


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
        if column.place is not None:
            own = channels[column.place]
            check_unit(signal, source.choices.get(signal), own.name, where, own.unit)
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


def _watched(readings: Iterable[Readings], corrections: Corrections) -> Iterator[Readings]:
    stretches = Stretches()
    for signal, times, values in readings:
        if signal == "position":
            stretches.add(times)
            if stretches.way:
                corrections.add(times, stretches.way)
        yield signal, times, values


def _sorted(
    readings: Iterable[Readings], merger: Merger, source: Source, files: contextlib.ExitStack
) -> Iterator[Readings]:
    """Always more of the signal that has got least far."""
    spools = {signal: DiskQueue(files) for signal in merger.reached}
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
