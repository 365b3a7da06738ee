"""What the commands say of a date in the future."""

import sys
import time

from ehss_observer.core.errors import HistoryError
from ehss_observer.history.records import Entry
from ehss_observer.history.timeline import is_future
from ehss_observer.report.history_listing import describe_entry
from ehss_observer.report.history_words import clock_time


def refuse_future(date: float, subject: str, remedy: str = "Correct the date") -> None:
    """`subject` is the start of a sentence, which the date completes."""
    if is_future(date, now := time.time()):
        raise HistoryError(
            f"{subject} {clock_time(date)}, which is in the future: this computer's clock shows"
            f" {clock_time(now)}. {remedy}, or set the clock."
        )


def warn_of_future(file: str, entries: list[Entry]) -> None:
    now = time.time()
    if ahead := [entry for entry in entries if not entry.taken_back and is_future(entry.time, now)]:
        more = f" and {len(ahead) - 1} more are" if ahead[1:] else " is"
        print(
            f"Warning: {file}: the entry {describe_entry(ahead[0])}{more} dated in the future. If"
            " this computer's clock is right, see --list and --take-back of `ehss history`.",
            file=sys.stderr,
        )
