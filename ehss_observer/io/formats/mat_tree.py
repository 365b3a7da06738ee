"""Loads a MATLAB file of any version as nested dicts and lists, with arrays at the ends."""

import weakref
from typing import Any

import numpy as np

from ehss_observer.io.formats.library import guarded, require
from ehss_observer.io.formats.mat_objects import Opaque, load_objects
from ehss_observer.io.table import Source

_DEEPEST = 8
_NUMBERS = ("double", "single", "logical", "int", "uint")


class Stored:
    """A vector or matrix that stays in a 7.3 file until it is sliced. HDF5 has it transposed."""

    def __init__(self, dataset: Any) -> None:
        self._dataset, self.dtype = dataset, dataset.dtype
        self._axes = [axis for axis, size in enumerate(dataset.shape) if size != 1][::-1]
        self.shape = tuple(dataset.shape[axis] for axis in self._axes)

    def __getitem__(self, key: tuple[Any, ...]) -> np.ndarray:
        where = dict(zip(self._axes, key, strict=True))
        return np.asarray(self._dataset[tuple(where.get(n, 0) for n in range(self._dataset.ndim))])


def is_hdf5(source: Source) -> bool:
    with guarded(source, "MATLAB"), open(source.path, "rb") as file:
        return file.read(128)[124:] in (b"\0\2IM", b"\2\0MI")


def load_tree(source: Source) -> dict[str, Any]:
    if is_hdf5(source):
        h5py = require("h5py", source, "in MATLAB's format 7.3")
        with guarded(source, "MATLAB"):
            file = h5py.File(source.path, "r")
            weakref.finalize(source, file.close)
            tree = {name: _from_hdf5(file[name], set()) for name in file if name[0] != "#"}
            names = [name for name, node in tree.items() if _has_objects(node)]
            return tree | (load_objects(source, names, file.get("#sigstream#")) if names else {})
    from scipy import io

    with guarded(source, "MATLAB"), open(source.path, "rb") as stream:
        loaded = io.loadmat(stream, struct_as_record=False, squeeze_me=True)
        tree = {name: _from_scipy(value) for name, value in loaded.items() if name[:2] != "__"}
    return tree | (load_objects(source, None) if _has_objects(tree) else {})


def _has_objects(node: Any) -> bool:
    if isinstance(node, dict | list):
        return any(map(_has_objects, node.values() if isinstance(node, dict) else node))
    return isinstance(node, Opaque)


def _from_scipy(value: Any) -> Any:
    if type(value).__name__ in ("MatlabOpaque", "MatlabObject"):
        return Opaque()
    if hasattr(value, "_fieldnames"):
        return {name: _from_scipy(getattr(value, name)) for name in value._fieldnames}
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        return [_from_scipy(each) for each in value.flat]
    return np.asarray(value) if isinstance(value, int | float) else value


def _from_hdf5(node: Any, above: set[Any]) -> Any:
    """`above` has the nodes that lead here, as a damaged file may lead back to one."""
    if node.id in above or len(above) > _DEEPEST:
        return None
    above, kind = above | {node.id}, _class_of(node)
    if "MATLAB_object_decode" in node.attrs:
        return Opaque()
    if "MATLAB_sparse" in node.attrs or node.attrs.get("MATLAB_empty", 0):
        return None
    if not hasattr(node, "dtype"):
        fields = {name: _from_hdf5(node[name], above) for name in node}
        # An array of structs is stored as a struct of classless lists.
        if fields and all(isinstance(fields[n], list) and not _class_of(node[n]) for n in fields):
            return [
                dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)
            ]
        return fields
    if node.dtype.kind == "O":
        return [_from_hdf5(node.file[reference], above) for reference in node[()].flat]
    if kind == "char":
        return node[()].astype("<u2").tobytes().decode("utf-16-le", "replace")
    return Stored(node) if kind.startswith(_NUMBERS) or not kind else None


def _class_of(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)
