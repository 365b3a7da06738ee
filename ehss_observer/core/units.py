"""The one table of units: those of datasheets and logs, and their products and quotients."""

import itertools
import math
import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

# A size in SI, and the powers of `_BASE`. Counting the angle keeps Hz and rad/s apart.
Meaning = tuple[Fraction, tuple[int, ...]]
_BASE = ("m", "kg", "s", "k", "v", "rad")
_MOST_FACTORS = 4
# Names, size, and what that is in. Case does not count. A name listed twice has two meanings.
_DERIVED = (
    ("meter metre", "1", "m"),
    ("cm centimeter centimetre", "1e-2", "m"),
    ("mm millimeter millimetre", "1e-3", "m"),
    ("dm", "0.1", "m"),
    ("um micron", "1e-6", "m"),
    ("in inch inches", "0.0254", "m"),
    ("ft foot feet", "0.3048", "m"),
    ("sec second", "1", "s"),
    ("ms msec millisecond", "1e-3", "s"),
    ("us usec microsecond", "1e-6", "s"),
    ("ns nanosecond", "1e-9", "s"),
    ("min minute", "60", "s"),
    ("h hr hour", "3600", "s"),
    ("d day", "86400", "s"),
    ("kilogram", "1", "kg"),
    ("g gram", "1e-3", "kg"),
    ("t tonne", "1000", "kg"),
    ("lb lbs lbm pound", "0.45359237", "kg"),
    ("l lt ltr liter litre", "1e-3", "m3"),
    ("ml cc ccm milliliter millilitre", "1e-6", "m3"),
    ("gal usgal gallon", "231", "in3"),
    ("impgal ukgal", "4.54609", "l"),
    ("lpm", "1", "l/min"),
    ("gpm usgpm", "1", "gal/min"),
    ("igpm", "1", "impgal/min"),
    ("cis", "1", "in3/s"),
    ("n newton", "1", "kg m/s2"),
    ("dan", "10", "n"),
    ("kn", "1e3", "n"),
    ("kgf kp", "9.80665", "n"),
    ("tf", "1000", "kgf"),
    ("lbf", "0.45359237", "kgf"),
    ("kip", "1000", "lbf"),
    ("nm", "1", "n m"),
    ("knm", "1", "kn m"),
    ("ns", "1", "n s"),
    ("kns", "1", "kn s"),
    ("nms", "1", "n m s"),
    ("pa pascal", "1", "n/m2"),
    ("hpa mbar", "100", "pa"),
    ("kpa", "1e3", "pa"),
    ("bar barg", "1e5", "pa"),
    ("mpa", "1e6", "pa"),
    ("gpa", "1e9", "pa"),
    ("psi psig", "1", "lbf/in2"),
    ("ksi kpsi", "1000", "psi"),
    ("cst", "1", "mm2/s"),
    ("volt vdc", "1", "v"),
    ("mv", "1e-3", "v"),
    ("kelvin degc c celsius", "1", "k"),
    ("degf f fahrenheit", "5/9", "k"),
    ("radian", "1", "rad"),
    ("mrad", "1e-3", "rad"),
    ("deg degree", repr(math.pi / 180), "rad"),
    ("% percent pct", "1e-2", ""),
    ("‰", "1e-3", ""),
    ("ppm", "1e-6", ""),
    ("hz hertz", "1", "1/s"),
    ("hz hertz", repr(math.tau), "rad/s"),
    ("khz", "1000", "hz"),
    ("lb lbs pound", "1", "lbf"),
)
_REWRITES = (
    (r"^[\[(](.*)[\])]$|^(.+)\.$", r"\1\2"),
    (r"[\"”]|''|′′", "in"),
    (r"μ", "u"),
    (r"(°|deg(ree)?s?) ?(c|f)(elsius|ahrenheit)?\b", r"deg\3"),
    (r"°", "deg"),
    (r" ?\(g\)", "g"),
    (r"\b(us|uk|imp)\.? ?(?=gal|gpm)", r"\1"),
    (r"\bcu\.? ?(in|ft)\b", r"\g<1>3"),
    (r" per ", "/"),
    (r"\^|\*\*", ""),
    (r"−", "-"),
    (r"^kg/cm2", "kgf/cm2"),
)
# Where each scale has 0 °C.
_FREEZING = {
    **dict.fromkeys(("degc", "c", "celsius"), Fraction(0)),
    **dict.fromkeys(("degf", "f", "fahrenheit"), Fraction(32)),
    **dict.fromkeys(("k", "kelvin"), Fraction("273.15")),
}
_UNITS: dict[str, list[Meaning]] = {
    name: [(Fraction(1), tuple(int(name == other) for other in _BASE))] for name in _BASE
}


def convert(number: Fraction, typed: str, unit: str) -> Fraction | None:
    """`number` of `typed` in `unit`; `None` if `typed` is unknown, or of another kind."""
    # Without its case, it would be a billion times as much.
    if "mHz" in typed:
        number, typed = number / 1000, typed.replace("mHz", "Hz")
    typed, unit = _plain(typed), _plain(unit)
    if unit == "degc":
        if typed not in _FREEZING:
            return None
        number -= _FREEZING[typed]
    size, powers = next(_meanings(unit))
    return next((number * s / size for s, p in _meanings(typed) if p == powers), None)


def size_of(typed: str, unit: str) -> float:
    """One `typed` in `unit`, for two names that are known to be of one kind.

    >>> size_of("in", "mm")
    25.4
    """
    size = convert(Fraction(1), typed, unit)
    if size is None:
        raise KeyError(f"{typed} is no multiple of {unit}")
    return float(size)


def temperature_scale(name: str) -> tuple[float, float]:
    """Factor and offset from this scale to °C."""
    factor = next(_meanings(name))[0]
    return float(factor), float(-factor * _FREEZING[name])


def _plain(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", unit)).lower().strip()
    for pattern, replacement in _REWRITES:
        unit = re.sub(pattern, replacement, unit)
    return unit


def _meanings(unit: str) -> Iterator[Meaning]:
    """None at all for a unit that cannot be read."""
    unit = re.sub(r"/ ?\((\w+)/(\w+)\)$", r"/\1/\2-1", unit)
    factors = []
    for place, part in enumerate(unit.split("/")):
        words = re.findall(r"[^ *·⋅.()]+", re.sub(r"-(?=[a-z])", " ", part))
        if place and not words:
            return
        for word in words[1:] if words[:1] == ["1"] and not place else words:
            found = re.fullmatch(r"([a-z%‰]+)(-?[1-3])?", word)
            if not found or not (known := _named(found[1])):
                return
            power = int(found[2] or 1) * (-1 if place else 1)
            factors.append([(size**power, [power * p for p in powers]) for size, powers in known])
    if len(factors) <= _MOST_FACTORS:
        for chosen in itertools.product(*factors):
            powers = tuple(sum(each[i] for _, each in chosen) for i in range(len(_BASE)))
            yield Fraction(math.prod(size for size, _ in chosen)), powers


def _named(name: str) -> list[Meaning]:
    return _UNITS.get(name) or _UNITS.get(name.removesuffix("s") if len(name) > 3 else "", [])


def _define() -> None:
    for names, size, unit in _DERIVED:
        meanings = [(Fraction(size) * base, powers) for base, powers in _meanings(unit)]
        for name in names.split():
            _UNITS.setdefault(name, []).extend(meanings)


_define()

HOUR = 3600
DAY = 24 * HOUR
BAR = size_of("bar", "Pa")
MM = size_of("mm", "m")
LITRE = size_of("L", "m³")
L_PER_MIN = size_of("L/min", "m³/s")


def digits(value: float, count: int = 3) -> str:
    """Rounded to this many significant digits, and never with an exponent.

    >>> digits(271.0, 2), digits(4.02e-5)
    ('270', '0.0000402')
    """
    text = f"{value:.{count}g}"
    return f"{Decimal(text):f}" if "e" in text else text


def litres(volume: float) -> str:
    """
    >>> litres(4.02e-8), litres(0.0), litres(1.234)
    ('under 0.001 L', '0 L', '1230 L')
    """
    return "under 0.001 L" if 0 < abs(volume) < 1e-3 * LITRE else f"{digits(volume / LITRE)} L"


def litres_per_minute(flow: float) -> str:
    if 0 < abs(flow) < 1e-4 * L_PER_MIN:
        return "under 0.0001 L/min"
    return f"{digits(flow / L_PER_MIN)} L/min"
