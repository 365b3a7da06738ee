"""The observer as a run has left it, so that the next run goes on with its posterior.

It is a cache beside the history. What is lost, or is another release's, is worked out again.
"""

import contextlib
import functools
import hashlib
import io
import pickle
import sys
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ehss_observer.core import compiled
from ehss_observer.core.files import atomic_output
from ehss_observer.io.samples.drawn_lines import DrawnLines
from ehss_observer.offline.analysis import Analysis

# Only what the diagnosis is made of is loaded, so that a file cannot make this one run a program.
_PACKAGES = "model", "observer", "verdict", "config/sections"
_MODULES = (
    *("config/axis", "core/quantity", "io/table", "offline/analysis", "offline/replay"),
    *("history/aggregator", "history/periods", "history/records", "io/samples/drawn_lines"),
)
_OTHERS = {
    *("collections.deque", "collections.Counter", "numpy.dtype", "numpy.ndarray"),
    *(f"numpy.{core}.numeric._frombuffer" for core in ("core", "_core")),
    *(
        f"numpy.{core}.multiarray.{x}"
        for core in ("core", "_core")
        for x in ("_reconstruct", "scalar")
    ),
}
_SUFFIX = ".posterior"


class Progress(NamedTuple):
    """All that a run's rows so far have left behind. Their times count from the date `origin`."""

    analysis: Analysis
    lines: DrawnLines
    origin: float


class Checkpoint(NamedTuple):
    """After the pieces that have this `key`, at the date `end`."""

    key: str
    settings: str
    end: float
    state: bytes

    @classmethod
    def of(cls, key: str, settings: str, end: float, progress: Progress) -> "Checkpoint":
        return cls(key, settings, end, zlib.compress(pickle.dumps(tuple(progress)), 1))

    def progress(self) -> Progress:
        return Progress(*_load(zlib.decompress(self.state)))


def read_checkpoints(history: Path) -> bytes:
    """As `unpack` takes them. A worker does that, as its build may be another."""
    with contextlib.suppress(OSError):
        return _file_of(history).read_bytes()
    return b""


def write_checkpoints(history: Path, packed: bytes) -> None:
    with atomic_output(_file_of(history)) as file:
        file.buffer.write(packed)


def pack(checkpoints: list[Checkpoint]) -> bytes:
    data = pickle.dumps([tuple(each) for each in checkpoints])
    return hashlib.sha256(_build() + data).digest() + data


def unpack(packed: bytes) -> list[Checkpoint]:
    """None of a file that is damaged, or that other code has written."""
    digest, data = packed[:32], packed[32:]
    if digest != hashlib.sha256(_build() + data).digest():
        return []
    return [Checkpoint(*each) for each in _load(data)]


def _file_of(history: Path) -> Path:
    return history.with_name(history.name + _SUFFIX)


@functools.cache
def _sources() -> list[Path]:
    root = Path(compiled.__file__).parents[1]
    files = [file for package in _PACKAGES for file in (root / package).rglob("*.py")]
    return sorted([*files, *(root / f"{module}.py" for module in _MODULES)])


@functools.cache
def _build() -> bytes:
    digest = hashlib.sha256(f"{sys.version} {np.__version__} {not compiled.why_plain}".encode())
    for file in _sources():
        digest.update(file.read_bytes())
    return digest.digest()


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        path = module.removeprefix("ehss_observer.").replace(".", "/")
        is_ours = module.startswith("ehss_observer.") and (
            path in _MODULES or path.startswith(_PACKAGES)
        )
        if f"{module}.{name}" in _OTHERS:
            return super().find_class(module, name)
        if is_ours and "." not in name:
            found = super().find_class(module, name)
            # Cython makes a function for each class, to build it again.
            if (isinstance(found, type) and found.__module__ == module) or name.startswith(
                "__pyx_unpickle_"
            ):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no part of a checkpoint.")


def _load(data: bytes) -> Any:
    return _Unpickler(io.BytesIO(data)).load()
