"""What the user says of a signal: its column, its unit, and its scale between two points."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from ehss_observer.support.errors import RecordingError

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_UNIT = r"[^\d.=\s+-]*"
_RANGE = rf"({_NUMBER})\s*({_UNIT})\s*\.\.\s*({_NUMBER})\s*({_UNIT})"
_SPAN = re.compile(rf"{_RANGE}\s*=\s*{_RANGE}")


class Span(NamedTuple):
    """value = first + (raw - raw_first) (last - first) / (raw_last - raw_first)."""

    raw_first: float
    raw_last: float
    first: float
    last: float

    @property
    def slope(self) -> float:
        return (self.last - self.first) / (self.raw_last - self.raw_first)

    @property
    def intercept(self) -> float:
        return self.first - self.slope * self.raw_first


@dataclass(frozen=True)
class Choice:
    """`NAME`, `NAME:UNIT`, `:UNIT`, `NAME:RAW0..RAW1=VALUE0..VALUE1UNIT`, or a constant.

    A `stored` choice is the axis file's, and yields to the usual names in a log that lacks it.
    An `angular` one was given as `joint_angle`. The usual names may follow a `prefix`.
    """

    name: str
    unit: str = ""
    span: Span | None = None
    stored: bool = False
    angular: bool = False
    prefix: str = ""

    @classmethod
    def parse(cls, signal: str, text: str, stored: bool = False) -> "Choice":
        name, colon, unit = (part.strip() for part in text.rpartition(":"))
        if not colon:
            return cls(text.strip(), stored=stored)
        if ".." not in unit:
            return cls(name, unit, stored=stored)
        if match := _SPAN.fullmatch(unit[:200]):
            span = Span(*(float(number.replace(",", ".")) for number in match.groups()[::2]))
            units = {match[6], match[8]} - {""}
            distinct = span.raw_first != span.raw_last and span.first != span.last
            if distinct and len(units) < 2 and math.isfinite(span.slope + span.intercept):
                # The dash keeps the log's own unit, which is the raw one, from being taken.
                return cls(name, units.pop() if units else "-", span, stored)
        raise RecordingError(
            f"{signal} has the scale {unit!r}, but a scale is two different raw numbers and the two"
            f" values that they stand for, as in {signal}=NAME:4..20=0..250bar."
        )

    @property
    def constant(self) -> float | None:
        try:
            return float(self.name)
        except ValueError:
            return None


# In place of the time's column, when the rows are counted at a given rate.
COUNTED = Choice("\0")
