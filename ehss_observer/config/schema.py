"""What a parameter is: type, unit, default, bounds and description."""

import dataclasses
import re
import reprlib
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ehss_observer.core.errors import ConfigError
from ehss_observer.core.quantity import USUAL, Stated, UnitError, likely_unit, read_quantity

Values = Mapping[str, Any]
Numbers = tuple[float, ...]
Names = tuple[str, ...]

TYPE_NAMES: dict[Any, str] = {
    float: "double",
    int: "integer",
    bool: "bool",
    str: "string",
    Numbers: "double array",
    Names: "string array",
}
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
# What a datasheet prints before the number.
_LEADS = {
    "cylinder.bore": "[Øø⌀∅]",
    "cylinder.rod_diameter": "[Øø⌀∅]",
    "fluid.iso_grade": "(ISO)? ?(VG|HLP)?",
    "valve.max_command": r"±|\+/?-",
}
# The ends of a register's range are in its signal's unit.
_REGISTER_UNITS = {"position": "m", "oil_temperature": "°C", "valve": "V", "supply": "V"}


@dataclass(frozen=True)
class Derived:
    """A default computed from other parameters."""

    text: str
    compute: Callable[[Values], Any]


def same_as(name: str) -> Derived:
    return Derived(f"`{name}`", lambda values: values[name])


def share_of(name: str, share: float) -> Derived:
    return Derived(f"{share:g} × `{name}`", lambda values: share * values[name])


@dataclass(frozen=True)
class Parameter:
    """One row of the table. `live` parameters can be set on a running node."""

    default: Any
    unit: str
    description: str
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    choices: Names = ()
    live: bool = False
    name: str = ""
    type: Any = float

    @property
    def limits(self) -> str:
        bounds = (("above", self.above), ("at least", self.at_least), ("at most", self.at_most))
        words = [f"{word} {bound:g}" for word, bound in bounds if bound is not None]
        return " or ".join(self.choices) or " and ".join(words)

    @property
    def units(self) -> list[str]:
        """Those that the value may be in, in SI. None for a count."""
        if register := re.fullmatch(r"modbus\.(\w+)\.value", self.name):
            return [_REGISTER_UNITS.get(register[1], "Pa")]
        counts = self.type is int or self.name.startswith(("modbus.", "realtime."))
        return [] if counts and not self.unit else self.unit.split(" or ")

    def parse(self, raw: Any) -> Any:
        """Convert a value as typed (`350`, `"5e-06"`, `"63 mm"`) and check its bounds."""
        is_list = isinstance(raw, list | tuple)
        if self.type in (Numbers, Names):
            if not is_list:
                raise self._wrong(raw, "a list, such as [a, b]")
            return tuple(float(self._number(x)) if self.type == Numbers else str(x) for x in raw)
        if is_list:
            raise self._wrong(raw, "a single value")
        if self.type is bool:
            return _TRUTH[self._word(raw, tuple(_TRUTH), "true or false")]
        if self.type is str:
            return self._word(raw, self.choices, self.limits) if self.choices else str(raw)
        number = self._number(raw)
        if self.type is int and not number.is_integer():
            raise self._wrong(raw, "a whole number")
        return int(number) if self.type is int else number

    def _word(self, raw: Any, words: Names, expected: str) -> str:
        typed = unicodedata.normalize("NFKC", str(raw)).strip().removesuffix(".").lower()
        typed = re.sub(r"[- _]cent(er|re)$", "_centre", typed)
        for word in words:
            if word.lower() == typed:
                return word
        raise self._wrong(raw, expected)

    def _number(self, raw: Any) -> float:
        text = re.sub(f"^(?i:{_LEADS.get(self.name, '')})", "", str(raw).strip())
        try:
            number = raw if isinstance(raw, Stated) else read_quantity(text, self.units)
        except UnitError as error:
            raise self._wrong(raw, self._units_in_words(str(error))) from None
        except ValueError as error:
            raise self._wrong(raw, str(error)) from None
        if self._allows(number):
            return number
        expected = f"{self.limits} {self.unit}".rstrip()
        if isinstance(number, Stated):
            raise self._wrong(raw, expected)
        unit = next(iter(self.units), "count")
        hint = likely_unit(self.name, number, unit, self._allows)
        raise ConfigError(f"{self._wrong(number, expected)}{hint}")

    def _allows(self, number: float) -> bool:
        return not (
            (self.above is not None and number <= self.above)
            or (self.at_least is not None and number < self.at_least)
            or (self.at_most is not None and number > self.at_most)
        )

    def _units_in_words(self, typed: str) -> str:
        if not any(self.units):
            return f"a plain number{' or in %' if self.units else ''}, not in {typed!r}"
        usual = [name for unit in self.units for name in (unit, *USUAL.get(unit, ()))]
        return f"in {', '.join(usual)} or the like, not in {typed!r}"

    def _wrong(self, raw: Any, expected: str) -> ConfigError:
        return ConfigError(f"{self.name} is {reprlib.repr(raw)}, but must be {expected}.")


def parameter(default: Any, unit: str, description: str, **rules: Any) -> Any:
    """Declare a field of a section; its annotation gives the type."""
    return dataclasses.field(metadata={"row": Parameter(default, unit, description, **rules)})


def section(**defaults: Any) -> Any:
    """Declare a nested section, with other defaults for some of its fields."""
    return dataclasses.field(metadata={"defaults": defaults})


def rows(group: Any, prefix: str = "", defaults: Values | None = None) -> Iterator[Parameter]:
    """Every parameter of a section and of those nested in it, in order."""
    for field in dataclasses.fields(group):
        name = prefix + field.name
        if "row" in field.metadata:
            row = field.metadata["row"]
            default = (defaults or {}).get(field.name, row.default)
            yield dataclasses.replace(row, name=name, type=field.type, default=default)
        elif "defaults" in field.metadata:
            yield from rows(field.type, name + ".", field.metadata["defaults"])


def fill(group: Any, values: Values, prefix: str = "") -> dict[str, Any]:
    """The constructor arguments of a section, from values by dotted name."""
    arguments = {}
    for field in dataclasses.fields(group):
        name = prefix + field.name
        kind: Any = field.type
        if "row" in field.metadata:
            arguments[field.name] = values[name]
        elif "defaults" in field.metadata:
            arguments[field.name] = kind(**fill(kind, values, name + "."))
    return arguments
