"""The simulated oil's temperature, how much of the plant follows it, and its free air."""

from dataclasses import dataclass

from ehss_observer.config.schema import Derived, parameter, same_as
from ehss_observer.config.sections.datasheet import has_mobile_valve

# In °C. Every other parameter of the plant is stated for oil at this temperature.
STATED_AT = 45.0


@dataclass(frozen=True)
class SimulatedOil:
    """At `STATED_AT`, none of the coefficients has any effect."""

    temperature: float = parameter(
        STATED_AT,
        "°C",
        "The plant's other parameters are stated at 45 °C. Set on a running plant, it applies at"
        " once and ends any warm-up.",
        at_least=-20,
        at_most=100,
        live=True,
    )
    start_temperature: float = parameter(
        same_as("simulation.oil.temperature"),
        "°C",
        "A warm-up goes from here to `temperature`.",
        at_least=-20,
        at_most=100,
    )
    warm_up_time: float = parameter(900.0, "s", "Its time constant.", above=0)
    chamber_time: float = parameter(
        300.0, "s", "Lag of the oil in the cylinder, which swells as it warms.", at_least=1
    )
    viscosity_exponent: float = parameter(
        1.0,
        "",
        "The viscosity changes as a mineral oil's to this power; less for a multigrade oil.",
        at_least=0,
        at_most=2,
    )
    stiffness_exponent: float = parameter(
        1.0, "", "The same for the bulk modulus.", at_least=0, at_most=3
    )
    friction_exponent: float = parameter(
        0.5, "", "Viscous friction goes with this power of the viscosity.", at_least=0, at_most=1
    )
    back_pressure_exponent: float = parameter(
        0.5, "", "The same for the return line: 0.25 if turbulent.", at_least=0, at_most=1
    )
    critical_reynolds: float = parameter(
        20.0, "", "Below this Reynolds number a valve edge is laminar; 0 for never.", at_least=0
    )
    spool_travel: float = parameter(
        Derived(
            "`0.001`; mobile valve `0.006`",
            lambda values: 6e-3 if has_mobile_valve(values) else 1e-3,
        ),
        "m",
        "From shut to wide open. It gives the edges' width, and so their Reynolds number.",
        above=0,
    )
    null_shift: float = parameter(
        1e-4, "1/K", "Of the spool, as a fraction of full travel.", at_least=-2e-3, at_most=2e-3
    )
    gain_shift: float = parameter(
        5e-4, "1/K", "Of the valve's flow, as a share of it.", at_least=-0.01, at_most=0.01
    )
    air: float = parameter(
        0.0,
        "",
        "Free air, as a share of the oil's volume at the atmosphere's pressure.",
        at_least=0,
        at_most=0.3,
        live=True,
    )
    thermometer: bool = parameter(False, "", "The plant has one, with steps of 0.1 K.")
    thermometer_offset: float = parameter(
        0.0, "K", "It reads this much too high.", at_least=-20, at_most=20
    )
