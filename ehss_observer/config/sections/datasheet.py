"""What an owner knows about an axis. The defaults are the paper's bench."""

import importlib
import math
import pkgutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ehss_observer.config.schema import Derived, Names, Values, parameter, share_of

_FOLDER = Path(__file__).parents[2] / "model" / "circuits"
VALVE_TYPES = tuple(
    each.name for each in pkgutil.iter_modules([str(_FOLDER)]) if each.name != "base"
)
BENCH_BORE = 0.016
_GRAVITY = 9.81
# In s: how long a mobile machine's cylinder usually takes for a stroke at full speed.
_USUAL_STROKE_TIME = 6.0


def circuit_class(valve_type: str) -> Any:
    """The file's `CIRCUIT`. It is loaded only when needed, as it imports the parameters."""
    return importlib.import_module(f"ehss_observer.model.circuits.{valve_type}").CIRCUIT


def bore_area(values: Values) -> float:
    """Of all the cylinders together, in m²."""
    return float(values["cylinder.count"] * math.pi / 4 * values["cylinder.bore"] ** 2)


def stall_force(share: float) -> Derived:
    """A default that is a share of the force of supply pressure on the full bore."""
    return Derived(
        f"{share:g} × stall force", lambda v: share * v["supply.pressure"] * bore_area(v)
    )


def _guess(bench: float, rule: Derived) -> Derived:
    """A figure that owners seldom know: the bench's own, or a rule of thumb for any other bore."""
    return Derived(
        f"{rule.text}; on the bench `{bench:g}`",
        lambda values: bench if values["cylinder.bore"] == BENCH_BORE else rule.compute(values),
    )


def is_compensated(values: Values) -> bool:
    return bool(circuit_class(values["valve.type"]).COMPENSATED)


def has_mobile_valve(values: Values) -> bool:
    return bool(circuit_class(values["valve.type"]).MOBILE)


def has_known_valve(values: Values) -> bool:
    return bool(circuit_class(values["valve.type"]).KNOWN)


def is_mobile(values: Values) -> bool:
    """`Axis.mobile`, before there is an axis."""
    return bool(has_mobile_valve(values) or values["supply.load_sensing"])


def _rated_flow(values: Values) -> float:
    """An unknown valve's only sets the scale of the limits."""
    swept = bore_area(values) * values["cylinder.stroke"]
    return 1.8e-5 if has_known_valve(values) else float(swept / _USUAL_STROKE_TIME)


def _supply_is_measured(values: Values) -> bool:
    no_topic = values["inputs.source"] == "topics" and not values["inputs.supply_pressure"]
    return bool(values["calibration.supply_measured"] and not no_topic)


_DEAD_VOLUME = _guess(
    1.4e-5, Derived("0.15 × swept volume", lambda v: 0.15 * bore_area(v) * v["cylinder.stroke"])
)
# On the heavy side, which makes the controller careful.
_MASS = _guess(0.15, Derived("stall force ÷ g", stall_force(1 / _GRAVITY).compute))
_DAMPING = _guess(350.0, share_of("cylinder.mass", 5))


@dataclass(frozen=True)
class Cylinder:
    """Geometry and moving mass. Side A is the piston side, side B the rod side."""

    bore: float = parameter(BENCH_BORE, "m", "Piston diameter.", at_least=0.002, at_most=2)
    rod_diameter: float = parameter(
        Derived(
            "`0.01`; single-acting 0.7 × `cylinder.bore`",
            lambda v: 0.7 * v["cylinder.bore"] if v["cylinder.single_acting"] else 0.01,
        ),
        "m",
        "Rod diameter.",
        above=0,
        at_most=2,
    )
    stroke: float = parameter(0.2, "m", "Travel between the end stops.", above=0, at_most=20)
    double_rod: bool = parameter(False, "", "The rod passes through both chambers.")
    single_acting: bool = parameter(
        False, "", "Only side A has oil, and the load retracts the ram. `bore` is the plunger's."
    )
    count: int = parameter(
        1,
        "",
        "Like cylinders side by side on one valve. Dead volumes and mass are of all together.",
        at_least=1,
        at_most=16,
    )
    dead_volume_a: float = parameter(
        _DEAD_VOLUME, "m³", "Oil between valve and piston when retracted.", above=0, at_most=1
    )
    dead_volume_b: float = parameter(
        _DEAD_VOLUME, "m³", "Oil between valve and piston when extended.", above=0, at_most=1
    )
    mass: float = parameter(_MASS, "kg", "Moving mass as the piston feels it.", above=0)
    damping: float = parameter(_DAMPING, "N s/m", "Viscous friction.", at_least=0)
    load_holding: str = parameter(
        "none",
        "",
        "The sides with a counterbalance valve. The pressure sensors sit inside it.",
        choices=("none", "a", "b", "both"),
    )

    @property
    def counterbalanced(self) -> tuple[bool, bool]:
        """Whether a counterbalance valve guards A, and B."""
        return self.load_holding in ("a", "both"), self.load_holding in ("b", "both")

    @property
    def area_a(self) -> float:
        return self.area_b if self.double_rod else self.count * math.pi / 4 * self.bore**2

    @property
    def area_b(self) -> float:
        return self.count * math.pi / 4 * (self.bore**2 - self.rod_diameter**2)


@dataclass(frozen=True)
class Fluid:
    """The oil."""

    bulk_modulus: float = parameter(
        1.05e9, "Pa", "Effective stiffness, hoses included.", at_least=1e7, at_most=1e10
    )
    density: float = parameter(
        845.0, "kg/m³", "For the record: the rated flow already contains it.", above=0
    )
    iso_grade: float = parameter(
        46.0, "mm²/s", "ISO VG: the viscosity at 40 °C.", at_least=5, at_most=460
    )


@dataclass(frozen=True)
class Valve:
    """The directional valve."""

    rated_flow: float = parameter(
        Derived("`1.8e-05`; unknown valve: the swept volume in 6 s", _rated_flow),
        "m³/s",
        "Flow over one edge at full command (L/min ÷ 60000).",
        above=0,
        at_most=0.2,
    )
    rated_pressure_drop: float = parameter(
        Derived(
            "`1e+06`; mobile valve `7e+05`",
            lambda values: 7e5 if has_mobile_valve(values) else 1e6,
        ),
        "Pa",
        "Drop over that one edge: half of a two-edge rating, or what the compensator holds.",
        at_least=1e4,
    )
    max_command: float = parameter(10.0, "V", "Command for full opening.", above=0)
    overlap: float = parameter(
        0.0, "", "Dead band each way, as a fraction of `max_command`.", at_least=0, at_most=0.5
    )
    time_constant: float = parameter(0.07, "s", "Lag of the spool.", at_least=1e-4, at_most=1)
    type: str = parameter(
        "servo",
        "",
        "See [Circuits](your-axis.md#circuits). All but `servo` count as mobile valves.",
        choices=VALVE_TYPES,
    )
    shock_pressure: float = parameter(
        Derived(
            "`0`; mobile valve or with load holding `supply.pressure`",
            lambda v: (
                v["supply.pressure"]
                if has_mobile_valve(v) or v["cylinder.load_holding"] != "none"
                else 0.0
            ),
        ),
        "Pa",
        "Above it, a shock or counterbalance valve may relieve a chamber; 0 if there is none.",
        at_least=0,
    )

    worked_out: Names = parameter(
        (),
        "",
        "The keys that a calibration took from the log. The axis cannot be driven until a person"
        " has checked them and deleted this list.",
    )
    unrated: bool = parameter(
        False,
        "",
        "Set on loading, if the file lacks the valve's rating or the supply's pressure. The valve"
        " counts as `unknown` until a calibration has worked it out.",
    )

    @property
    def compensated(self) -> bool:
        return bool(circuit_class(self.type).COMPENSATED)

    @property
    def mobile(self) -> bool:
        return bool(circuit_class(self.type).MOBILE)

    @property
    def known(self) -> bool:
        return bool(circuit_class(self.type).KNOWN)


@dataclass(frozen=True)
class Supply:
    """The pump and its relief valve."""

    pressure: float = parameter(
        Derived("`3e+06`; unknown valve `2.5e+07`", lambda v: 3e6 if has_known_valve(v) else 2.5e7),
        "Pa",
        "Working pressure; of a load-sensing pump, its maximum.",
        at_least=1e5,
        at_most=2e8,
    )
    tank_pressure: float = parameter(0.0, "Pa", "Return line pressure.", at_least=0)
    relief_valve: bool = parameter(
        False, "", "A proportional relief valve sets the pressure; false for a fixed supply."
    )
    relief_max_command: float = parameter(5.0, "V", "The relief valve's full command.", above=0)
    relief_gain: float = parameter(
        share_of("supply.pressure", 1 / 3), "Pa/V", "Pressure per volt of command.", above=0
    )
    relief_time_constant: float = parameter(
        0.05, "s", "Lag of the supply pressure.", at_least=1e-3, at_most=5
    )
    load_sensing: bool = parameter(
        False, "", "The pump's pressure follows the highest load, and falls to standby at rest."
    )
    measured: bool = parameter(
        Derived(
            "`true`, unless the calibration or `inputs.supply_pressure` had no sensor",
            _supply_is_measured,
        ),
        "",
        "A sensor reads the supply pressure. One that never gives a reading counts as none.",
    )
