"""A recorder that is started again goes on in a new file: `run.csv`, `run-2.csv`, and so on."""

import contextlib
import gzip
import itertools
from collections.abc import Iterator
from pathlib import Path

from ehss_observer.recordings.writer import HEADER_WITH_TEMPERATURE, SAMPLE_HEADER, is_used
from ehss_observer.support.errors import EhssError

# In s. Each part's time begins at zero, so the true pause between two is not known.
_GAP = 1.0


def _names(path: str) -> Iterator[str]:
    yield path
    stem, dot, suffixes = Path(path).name.partition(".")
    for number in itertools.count(2):
        yield str(Path(path).with_name(f"{stem}-{number}{dot}{suffixes}"))


def next_part(path: str) -> str:
    """The first of the names that holds nothing yet."""
    return next(name for name in _names(path) if not is_used(name))


def later_parts(path: str) -> list[str]:
    """Those after `path` itself that hold something."""
    return list(itertools.takewhile(is_used, itertools.islice(_names(path), 1, None)))


def join_parts(parts: list[str], target: Path) -> None:
    """Write them as one log, with a gap after each."""
    try:
        warm = any(next(_lines(part), "") == HEADER_WITH_TEMPERATURE for part in parts)
        header, time = HEADER_WITH_TEMPERATURE if warm else SAMPLE_HEADER, -_GAP
        with open(target, "w", encoding="utf-8") as joined:
            joined.write(header)
            for part in parts:
                start, lines = time + _GAP, _lines(part)
                padding = "," * (header.count(",") - next(lines, header).count(","))
                for line in lines:
                    own, _, readings = line[:-1].partition(",")
                    time = start + float(own)
                    joined.write(f"{time!r},{readings}{padding}\n")
    except (OSError, ValueError) as error:
        raise EhssError(f"{' and '.join(parts)} cannot be joined: {error}.") from None


def _lines(part: str) -> Iterator[str]:
    """Without a last one that was cut off."""
    opener = gzip.open if part.endswith(".gz") else open
    with opener(part, "rt", encoding="utf-8") as file, contextlib.suppress(EOFError):
        yield from (line for line in file if line.endswith("\n"))
