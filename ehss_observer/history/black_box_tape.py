"""The last minutes of samples and estimates in memory, and the stretch around each event."""

import math
import struct
from collections import deque
from typing import NamedTuple

from ehss_observer.config.sections.black_box import BlackBox
from ehss_observer.io.signals import TEMPERATURE
from ehss_observer.io.writer import BLACK_BOX_COLUMNS
from ehss_observer.model.estimate import LeakEstimate
from ehss_observer.model.sample import Sample

COLUMNS = (*BLACK_BOX_COLUMNS, TEMPERATURE)
_ROW = struct.Struct(f"{len(COLUMNS)}d")
# Rows are kept in chunks, so that handing over a stretch copies none of them.
_CHUNK_BYTES = 500 * _ROW.size
# A million samples, or 120 MB, whatever the rate and the settings.
_MOST_CHUNKS = 2000
# In s. A sample that is older than the newest by more than this is from a clock that began again.
_LATE = 1.0
# In s. An alarm that keeps coming back is saved without what the last stretch has, but for this.
_REPEATED_LEAD = 10.0
# Of one stretch. An alarm may flap several times a second.
_MOST_EVENTS = 50


class Event(NamedTuple):
    """`time` is the tape's, `kind` one of the black box's `KINDS`, and `text` a sentence."""

    time: float
    kind: str
    text: str


class Stretch(NamedTuple):
    """`chunks` hold rows of `COLUMNS` as doubles, perhaps from before `start` too.

    `epoch` is the tape's time zero in s since 1970.
    """

    events: list[Event]
    start: float
    epoch: float
    chunks: list[bytes]


class Tape:
    """Its time is the samples', but always rises: `first` and `newest` are its ends so far.

    `now` is a steady clock's, which ends a stretch when the samples have stopped.
    """

    def __init__(self, settings: BlackBox) -> None:
        self._settings, self._open = settings, bytearray()
        # Each with the time of its last row.
        self._chunks: deque[tuple[float, bytes]] = deque(maxlen=_MOST_CHUNKS)
        self.first, self.newest, self._shift = math.inf, -math.inf, 0.0
        self._pending: Stretch | None = None
        self._due_at, self._cut_at = math.inf, -math.inf
        self._cut_kinds: set[str] = set()

    def take(self, sample: Sample, estimate: LeakEstimate, temperature: float | None) -> None:
        """`temperature` is a new reading in °C, if there is one."""
        time, valve, p_a, p_b, p_s, position, supply = sample
        time += self._shift
        if time <= self.newest:
            if time > self.newest - _LATE:
                return
            self._shift += self.newest + _LATE - time
            time = self.newest + _LATE
        elif time < self.first:
            self.first = time
        self.newest = time
        _, f_a, f_b, _, _, _, valid, _, paths = estimate
        inner, out_a, out_b = paths.probability
        oil = math.nan if temperature is None else temperature
        self._open += _ROW.pack(
            time, valve, p_a, p_b, p_s, position, supply,
            f_a, f_b, valid, inner, out_a, out_b, paths.leak_probability, oil,
        )  # fmt: skip
        if len(self._open) >= _CHUNK_BYTES:
            self._close_chunk()

    def _close_chunk(self) -> None:
        self._chunks.append((self.newest, bytes(self._open)))
        self._open.clear()
        # An event is heard of a little after its sample.
        oldest = self.newest - self._settings.before - _REPEATED_LEAD
        while not self._pending and self._chunks[0][0] < oldest:
            self._chunks.popleft()

    def note(self, event: Event, epoch: float, now: float) -> None:
        """One that comes before a stretch has ended joins it."""
        if not self._pending:
            start = event.time - self._settings.before
            if event.kind in self._cut_kinds:
                start = max(start, min(self._cut_at, event.time - _REPEATED_LEAD))
            self._pending = Stretch([], start, epoch, [])
        events = self._pending.events
        is_new = all(event.kind != each.kind for each in events)
        if is_new:
            self._due_at = now + self._settings.after
        if is_new or len(events) < _MOST_EVENTS:
            events.append(event)

    @property
    def is_pending(self) -> bool:
        return self._pending is not None

    def cut(self, now: float) -> Stretch | None:
        """The stretch that has ended by `now`, once."""
        if not self._pending or now < self._due_at:
            return None
        stretch, self._pending = self._pending, None
        self._cut_at, self._cut_kinds = self.newest, {event.kind for event in stretch.events}
        chunks = [chunk for end, chunk in self._chunks if end >= stretch.start]
        events = sorted(stretch.events, key=lambda event: event.time)
        return stretch._replace(events=events, chunks=[*chunks, bytes(self._open)])
