"""Puts stretches on one time line, on which each moment counts once."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

from ehss_observer.io.parts.dating import (
    GAP,
    GIVEN,
    ITS_DAY,
    ROWS,
    WRITTEN,
    Date,
    dates_of,
    following,
)
from ehss_observer.io.parts.overlaps import Overlaps
from ehss_observer.io.parts.stretch import Stretch

# In s. Stretches that overlap by less, with other readings, come from a clock that was corrected.
_CORRECTION = 2.0


class Piece(NamedTuple):
    """A stretch's rows that come `after` one date, and `until` another. It begins at `start`.

    Dates are in s since 1970, and `by` says what the start rests on.
    """

    stretch: Stretch
    start: float
    by: str
    after: float = -math.inf
    until: float = math.inf

    @property
    def first(self) -> float:
        return max(self.start, self.after)

    @property
    def last(self) -> float:
        return min(self.start + self.stretch.duration, self.until)

    @property
    def is_empty(self) -> bool:
        return self.last < self.first


class Placement(NamedTuple):
    """`pieces` are in order. Those `beside` them claim the same time, and have other readings.

    `originals` gives for each stretch the one that stands for it, as it may be a copy.
    """

    pieces: list[Piece]
    beside: list[Piece]
    originals: dict[Stretch, Stretch]


def place(stretches: Sequence[Stretch], overlaps: Overlaps) -> Placement:
    """The result depends on the stretches alone, and not on the order in which they came."""
    originals = overlaps.originals(stretches)
    informed = {original: copy.copy(original) for original in originals.values()}
    for own, original in originals.items():
        _inform(informed[original], own)
    dates, real = dates_of(list(informed.values()), overlaps), {b: a for a, b in informed.items()}
    placement, furthest = Placement([], [], originals), None
    for own in sorted(dates, key=lambda x: (round(dates[x].start, 4), x.order)):
        piece = Piece(real[own], dates[own].start, dates[own].by)
        if furthest:
            piece, is_other = _behind(furthest, piece, dates[own], overlaps)
            if is_other and min(piece.last, furthest.last) > piece.start + _CORRECTION:
                placement.beside.append(piece._replace(after=-math.inf, until=piece.after))
        placement.pieces.append(piece)
        furthest = furthest if piece.is_empty else piece
    return placement


def _inform(original: Stretch, duplicate: Stretch) -> None:
    """The log is as old as any copy shows it to be."""
    original.written = min(original.written, duplicate.written)
    if math.isnan(original.began):
        original.began = duplicate.began
    if math.isnan(original.dated):
        original.dated, original.other_date = duplicate.dated, duplicate.other_date
    named = (duplicate.resolution, duplicate.named) < (original.resolution, original.named)
    if not math.isnan(duplicate.named) and (named or math.isnan(original.named)):
        original.named, original.resolution = duplicate.named, duplicate.resolution


def _behind(last: Piece, piece: Piece, date: Date, overlaps: Overlaps) -> tuple[Piece, bool]:
    """Without the time that `last` covers. Also returns whether its readings there are others."""
    before, own = last.stretch, piece.stretch
    trimmed = piece._replace(after=last.last + before.steps[0] / 2)
    claimed = piece.start - own.head[0] - last.start + before.head[0]
    if piece.start <= trimmed.after and date.by not in (ITS_DAY, WRITTEN):
        is_same = overlaps.shift(own, before, claimed) is not None
        if is_same or date.by in (GIVEN, ROWS):
            return trimmed, not is_same
    if date.by in (GIVEN, ROWS):
        return piece, False
    if (
        piece.start - date.early <= trimmed.after
        and (shift := overlaps.shift(own, before)) is not None
    ):
        return trimmed._replace(start=last.start - before.head[0] + shift + own.head[0]), False
    gap = following(before, own)
    if (
        gap
        and piece.start - date.early <= last.last + gap <= max(piece.start, last.last) + date.late
    ):
        return piece._replace(start=last.last + gap), False
    return piece._replace(start=max(piece.start, last.last + GAP)), False
