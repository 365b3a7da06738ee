"""Which files a user means, and what their names say of their order and date."""

import contextlib
import datetime
import glob
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ehss_observer.core.errors import RecordingError
from ehss_observer.core.units import DAY

# What lies beside logs in a folder, and is none.
_OTHER_FILES = {
    *(".yaml", ".yml", ".json", ".xml", ".ini", ".dbc", ".previous", ".md", ".pdf", ".html"),
    *(".png", ".jpg", ".svg", ".py", ".sh", ".sqlite", ".posterior", ".sqlite-journal", ".db"),
}
_TIME = r"(?:[T_ /-]{0,3}(?P<H>\d\d)[-_:.h/]?(?P<M>\d\d)(?:[-_:.m]?(?P<S>\d\d))?)?(?!\d)"
_HALF = re.compile(r"[ _-]?([AP])M(?![a-z])", re.IGNORECASE)
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_DATES = [
    re.compile(rf"(?<!\d){date}{_TIME}", re.IGNORECASE)
    for date in (
        r"(?P<Y>20\d\d)(?P<mark>[-_./]?)(?P<m>\d\d)(?P=mark)(?P<d>\d\d)",
        r"(?P<d>\d\d)\.(?P<m>\d\d)\.(?P<Y>20\d\d)",
        rf"(?P<d>\d\d?)[-_ ]?(?P<m>{_MONTHS})[-_ ]?(?P<Y>20\d\d)",
        r"(?P<Y>[2-9]\d)(?P<m>\d\d)(?P<d>\d\d)(?=[T_-]\d{6}(?!\d))",
    )
]
# In a folder that is named after its day. Four bare digits may as well be a file's number.
_TIME_ALONE = re.compile(r"(?<![\da-zA-Z])(?P<H>\d\d)([-_:.h])(?P<M>\d\d)(?:\2(?P<S>\d\d))?(?!\d)")
_SINCE_1970 = re.compile(r"(?<!\d)(1[5-9]\d{8})(?:\d{3})?(?!\d)")
# As logrotate numbers a file, and perhaps packs it. Numbers with leading zeros are not its own.
_ROTATED = re.compile(r"(.*\.[a-z]\w*)\.(0|[1-9]\d{0,2})(?:\.gz)?", re.IGNORECASE)


def logs_in(names: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """Each file once. A folder stands for its logs, and a pattern for its matches."""
    found: dict[str, Path] = {}
    for name in (os.fspath(each) for each in names):
        if not (paths := [*matching(glob.escape(name) if os.path.exists(name) else name)]):
            is_folder = os.path.isdir(name)
            raise RecordingError(f"{name}: {'no log is in it' if is_folder else 'no such file'}.")
        found |= {os.path.realpath(path): path for path in paths}
    return list(found.values())


def matching(pattern: str, above: tuple[str, ...] = ()) -> Iterator[Path]:
    """A bag is a folder, and one log. A link to one of the folders `above` is not followed."""
    for name in sorted(glob.glob(pattern, recursive=True), key=oldest_first):
        if not os.path.isdir(name) or os.path.exists(os.path.join(name, "metadata.yaml")):
            yield Path(name)
        elif (real := os.path.realpath(name)) not in above:
            inside = matching(os.path.join(glob.escape(name), "*"), (*above, real))
            yield from (each for each in inside if each.suffix.lower() not in _OTHER_FILES)


def is_rotated(name: str) -> bool:
    return _ROTATED.fullmatch(name) is not None


def oldest_first(name: str) -> tuple[list[tuple[int, str]], int]:
    """A key for the order in which a logger has written its files.

    >>> sorted(["x.csv", "x.csv.1", "x.csv.10.gz", "log_10.csv", "log_9.csv"], key=oldest_first)
    ['log_9.csv', 'log_10.csv', 'x.csv.10.gz', 'x.csv.1', 'x.csv']
    """
    name, age = (match[1], 1 + int(match[2])) if (match := _ROTATED.fullmatch(name)) else (name, 0)
    words = re.split(r"([0-9]+)", name.casefold())
    return [(int(word), "") if index % 2 else (0, word) for index, word in enumerate(words)], -age


def date_in(name: str) -> tuple[float, float] | None:
    """The local time that a path shows in s since 1970, and its resolution in s.

    >>> [date_in(name)[1] for name in ("lift_2026-03-04_0830.csv", "2026/03/04/LOG7.csv")]
    [60.0, 86400]
    """
    matches = (match for form in _DATES for match in form.finditer(name))
    for match in sorted(matches, key=lambda match: (not match["H"], -match.end())):
        clock = match if match["H"] else _TIME_ALONE.search(name, match.end())
        for time in filter(None, [clock]):
            with contextlib.suppress(ValueError):
                hour, half = int(time["H"]), _HALF.match(name, time.end())
                hour = hour % 12 + 12 * (half[1] in "Pp") if half else hour
                at = _day_of(match).replace(hour=hour, minute=int(time["M"]))
                return at.replace(second=int(time["S"] or 0)).timestamp(), 1.0 if time[
                    "S"
                ] else 60.0
        with contextlib.suppress(ValueError):
            return _day_of(match).timestamp(), DAY
    count = _SINCE_1970.search(name)
    return (float(count[1]), 1.0) if count else None


def _day_of(match: re.Match[str]) -> datetime.datetime:
    month = match["m"].lower()
    number = int(month) if month.isdigit() else _MONTHS.split("|").index(month) + 1
    return datetime.datetime(2000 + int(match["Y"]) % 100, number, int(match["d"]))
