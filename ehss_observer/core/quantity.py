"""A number with a unit, as a person types it: `63 mm`, `27,6 l/min`, `1-3/8"`."""

import math
import re
import unicodedata
from collections.abc import Callable
from fractions import Fraction

from ehss_observer.core.units import convert

_LONGEST = 100
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?:"
    r"(?:(?P<whole>\d+)[ -])?(?P<over>\d+)/(?P<under>\d+)"
    r"|(?P<digits>\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?(?![\d/])|[.,]?\d[\d.,_]*)"
    r"(?:(?:[eE]| ?[x×*·] ?10(?:\^|\*\*))(?P<power>[-+]?\d+))?"
    r") ?(?P<unit>.*)"
)
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
# What may stand between an amount and its time. "in" is also inches, so each place is tried.
_PER = re.compile(r"/|\b(?:per|in|within|over|after|every)(?![a-z])", re.IGNORECASE)
_SIGNS = str.maketrans({"−": "-", "–": "-", "⁄": "/"})
# For each unit of the table: what people type, the likeliest first.
USUAL = {
    "": ("%",),
    "m": ("mm", "in", "cm"),
    "m³": ("L", "cm³", "in³"),
    "m³/s": ("L/min", "gpm"),
    "Pa": ("bar", "psi", "MPa", "GPa"),
    "s": ("ms",),
    "kg": ("t", "lb"),
    "kg/m³": ("g/cm³", "lb/ft³"),
    "mm²/s": ("cSt",),
    "N": ("kN", "lbf"),
    "rad/s": ("Hz",),
    "Hz": ("kHz",),
    "°C": ("°F", "K"),
    "rad": ("°",),
    "V": ("mV",),
}
_TYPICAL = {
    "cylinder.bore": 0.08,
    "cylinder.rod_diameter": 0.045,
    "cylinder.stroke": 0.6,
    "cylinder.dead_volume_a": 4e-4,
    "cylinder.dead_volume_b": 4e-4,
    "fluid.bulk_modulus": 1.4e9,
    "fluid.density": 870.0,
    "valve.rated_pressure_drop": 2e6,
    "valve.shock_pressure": 2e7,
    "supply.pressure": 1.4e7,
    "safety.max_pressure": 2e7,
    "monitor.reference_pressure": 1.4e7,
}
_NEAR = 5.0


class Stated(float):
    """A value in SI that was typed with a unit, so that its size is no slip."""

    unit: str


def read_quantity(text: str, units: list[str]) -> float:
    """The value in the first of `units` that is of its kind. A bare number is taken as it is.

    Raises `ValueError`, whose text completes "must be".

    >>> read_quantity("63 mm", ["m"]), read_quantity("6,7ms", ["s"]), read_quantity("7 %", [""])
    (0.063, 0.0067, 0.07)
    """
    number, typed = split_quantity(text)
    if not typed:
        return number
    for unit in units:
        # Exact arithmetic, so that `63 mm` and `0.063` are the same double.
        if (exact := convert(Fraction(repr(number)), typed, unit)) is not None:
            value = Stated(_finite(exact))
            value.unit = unit
            return value
    raise UnitError(typed)


def read_rate(text: str, amounts: list[str]) -> Stated:
    """So much a second, of the first of `amounts` that is of its kind. The time may have a number.

    Raises `ValueError`, also for a bare number.

    >>> read_rate("3 mm/s", ["m"]), read_rate("6 mm/5 min", ["m"]), read_rate("1 L in 4 s", ["m³"])
    (0.003, 2e-05, 0.00025)
    """
    for per in _PER.finditer(text[:_LONGEST]):
        try:
            amount = read_quantity(text[: per.start()], amounts)
            time = read_quantity(text[per.end() :].strip("() "), ["s"])
        except ValueError:
            continue
        if isinstance(amount, Stated) and isinstance(time, Stated) and time > 0:
            rate = Stated(_finite(Fraction(repr(amount)) / Fraction(repr(time))))
            rate.unit = f"{amount.unit}/s"
            return rate
    if not isinstance(plain := read_quantity(text, [f"{each}/s" for each in amounts]), Stated):
        raise ValueError("a number with its unit")
    return plain


class UnitError(ValueError):
    """The unit, which is the text, is unknown or of another kind."""


def split_quantity(text: str) -> tuple[float, str]:
    """The number, and what follows it."""
    text = " ".join(text.translate(_SIGNS).split())
    try:
        bare = int(text, 16) if text.lower().startswith("0x") else float(text)
    except ValueError:
        pass
    else:
        return _finite(bare), ""
    found = _NUMBER.fullmatch(re.sub(" ?([¼-¾⅛-⅞])", _spelt_out, text[:_LONGEST]).strip())
    if not found or len(text) > _LONGEST or re.match(r"[\d.,+-](?!/)", found["unit"] + " "):
        raise ValueError("a number")
    if found["under"]:
        # 63/36 mm is a bore and its rod, not a fraction of a millimetre.
        if not int(found["over"]) < int(found["under"]) <= 64 or not found["unit"]:
            raise ValueError("one number")
        number = int(found["whole"] or 0) + int(found["over"]) / int(found["under"])
    else:
        number = float(f"{_with_a_point(found['digits'])}e{found['power'] or 0}")
    return _finite(-number if found["sign"] == "-" else number), found["unit"]


def _spelt_out(fraction: re.Match[str]) -> str:
    return " " + unicodedata.normalize("NFKC", fraction[1]).translate(_SIGNS)


def _with_a_point(digits: str) -> str:
    """Without separators of thousands, and with a point for a decimal comma."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise ValueError(
            f"written {digits.replace(',', '')} or {digits.replace(',', '.')},"
            " as that comma can mean either"
        )
    if len(re.findall("[.,]", digits)) < 2:
        return re.sub("[ '’_]", "", digits).replace(",", ".")
    if not (grouped := _GROUPED.fullmatch(digits)):
        raise ValueError("a number")
    return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"


def _finite(number: float | Fraction) -> float:
    try:
        if math.isfinite(number):
            return float(number)
    except OverflowError:
        pass
    raise ValueError("a finite number")


def likely_unit(name: str, number: float, unit: str, fits: Callable[[float], bool]) -> str:
    """A sentence to append to a refusal; empty if no usual unit gives a value that `fits`."""
    if abs(number) > 1e15:
        return ""
    values = {u: read_quantity(f"{number!r} {u}", [unit]) for u in USUAL.get(unit, ())}
    possible = [u for u, value in values.items() if fits(value)]
    typical = _TYPICAL.get(name, 0.0)
    near = [u for u in possible if typical / _NEAR < values[u] < typical * _NEAR]
    if not possible:
        return ""
    best = (near or possible)[0]
    return f' If it is in {best}, write "{number:.12g} {best}".'
