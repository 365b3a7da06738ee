"""How this machine's logger names and scales its signals, so that it is typed once."""

from dataclasses import dataclass

from ehss_observer.parameters.schema import parameter

_AS_COLUMN = "What follows `SIGNAL=` in `--column`, such as `PT101:4..20=0..250bar`."


@dataclass(frozen=True)
class LogSettings:
    """A flag overrides its key. A log that lacks a name given here is read by the usual names."""

    time: str = parameter("", "", _AS_COLUMN)
    valve_command: str = parameter("", "", _AS_COLUMN)
    valve_extend: str = parameter("", "", _AS_COLUMN)
    valve_retract: str = parameter("", "", _AS_COLUMN)
    pressure_a: str = parameter("", "", _AS_COLUMN)
    pressure_b: str = parameter("", "", _AS_COLUMN)
    supply_pressure: str = parameter("", "", _AS_COLUMN)
    position: str = parameter("", "", _AS_COLUMN)
    joint_angle: str = parameter("", "", _AS_COLUMN)
    supply_command: str = parameter("", "", _AS_COLUMN)
    oil_temperature: str = parameter("", "", _AS_COLUMN)
    rate: float = parameter(0.0, "Hz", "As `--rate`; 0 takes the log's own times.", at_least=0)
    dbc: str = parameter("", "", "As `--dbc`: the database that describes a CAN log.")
    valve_direction: str = parameter("", "", _AS_COLUMN)
