"""The samples of several files as those of one log."""

import contextlib
import dataclasses
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.formats.timing import set_origin, states_zone
from ehss_observer.io.parts.dating import ROWS, WRITTEN
from ehss_observer.io.parts.overlaps import Overlaps
from ehss_observer.io.parts.placing import Piece, place
from ehss_observer.io.parts.stretch import Stretch
from ehss_observer.io.parts.survey import Spool, version_of
from ehss_observer.io.table import Block, Source

# In bytes. A smaller file that cannot be read has lost no work: it is a header, or a note.
LEAST_LOG = 1024
# Reading the files is about this share of the work on them.
_READING = 0.4
# So many names are listed in a hint.
_LISTED = 5


def blocks_of(piece: Piece, spool: Spool, origin: float) -> Iterator[Block]:
    """Their times count from the date `origin`."""
    # Dates have only seven decimals, which would make the step from file to file uneven.
    offset = round(piece.start - origin - piece.stretch.head[0], 5)
    for values, places in spool.blocks(piece.stretch):
        values[:, 0] += offset
        first, last = values[:, 0].searchsorted(
            [piece.after - origin, piece.until - origin], "right"
        )
        if first < last:
            yield Block(values[first:last], places[first:last])


def read_parts(source: Source, read: Callable[[Source], Iterable[Block]]) -> Iterator[Block]:
    """`source.path` is the file whose rows are coming. Times count as the earliest file's do."""
    with contextlib.closing(Spool()) as spool:
        files, stretches = _survey(source, spool, read)
        pieces, beside, _ = place(stretches, Overlaps(spool))
        for piece in beside:
            raise RecordingError(
                f"{files[piece.stretch.name].path} covers the same time as another of the files,"
                " with other readings. Give one."
            )
        if any(piece.by == WRITTEN for piece in pieces):
            names = [files[piece.stretch.name].path.name for piece in pieces]
            source.hints.append(
                "The files have no dates, so they are read in this order:"
                f" {', '.join(names[:_LISTED])}{', …' * (len(names) > _LISTED)}."
            )
        _take_clock(source, files[pieces[0].stretch.name], pieces[0])
        for count, piece in enumerate(pieces):
            own = files[piece.stretch.name]
            source.path, source.place_word, source.scales = own.path, own.place_word, own.scales
            source.stated, source.angular = own.stated, own.angular
            source.done = _READING + (1 - _READING) * count / len(pieces)
            yield from blocks_of(piece, spool, pieces[0].start - pieces[0].stretch.head[0])


def _survey(
    source: Source, spool: Spool, read: Callable[[Source], Iterable[Block]]
) -> tuple[dict[str, Source], list[Stretch]]:
    """Each file as its reading has left it, by its name below the folder that they share."""
    files, stretches, hints, empty = {}, list[Stretch](), dict[str, str](), None
    folder = os.path.commonpath([path.absolute().parent.parent for path in source.parts])
    for own in files_of(source):
        files[name := own.path.absolute().relative_to(folder).as_posix()] = own
        found, error = spool.survey(name, own, read(own))
        if error and (own.table is not None or version_of(own.path)[0] >= LEAST_LOG):
            raise error
        stretches += found
        empty = error or empty
        own.hints += [str(error)] if error else []
        hints = hints_by_kind(own) | hints
    if empty and not stretches:
        raise empty
    source.hints += hints.values()
    return files, stretches


def hints_by_kind(source: Source) -> dict[str, str]:
    """Without its file and its figures, so that a thousand files give each hint once."""
    return {re.sub(r"\d", "", hint.replace(str(source.path), "")): hint for hint in source.hints}


def files_of(source: Source) -> Iterator[Source]:
    """Each of its files, or tables."""
    tables = source.table if source.parts else [source.table]
    for index, path in enumerate(source.parts or [source.path]):
        yield one_of(source, path, tables[index] if tables else None)


def one_of(source: Source, path: Path, table: object = None) -> Source:
    """One of a machine's files, to be read as `source` would be. It adds to the same tally."""
    return dataclasses.replace(
        source,
        path=path,
        parts=(),
        table=table,
        among_others=True,
        date_order=dataclasses.replace(source.date_order),
        scales={},
        stated=set(),
        hints=[],
        origin=0.0,
        began="",
        other_origin=math.nan,
    )


def _take_clock(source: Source, first: Source, piece: Piece) -> None:
    """The other files may have shown that the first one's date has its month first."""
    source.origin, source.began, source.other_origin = first.origin, first.began, first.other_origin
    if piece.by == ROWS and piece.start == piece.stretch.other_date:
        set_origin(source, first.other_origin, states_zone(first.began))
        source.other_origin = math.nan
