"""Reads MATLAB files with a vector for each signal, on their own or as the fields of a struct."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ehss_observer.recordings.formats.matlab.mat_channels import mat_channels
from ehss_observer.recordings.formats.matlab.mat_tree import is_hdf5
from ehss_observer.recordings.samples.merge import read_channels
from ehss_observer.recordings.samples.temperature import find_temperature, pass_over
from ehss_observer.recordings.signals import COLUMNS, TEMPERATURE, Column, candidates, find_columns
from ehss_observer.recordings.table import BLOCK_ROWS, Block, Scaler, Source
from ehss_observer.support.errors import RecordingError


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
