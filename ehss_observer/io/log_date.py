"""When one log began, by the signs that a history's time line trusts, and in their order."""

import datetime
import math

from ehss_observer.core.units import DAY
from ehss_observer.io.formats.timing import epoch_of
from ehss_observer.io.parts.names import date_in
from ehss_observer.io.table import Source


def log_epoch(source: Source, first: float, began: float | None = None) -> float:
    """Its time zero in s since 1970: by `began`, else by its rows, else by its path, else NaN.

    `first` is its first sample's time. A file's own time is no date here: one that was copied
    late would confirm a later repair. Nor is a day with no time.
    """
    if began:
        return began - first
    if not math.isnan(epoch := epoch_of(source, source.origin, first)):
        return epoch
    if source.table is not None or not (named := date_in(str((source.parts or [source.path])[0]))):
        return math.nan
    date, resolution = named
    if resolution < DAY:
        return date - first
    if source.began and 0 <= source.origin < DAY:
        # The path has the day, and the rows have the time of day.
        since = datetime.timedelta(seconds=source.origin + first)
        return (datetime.datetime.fromtimestamp(date) + since).timestamp() - first
    return math.nan
