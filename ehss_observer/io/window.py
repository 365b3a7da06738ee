"""The part of a log between two times."""

import contextlib
import datetime
import math
import tempfile
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ehss_observer.core.errors import EhssError
from ehss_observer.core.units import DAY
from ehss_observer.io.log_date import log_epoch
from ehss_observer.io.table import Source
from ehss_observer.io.text.dates import parse_iso
from ehss_observer.model.clock import DATES
from ehss_observer.model.sample import TIME

Time = float | str | datetime.datetime | None
# In s. An end that names a sample's time includes that sample, however each was rounded.
_ROUNDING = 1e-6


class Edge(NamedTuple):
    """In s since 1970 if it `is_date`, and else from the log's first sample."""

    seconds: float
    is_date: bool = False


class Window(NamedTuple):
    """Both ends belong to it. `began` is the user's word on the log's start, in s since 1970."""

    start: Edge
    end: Edge
    began: float | None = None

    def cut(self, blocks: Iterator[np.ndarray], source: Source) -> Iterator[np.ndarray]:
        """The whole log is read first: only then are its dates, units and wiring certain."""
        with tempfile.TemporaryFile() as spool:
            spans = []
            for block in filter(len, blocks):
                spans.append((block[0, TIME], block[-1, TIME]))
                try:
                    np.save(spool, block)
                except OSError as error:
                    where = tempfile.gettempdir()
                    raise EhssError(f"{where} cannot hold the log's samples: {error}.") from None
            first, last = spans[0][0], spans[-1][1]
            epoch = log_epoch(source, first, self.began)
            span = _span(first, last, epoch)
            if math.isnan(epoch) and (self.start.is_date or self.end.is_date):
                raise EhssError(
                    "The log has no dates, nor its name a date and time. Give the window in"
                    f" seconds, or the log's start with --began (`began` in Python). {span}"
                )
            edges = self.start, self.end
            start, end = (edge.seconds + (-epoch if edge.is_date else first) for edge in edges)
            spool.seek(0)
            count = 0
            for block in (np.load(spool) for begins, _ in spans if begins <= end + _ROUNDING):
                times = block[:, TIME]
                if len(part := block[(times >= start - _ROUNDING) & (times <= end + _ROUNDING)]):
                    count += len(part)
                    yield part
            if not count:
                raise EhssError(f"The window holds no samples. {span}")


def window_of(start: Time, end: Time) -> Window | None:
    """`None` for the whole log. A date with no time stands for all of that day."""
    if start is None and end is None:
        return None
    window = Window(_edge(start, False), _edge(end, True))
    if window.start.is_date == window.end.is_date and window.start >= window.end:
        raise EhssError(
            f"The window must end after it starts, and not go from {start or 0} to {end}."
        )
    return window


def _edge(given: Time, is_end: bool) -> Edge:
    if given is None:
        return Edge(math.inf if is_end else 0.0)
    with contextlib.suppress(ValueError):
        if 0 <= (seconds := float(str(given))) < math.inf:
            # No log lasts 30 years, so that is a count since 1970.
            return Edge(seconds, seconds > DATES[0])
    with contextlib.suppress(ValueError, OverflowError, OSError):
        date, whole_day = parse_iso(str(given))
        return Edge(
            (date + datetime.timedelta(seconds=DAY * (whole_day and is_end))).timestamp(), True
        )
    raise EhssError(
        f"{str(given)!r} is no time. Give seconds into the log, such as 90, or a date and time,"
        " such as 2026-03-04T08:30:15."
    )


def _span(first: float, last: float, epoch: float) -> str:
    text = f"The log goes from 0 to {last - first:.1f} s"
    if math.isnan(epoch):
        return f"{text}."
    begins, ends = (datetime.datetime.fromtimestamp(epoch + time) for time in (first, last))
    return f"{text}, which is {begins:%Y-%m-%dT%H:%M:%S} to {ends:%Y-%m-%dT%H:%M:%S} in local time."
