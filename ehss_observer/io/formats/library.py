"""Calls a format's library so that all a user sees of its absence or failure is one sentence."""

import contextlib
import importlib
import io
import logging
import warnings
import weakref
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO, TypeVar

from ehss_observer.core.errors import EhssError, RecordingError
from ehss_observer.io.table import Source

Item = TypeVar("Item")
_EXTRAS = {
    "asammdf": ("mdf", "asammdf"),
    "can": ("can", "python-can cantools"),
    "cantools": ("can", "python-can cantools"),
    "h5py": ("matlab", "h5py"),
    "nptdms": ("tdms", "npTDMS"),
    "openpyxl": ("xlsx", "openpyxl"),
    "pyarrow": ("parquet", "pyarrow"),
}


def require(module: str, source: Source, kind: str) -> Any:
    """The module, imported only now: most are optional, and some take seconds."""
    try:
        with quiet():
            return importlib.import_module(module)
    except ImportError as error:
        extra, packages = _EXTRAS[module.partition(".")[0]]
        raise RecordingError(
            f"{source.path} is {kind}, which needs the `{extra}` extra ({error})."
            f" Install it with `pip install {packages}`."
        ) from None


@contextlib.contextmanager
def quiet() -> Iterator[None]:
    """Some libraries log or print what they meet, which would spoil `--json`."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(before)


@contextlib.contextmanager
def guarded(source: Source, name: str) -> Iterator[None]:
    """Around calls into a library. Never yield within it: use `guarded_items`."""
    try:
        with quiet():
            yield
    except EhssError:
        raise
    except Exception as error:  # a damaged file can raise anything
        raise _unreadable(source, name, error) from None


def guarded_items(items: Iterable[Item], source: Source, name: str) -> Iterator[Item]:
    iterator = iter(items)
    while True:
        with guarded(source, name):
            item = next(iterator, None)
        if item is None:
            return
        yield item


def reason(error: Exception) -> str:
    """A library's message may quote the file's bytes."""
    text = "".join(c if c.isascii() and c.isprintable() else " " for c in str(error)[:200])
    return " ".join(text.split()).rstrip(".") or type(error).__name__


def _unreadable(source: Source, name: str, error: Exception) -> RecordingError:
    return RecordingError(
        f"{source.path}: not a readable {name} file: {reason(error)}. It may be cut off or damaged."
    )


def hold_open(source: Source) -> BinaryIO:
    """The log's file, which is closed with `source`: its channels may be read at any time."""
    file = open(source.path, "rb")  # noqa: SIM115
    weakref.finalize(source, file.close)
    return file
