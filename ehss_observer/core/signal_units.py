"""The units and scales in which logs and topics carry a signal."""

import functools
import math
import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from ehss_observer.core.units import convert, size_of, temperature_scale

TEMPERATURE = "oil_temperature"
ATMOSPHERE = 101325.0


def _sizes(names: str) -> dict[str, float]:
    """Of each unit in the first, which is SI."""
    return {name: size_of(name, names.split()[0]) for name in names.split()}


# The units that logs use. Any other would too easily be read into the last letters of a name.
PRESSURE_UNITS = _sizes("Pa kPa MPa bar psi")
LENGTH_UNITS = _sizes("m cm mm in um")
ANGLE_UNITS = _sizes("rad deg")
TIME_UNITS = _sizes("s ms us ns min")
# A percentage is of the axis's full command, so its factor is not known here.
_COMMAND_UNITS = _sizes("V mV") | {"%": math.nan}
# As Russian, Chinese and Japanese logs write them.
_IN_OTHER_SCRIPTS = {
    **{"па": "pa", "кпа": "kpa", "мпа": "mpa", "бар": "bar", "兆帕": "mpa", "千帕": "kpa"},
    **{"м": "m", "см": "cm", "мм": "mm", "毫米": "mm", "град": "deg", "в": "v", "мв": "mv"},
    **{"с": "s", "мс": "ms", "秒": "s", "毫秒": "ms", "ミリ秒": "ms"},
}
_ABSOLUTE = ("bara", "psia")
# The degree sign also comes as a letter o, or garbled by a wrong code page.
_DEGREES = re.compile(r"(?:deg(?:rees?)?|o|[^\x00-\x7f]*)[._]?(c|celsius|f|fahrenheit|k|kelvin)")
# A 4-20 mA loop that reads outside these is broken or shorted.
LIVE_LOOP = 3.6, 21.0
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

    @property
    def is_current_loop(self) -> bool:
        return {self.raw_first, self.raw_last} == {4.0, 20.0}


def split_scale(signal: str, text: str) -> tuple[str, str, Span | None]:
    """The name, unit and span of `NAME`, `NAME:UNIT` or `NAME:RAW0..RAW1=VALUE0..VALUE1UNIT`.

    Raises `ValueError`, with a sentence for the user.
    """
    name, colon, unit = (part.strip() for part in text.rpartition(":"))
    if not colon:
        return text.strip(), "", None
    if ".." not in unit:
        return name, unit, None
    if match := _SPAN.fullmatch(unit[:200]):
        span = Span(*(float(number.replace(",", ".")) for number in match.groups()[::2]))
        units = {match[6], match[8]} - {""}
        distinct = span.raw_first != span.raw_last and span.first != span.last
        if distinct and len(units) < 2 and math.isfinite(span.slope + span.intercept):
            # The dash keeps the log's own unit, which is the raw one, from being taken.
            return name, units.pop() if units else "-", span
    raise ValueError(
        f"{signal} has the scale {unit!r}, but a scale is two different raw numbers and the two"
        f" values that they stand for, as in {signal}=NAME:4..20=0..250bar."
    )


def is_stated(unit: str) -> bool:
    return _letters(unit) not in ("", "-")


def is_angle_unit(unit: str) -> bool:
    return convert(Fraction(1), _letters(unit), "rad") is not None


def units_of(signal: str) -> dict[str, float]:
    if "pressure" in signal:
        return PRESSURE_UNITS
    return {"time": TIME_UNITS, "position": LENGTH_UNITS}.get(signal, _COMMAND_UNITS)


def _letters(unit: str) -> str:
    letters = re.sub(r"[\s\[\](){}]", "", unit).lower().replace("µ", "u").replace("μ", "u")
    return _IN_OTHER_SCRIPTS.get(letters, letters)


@functools.lru_cache(maxsize=1024)
def conversion(signal: str, unit: str) -> tuple[float, float] | None:
    """Factor and offset to SI, gauge pressure and °C; `None` for a unit that it cannot have."""
    letters = _letters(unit)
    if letters in ("", "-"):
        return 1.0, 0.0
    if signal == TEMPERATURE:
        degrees = _DEGREES.fullmatch(unicodedata.normalize("NFKC", letters).lower())
        return temperature_scale(degrees[1]) if degrees else None
    typed, offset = (letters[:-1], -ATMOSPHERE) if letters in _ABSOLUTE else (letters, 0.0)
    for name, factor in (units_of(signal) | (ANGLE_UNITS if signal == "position" else {})).items():
        if convert(Fraction(1), typed, name) == 1:
            return factor, offset
    return None
