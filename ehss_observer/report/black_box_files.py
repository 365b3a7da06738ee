"""The process that saves one stretch of the black box: its recording, and its page."""

import pickle
import shutil
import sys
from typing import TextIO

import numpy as np

from ehss_observer.config.axis import build_axis
from ehss_observer.core.errors import EhssError
from ehss_observer.core.files import atomic_output
from ehss_observer.history.black_box import drop_unfinished, make_room, named, size_of
from ehss_observer.history.black_box_saver import Job
from ehss_observer.history.black_box_tape import COLUMNS
from ehss_observer.report.alarm_page import alarm_page

_MEGABYTE = 10**6
# In bytes. This much of the disk is left to the history.
_RESERVE = 20 * _MEGABYTE
# A compressed row takes less than this many bytes.
_ROW_BYTES = 60
_ROWS_AT_ONCE = 10_000
# Nine digits are finer than any sensor.
_ROW_FORMAT = "%s" + ",%.9g" * 6 + ",%.3g" * (len(COLUMNS) - 8) + ",%.5g\n"


def save(job: Job) -> None:
    """Older stretches go only once this one is whole, so a full disk costs none of them."""
    axis, (events, start, epoch, chunks) = build_axis(job.given), job.stretch
    rows = np.frombuffer(b"".join(chunks)).reshape(-1, len(COLUMNS))
    rows, cap = rows[rows[:, 0] >= start], axis.black_box.megabytes * _MEGABYTE
    saved = named(job.folder, epoch + events[0].time, [*dict.fromkeys(e.kind for e in events)])
    try:
        job.folder.mkdir(parents=True, exist_ok=True)
        drop_unfinished(job.folder)
        if shutil.disk_usage(job.folder).free < _RESERVE + _ROW_BYTES * len(rows):
            raise EhssError(f"The disk of {job.folder} is nearly full.")
        while True:
            # The page is there first, as the recording is what lists the two.
            with atomic_output(saved.recording) as recording:
                _write_rows(recording, rows, epoch)
                with atomic_output(saved.page) as page:
                    page.write(alarm_page(axis, job.namespace, job.stretch, rows, saved))
            if size_of(saved) <= cap:
                break
            distances = np.abs(rows[:, 0] - events[0].time)
            rows = rows[distances <= np.median(distances)]
        make_room(job.folder, cap, saved)
    except OSError as error:
        raise EhssError(f"{job.folder}: cannot write: {error.strerror}.") from None


def _write_rows(file: TextIO, rows: np.ndarray, epoch: float) -> None:
    """A log with dates. The oil's temperature is last, and only on the rows that brought one."""
    has_oil = np.isfinite(rows[:, -1]).any()
    file.write(",".join(COLUMNS if has_oil else COLUMNS[:-1]) + "\n")
    for part in np.split(rows, range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE)):
        microseconds = round(epoch * 1e6) + np.rint(part[:, 0] * 1e6).astype(np.int64)
        dates = np.datetime_as_string(microseconds.astype("datetime64[us]"), timezone="UTC")
        cells = zip(dates.tolist(), *part.T[1:].tolist(), strict=True)
        text = "".join(_ROW_FORMAT % row for row in cells)
        file.write(text.replace(",nan\n", ",\n" if has_oil else "\n"))


def main() -> None:
    """Its input is a pickled `Job` from the observer that started it, and then the rows."""
    job = pickle.load(sys.stdin.buffer)
    job.stretch.chunks.append(sys.stdin.buffer.read())
    try:
        save(job)
    except EhssError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
