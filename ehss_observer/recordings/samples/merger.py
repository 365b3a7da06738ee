"""Makes a sample of each position reading, from signals that come at their own times."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ehss_observer.recordings.signals import SOLENOIDS, TEMPERATURE
from ehss_observer.recordings.table import BLOCK_ROWS

# In s, a reading stands in for this long. A command, or a NaN for it, stands until the next.
_HOLD_TIMES = {"pressure_a": 1.0, "pressure_b": 1.0, "supply_pressure": 5.0, TEMPERATURE: 600.0}
# A reading this share of a period after the position belongs to the same cycle of the logger.
_SAME_CYCLE = 0.25
# With this many readings waiting, a signal that has not caught up is taken to be silent.
_BACKLOG = 1 << 19
_EMPTY = np.empty((0, 2))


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
