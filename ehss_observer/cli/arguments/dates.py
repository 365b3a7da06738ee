"""The dates that a user gives."""

import argparse
import datetime
import re
from typing import NamedTuple


class Moment(NamedTuple):
    """In s since 1970. A date with no time stands for all of that day."""

    first: float
    last: float


def moment(text: str) -> Moment:
    """With no zone it is local time."""
    # Python 3.10 knows neither Z nor a fraction of other than three or six digits.
    plain = re.sub(
        r"[.,](\d+)", lambda m: f".{m[1]:0<6.6}", re.sub("[Zz]$", "+00:00", text.strip())
    )
    try:
        given = datetime.datetime.fromisoformat(plain)
        if 1971 <= given.year <= 2200:
            last = given.replace(hour=23, minute=59, second=59) if _is_a_day(plain) else given
            return Moment(given.timestamp(), last.timestamp())
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"{text!r} is not a date such as 2026-03-04 or 2026-03-04T08:30"
    )


def _is_a_day(text: str) -> bool:
    try:
        return bool(datetime.date.fromisoformat(text))
    except ValueError:
        return False
