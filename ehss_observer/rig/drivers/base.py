"""The interface between the driver node and an actuator, and how a driver is found by name."""

import abc
import importlib
from importlib import metadata

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import ConfigError
from ehss_observer.model.sample import Command, Sample

ENTRY_POINT_GROUP = "ehss_observer.drivers"
_BUILT_IN = {
    "sim": ("ehss_observer.rig.drivers.simulated", "SimulatedDriver"),
    "modbus": ("ehss_observer.rig.drivers.modbus", "ModbusDriver"),
}


class Driver(abc.ABC):
    """Moves numbers to and from one actuator. The interlock is not its concern.

    Every method must return within about 30 ms, and raise `DriverError` when the link fails. The
    node then calls `neutral` and `close`, and keeps trying `open`. The constructor must not touch
    the hardware: it also runs just to check the configuration.
    """

    def __init__(self, axis: Axis) -> None:
        self.axis = axis

    @abc.abstractmethod
    def open(self) -> None:
        """Connect, and set up the device's watchdog. Nothing may move."""

    @abc.abstractmethod
    def exchange(self, command: Command, time: float) -> Sample:
        """Apply `command` and read the sensors. `time` is now, in s on a steady clock.

        The sample carries its time on that clock, and the commands really applied.
        """

    @abc.abstractmethod
    def neutral(self) -> None:
        """Apply `axis.safety.neutral_valve` and `axis.safety.neutral_supply`."""

    @abc.abstractmethod
    def close(self) -> None:
        """Disconnect. It may be called when not open."""

    def oil_temperature(self) -> float | None:
        """In °C, as the last `exchange` read it; `None` without a thermometer, or if it is broken.

        It must not touch the hardware.
        """
        return None

    def ready(self) -> bool:
        """Whether the machine lets the axis move, as the last `exchange` read it.

        False while an emergency stop is pressed. It must not touch the hardware.
        """
        return True


def make_driver(name: str, axis: Axis) -> Driver:
    plugins = {point.name: point for point in metadata.entry_points(group=ENTRY_POINT_GROUP)}
    if name not in _BUILT_IN and name not in plugins:
        known = ", ".join([*_BUILT_IN, "external", *sorted(plugins)])
        raise ConfigError(f"hardware is {name!r}, but must be one of {known}.")
    try:
        if name in _BUILT_IN:
            module, attribute = _BUILT_IN[name]
            return getattr(importlib.import_module(module), attribute)(axis)
        return plugins[name].load()(axis)
    except ImportError as error:
        raise ConfigError(
            f"The {name} driver cannot be loaded: {error}. Install what it needs with pip."
        ) from None
