"""Output files that appear whole or not at all, and the files shipped with the package."""

import contextlib
import filecmp
import gzip
import itertools
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from ehss_observer.core.errors import EhssError


@contextlib.contextmanager
def atomic_output(path: str | Path) -> Iterator[TextIO]:
    """Open a text file that replaces `path` only if the block ends well. `.gz` compresses."""
    target = Path(path)
    if target.is_dir():
        raise EhssError(f"{path}: cannot write, because it is a folder.")
    # Renaming over /dev/stdout or a pipe would destroy it.
    in_place = target.exists() and not target.is_file()
    real = target.resolve()
    scratch = target if in_place else real.with_name(f".{real.name}.{os.getpid()}.part")
    try:
        with (
            gzip.open(scratch, "wt", 3, encoding="utf-8", newline="")
            if target.suffix == ".gz"
            else open(scratch, "w", encoding="utf-8", newline="")
        ) as stream:
            yield stream
        if not in_place:
            os.replace(scratch, real)
    except OSError as error:
        raise EhssError(f"{path}: cannot write: {error.strerror}.") from None
    finally:
        if not in_place:
            with contextlib.suppress(OSError):
                scratch.unlink()


def keep_copy(path: str | Path) -> str:
    """Copies a file to `FILE.previous`, or `FILE.previous.2` and so on. Returns the copy's name."""
    copy = f"{path}.previous"
    try:
        for number in itertools.count(2):
            if not os.path.lexists(copy):
                _copy_to_new(path, copy)
                break
            if _is_copy(copy, path):
                break
            copy = f"{path}.previous.{number}"
    except OSError as error:
        raise EhssError(
            f"{path} is not replaced, as it cannot be copied to {copy}: {error.strerror}."
        ) from None
    return copy


def _copy_to_new(path: str | Path, copy: str) -> None:
    with open(path, "rb") as source, open(copy, "xb") as target:
        try:
            shutil.copyfileobj(source, target)
            target.flush()
            # On the disk before the original is gone.
            os.fsync(target.fileno())
        except OSError:
            os.unlink(copy)
            raise


def _is_copy(copy: str, path: str | Path) -> bool:
    """A link to the file is none, as it would change with it."""
    filecmp.clear_cache()
    return os.path.isfile(copy) and not os.path.islink(copy) and filecmp.cmp(copy, path, False)


def shipped_file(name: str) -> Path:
    """Find a file such as `config/bench.yaml` in a checkout or an installation."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package.parent, *(up / "share" / "ehss_observer" for up in package.parents)):
        if (folder / name).is_file():
            return folder / name
    raise EhssError(f"{name} is missing from this installation. Install the package again.")
