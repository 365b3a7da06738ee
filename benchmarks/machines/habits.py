"""How loggers cut, date, name and deliver their files.

A habit fills an inbox before each night's run. Night k follows day k, and there is one night more
than there are days.
"""

import os
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

HABITS = {}


class Day(NamedTuple):
    number: int
    start: datetime
    names: list
    rows: np.ndarray

    def text(self, clock=None):
        """Its rows are dated from `clock` on, or else count the seconds from zero."""
        lines = [",".join(self.names)]
        for time, *readings in self.rows:
            stamp = f"{time:.3f}"
            if clock:
                stamp = (clock + timedelta(seconds=time)).isoformat(" ", "milliseconds")
            lines.append(",".join([stamp, *(f"{reading:.8g}" for reading in readings)]))
        return "\n".join(lines) + "\n"

    def pieces(self, seconds):
        for begin in range(0, round(self.rows[-1, 0]), seconds):
            time = self.rows[:, 0]
            rows = self.rows[(time > begin - 1e-6) & (time < begin + seconds - 1e-6)]
            rows[:, 0] -= begin
            yield self._replace(start=self.start + timedelta(seconds=begin), rows=rows)

    @property
    def evening(self):
        return self.start.replace(hour=18, minute=0, second=0)


def _put(path, content, written):
    path.write_bytes(content.encode())
    os.utime(path, (written.timestamp(),) * 2)


def _habit(deliver):
    HABITS[deliver.__name__] = deliver
    return deliver


def plain(inbox, days, night):
    """One file a day, with a date in each row."""
    for day in days[night : night + 1]:
        _put(inbox / f"day{day.number}.csv", day.text(day.start), day.evening)


@_habit
def short_files(inbox, days, night):
    """The file is closed every 20 s."""
    for day in days[night : night + 1]:
        for k, piece in enumerate(day.pieces(20)):
            _put(inbox / f"LOG{100 * night + k:05}.csv", piece.text(piece.start), day.evening)


@_habit
def named_files(inbox, days, night):
    """Only its name dates each two minutes' file, and all are copied in the evening."""
    for day in days[night : night + 1]:
        for piece in day.pieces(120):
            _put(inbox / f"lift_{piece.start:%Y-%m-%d_%H%M}.csv", piece.text(), day.evening)


@_habit
def slow_upload(inbox, days, night):
    """Each night's run meets a quarter of that day's file. The rest comes a minute later."""
    for day in days[max(night - 1, 0) : night + 1]:
        text, tonight = day.text(), day.number == night
        arrived = text[: len(text) // 4] if tonight else text
        written = day.evening + timedelta(minutes=0 if tonight else 1)
        _put(inbox / f"lift_{day.start:%Y-%m-%d_%H%M}.csv", arrived, written)


@_habit
def flat_battery(inbox, days, night):
    """The logger's clock begins at the same moment of 2016 every morning."""
    for day in days[night : night + 1]:
        _put(
            inbox / f"LOG{day.number:05}.csv", day.text(datetime(2016, 11, 3, 17, 17)), day.evening
        )


@_habit
def bad_cell(inbox, days, night):
    """One reading of each day is a word."""
    for day in days[night : night + 1]:
        lines = day.text(day.start).splitlines(keepends=True)
        cells = lines[2000].split(",")
        lines[2000] = ",".join([*cells[:2], "#ERR", *cells[3:]])
        _put(inbox / f"day{day.number}.csv", "".join(lines), day.evening)
