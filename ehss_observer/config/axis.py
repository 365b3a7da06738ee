"""One axis: every parameter, checked and with its defaults filled in."""

import difflib
from dataclasses import dataclass, field
from typing import Any

from ehss_observer.config.consistency import check_consistency
from ehss_observer.config.groups import FORMAT_VERSION, Groups
from ehss_observer.config.schema import Derived, Values, fill, rows
from ehss_observer.config.sections.datasheet import circuit_class
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.quantity import Stated


@dataclass(frozen=True)
class Axis(Groups):
    """The parameters of one axis, by their names: `axis.cylinder.bore`. See `load_axis`."""

    given: Values = field(default_factory=dict, repr=False, compare=False, kw_only=True)

    @property
    def mobile(self) -> bool:
        """Whether the pump also serves other functions, or idles, so that its pressure roams."""
        return self.valve.mobile or self.supply.load_sensing

    @property
    def optional_signals(self) -> tuple[str, ...]:
        """The fields of a `Sample` that this machine can do without."""
        command = () if self.valve.known else ("valve_command",)
        return "supply_pressure", *command, *("pressure_b",) * self.cylinder.single_acting

    @property
    def full_speed(self) -> float:
        """In m/s, the slower way: with no load, the valve wide open, and `supply.pressure`."""
        circuit = circuit_class(self.valve.type)(self)
        return min(abs(circuit.steady_velocity(way, self.supply.pressure)) for way in (-1.0, 1.0))

    def replace(self, changes: Values) -> "Axis":
        """A copy with some parameters changed, and the defaults derived anew.

        >>> build_axis({}).replace({"valve.overlap": 0.05}).valve.overlap
        0.05
        """
        return build_axis({**self.given, **changes})


TABLE = {row.name: row for row in rows(Axis)}


def parse_value(name: str, raw: Any) -> Any:
    """Check one name and its value against the table."""
    if name not in TABLE:
        if children := [known for known in TABLE if known.startswith(name + ".")]:
            raise ConfigError(f"{name} is a group of parameters, such as {children[0]}.")
        close = difflib.get_close_matches(name, TABLE, n=1)
        close = close or [known for known in TABLE if known.endswith("." + name)]
        hint = f"Did you mean {close[0]}?" if close else "`ehss parameters` lists them."
        raise ConfigError(f"{name} is not a parameter. {hint}")
    value = TABLE[name].parse(raw)
    if name == "format_version" and value > FORMAT_VERSION:
        raise ConfigError(
            f"format_version is {value}, but this release reads up to {FORMAT_VERSION}."
            " Upgrade ehss_observer."
        )
    return value


class _WithDefaults(dict[str, Any]):
    """Fills in each default when it is first asked for, so that one may rest on any other."""

    def __missing__(self, name: str) -> Any:
        default = TABLE[name].default
        self[name] = default.compute(self) if isinstance(default, Derived) else default
        return self[name]


def resolve(given: Values) -> dict[str, Any]:
    """Every parameter's value by dotted name."""
    values = _WithDefaults({name: parse_value(name, raw) for name, raw in given.items()})
    if values["valve.unrated"]:
        values["valve.type"] = "unknown"
    return {name: _plain(values[name]) for name in TABLE}


def _plain(value: Any) -> Any:
    return float(value) if isinstance(value, Stated) else value


def build_axis(given: Values) -> Axis:
    """Make an axis from values by dotted name."""
    parsed = {name: parse_value(name, raw) for name, raw in given.items()}
    axis = Axis(**fill(Axis, resolve(parsed)), given=parsed)
    check_consistency(axis)
    return axis


def uncalibrated(axis: Axis) -> Axis:
    """The axis as its datasheet has it."""
    return build_axis({k: v for k, v in axis.given.items() if not k.startswith("calibration.")})


def learnt_values(given: Values) -> dict[str, Any]:
    """What a calibration has written: its own section, and the keys that it worked out."""
    keys = {"valve.worked_out", *given.get("valve.worked_out", ())}
    return {k: v for k, v in given.items() if k in keys or k.startswith("calibration.")}
