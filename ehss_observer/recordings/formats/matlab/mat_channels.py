"""The channels of a MATLAB file: vectors, columns of matrices, and Simulink's structures."""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ehss_observer.recordings.channels import Channel, ChannelLog
from ehss_observer.recordings.formats.library import guarded
from ehss_observer.recordings.formats.matlab.mat_objects import Measured
from ehss_observer.recordings.formats.matlab.mat_tree import Stored, load_tree
from ehss_observer.recordings.formats.series import Series, series_log
from ehss_observer.recordings.formats.timing import epoch_unit, seconds_per, time_column
from ehss_observer.recordings.table import Source
from ehss_observer.support.errors import RecordingError

_MOST_COLUMNS = 256


class _Vector(NamedTuple):
    """`length` is 0 for a single number. `key` takes the place of `None` with a slice."""

    array: Any
    key: tuple[int | None, ...]
    length: int
    unit: str = ""

    def read(self, start: int, stop: int) -> np.ndarray:
        key = tuple(slice(start, stop) if each is None else each for each in self.key)
        values = np.asarray(self.array[key], float)
        return values if self.length else np.full(stop - start, values)


class _Time(NamedTuple):
    vector: _Vector
    unit: str


def mat_channels(source: Source) -> ChannelLog:
    tree = load_tree(source)
    with guarded(source, "MATLAB"):
        series = list(_struct(tree, "", None, source))
    if unread := tree.get(""):
        if not series:
            raise RecordingError(f"{source.path} {unread.why}")
        source.hints.append(f"{source.path} also {unread.why}")
    return series_log(series, source, "MATLAB")


def _vectors(name: str, array: Any) -> dict[str, _Vector]:
    """A matrix gives `name.1`, `name.2` and so on. Time runs along its longer side."""
    if isinstance(array, Measured):
        return {k: v._replace(unit=array.unit) for k, v in _vectors(name, array.array).items()}
    if not isinstance(array, np.ndarray | Stored) or array.dtype.kind not in "biuf":
        return {}
    shape = array.shape
    if 0 in shape or len(shape) > 2 or (len(shape) == 2 and min(shape) > _MOST_COLUMNS):
        return {}
    if len(shape) < 2:
        return {name: _Vector(array, (None,) * len(shape), max(shape, default=0))}
    return {
        f"{name}.{n + 1}": _Vector(
            array, (None, n) if shape[0] >= shape[1] else (n, None), max(shape)
        )
        for n in range(min(shape))
    }


def _struct(
    node: dict[str, Any], prefix: str, time: _Time | None, source: Source
) -> Iterator[Series]:
    """A struct with no time of its own has that of the struct around it."""
    vectors = {k: v for name, array in node.items() for k, v in _vectors(name, array).items()}
    names = [name for name, vector in vectors.items() if vector.length]
    column = time_column(names, source)
    if own := names[column.place or 0] if column else "tout" * ("tout" in names):
        stamps = vectors.pop(own)
        unit = (column.unit if column else "") or stamps.unit or epoch_unit(stamps.read(0, 1000))
        time = _Time(stamps, unit)
    signals = node.get("signals")
    signals = signals if isinstance(signals, list) else [signals]
    if all(isinstance(signal, dict) and "values" in signal for signal in signals):
        yield from _simulink(signals, prefix.rstrip("."), time, source)
        return
    longest = time.vector.length if time else max((v.length for v in vectors.values()), default=0)
    for name, vector in vectors.items():
        # Such as pressure_a.Data, beside pressure_a.Time.
        field, dot, column_number = name.partition(".")
        alone = prefix and field.lower() in ("data", "values", "value")
        alias = prefix.split(".")[-2] + dot + column_number if alone else name
        channel = Channel(
            prefix + name, vector.unit, (alias, *[name] * bool(dot)) if prefix else ()
        )
        if longest:
            yield _series(channel, vector, vector.length or longest, time, source)
    for name, child in node.items():
        children = {name: child}
        if isinstance(child, list):
            children = {f"{name}.{n + 1}": each for n, each in enumerate(child)}
        for label, each in children.items():
            if isinstance(each, dict):
                yield from _struct(each, f"{prefix}{label}.", time, source)


def _simulink(
    signals: list[Any], variable: str, time: _Time | None, source: Source
) -> Iterator[Series]:
    """A signal goes by its label, its block or its place."""
    for number, signal in enumerate(signals, 1):
        place = f"{variable}.{number}" if len(signals) > 1 else variable
        texts = (signal.get(field) for field in ("label", "title", "blockName"))
        words = [t.rpartition("/")[2].strip("<> ") for t in texts if isinstance(t, str) and t]
        names = [f"{variable}.{words[0]}" if words else place, *words, place, place.split(".")[-1]]
        for suffix, vector in _vectors("", signal["values"]).items():
            name, *aliases = (each + suffix for each in names if not each.isdigit())
            if vector.length:
                yield _series(
                    Channel(name, "", tuple(aliases)), vector, vector.length, time, source
                )


def _series(
    channel: Channel, vector: _Vector, length: int, time: _Time | None, source: Source
) -> Series:
    time = time if time and time.vector.length == length else None
    return Series(channel, length, functools.partial(_read, vector, time, source))


def _read(
    vector: _Vector, time: _Time | None, source: Source, start: int, stop: int
) -> tuple[np.ndarray | None, np.ndarray]:
    times = time.vector.read(start, stop) * seconds_per(time.unit, source) if time else None
    return times, vector.read(start, stop)
