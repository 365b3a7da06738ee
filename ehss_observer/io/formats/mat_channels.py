"""Reads MATLAB files: vectors, columns of matrices, structs and Simulink's structures."""

import functools
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import Channel, ChannelLog
from ehss_observer.io.formats.library import guarded
from ehss_observer.io.formats.mat_objects import Measured
from ehss_observer.io.formats.mat_tree import Stored, is_hdf5, load_tree
from ehss_observer.io.formats.series import Series, series_log
from ehss_observer.io.formats.timing import epoch_unit, seconds_per, time_column
from ehss_observer.io.samples.merge import read_channels
from ehss_observer.io.samples.temperature import find_temperature, pass_over
from ehss_observer.io.signals import COLUMNS, TEMPERATURE, Column, candidates, find_columns
from ehss_observer.io.table import BLOCK_ROWS, Block, Scaler, Source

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


def read_mat(source: Source) -> Iterator[Block]:
    try:
        variables = {} if source.rate or is_hdf5(source) else _load(source)
        # A signal that is no variable of its own may be a field of one.
        columns = find_columns(list(variables), source.choices, str(source.path), optional=())
    except RecordingError:
        return _read_as_channels(source)
    # Such as a struct for each signal, with its own time.
    if any(
        (isinstance(value, dict) or type(value).__name__ == "MatlabOpaque")
        and name in _names(variables, columns)
        for name, value in variables.items()
    ):
        return _read_as_channels(source)
    return _read_vectors(variables, columns, source)


def _names(variables: dict[str, Any], columns: dict[str, Column]) -> list[str]:
    return [
        list(variables)[column.place] for column in columns.values() if column.place is not None
    ]


def _read_as_channels(source: Source) -> Iterator[Block]:
    before, log = len(source.hints), mat_channels(source)
    unread = source.hints[before:]
    try:
        yield from read_channels(log, source)
    except RecordingError as error:
        if unread:
            raise RecordingError(f"{error} {unread[0]}") from None
        raise


def _read_vectors(
    variables: dict[str, Any], columns: dict[str, Column], source: Source
) -> Iterator[Block]:
    source.place_word = "element"
    names, where = list(variables), str(source.path)
    scaler = Scaler(columns | _temperature(variables, columns, source), source, where)
    vectors = [np.squeeze(variables[names[index]]) for index in scaler.indexes]
    for index, vector in zip(scaler.indexes, vectors, strict=True):
        if vector.dtype.kind not in "iuf" or vector.ndim > 1 or not vectors[0].ndim:
            raise RecordingError(f"{where}: {names[index]} is not a vector of real numbers.")
        if vector.ndim and len(vector) != len(vectors[0]):
            raise RecordingError(
                f"{where}: {names[index]} has {len(vector)} elements, but the time has"
                f" {len(vectors[0])}. Resample them to one time vector."
            )
    vectors, count = list(np.broadcast_arrays(*vectors)), len(vectors[0])
    for start in range(0, count, BLOCK_ROWS):
        logged = np.column_stack([vector[start : start + BLOCK_ROWS] for vector in vectors])
        source.done = start / count
        yield Block(scaler(logged), np.arange(len(logged)) + start + 1)


def _temperature(
    variables: dict[str, Any], others: dict[str, Column], source: Source
) -> dict[str, Column]:
    """One of another length than the time cannot be placed in it."""
    names, where = list(variables), str(source.path)
    found = find_temperature(names, others, source, where)
    if found and (place := found[TEMPERATURE].place) is not None:
        vector = np.squeeze(variables[names[place]])
        time = np.squeeze(variables[names[others["time"].place or 0]])
        if vector.dtype.kind not in "iuf" or vector.shape not in ((), time.shape):
            problem = f"{names[place]} must be one number, or one for each time. Pad it with NaN."
            pass_over(source, where, problem)
            return {}
    return found


def _load(source: Source) -> dict[str, Any]:
    """Every variable by name, with only those loaded that may be signals."""
    from scipy import io

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            kinds = {name: kind for name, _, kind in io.whosmat(str(source.path))}
            wanted = [
                name
                for name, kind in kinds.items()
                if kind == "struct"
                or any(candidates(signal, [name], source.choices.get(signal)) for signal in COLUMNS)
            ]
            loaded = io.loadmat(str(source.path), variable_names=wanted, simplify_cells=True)
    except Exception as error:  # scipy raises many kinds for a damaged file
        raise RecordingError(f"{source.path}: not a readable MATLAB file: {error}") from None
    variables = {name: loaded.get(name) for name in kinds}
    structs = [value for value in variables.values() if isinstance(value, dict)]
    return structs[0] | variables if len(structs) == 1 else variables
