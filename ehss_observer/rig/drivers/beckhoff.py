"""Registers that mean one thing on a Beckhoff BK9000, and another on an EK9000."""

import struct
from collections.abc import Mapping

from ehss_observer.core.errors import DriverError
from ehss_observer.rig.drivers.modbus_link import ModbusLink, RefusedError
from ehss_observer.rig.drivers.register_map import RegisterRange

NAME = RegisterRange("holding", 0x1000, 7)
WATCHDOG_TIME = 0x1120
_WATCHDOG_TYPE, _MODE = 0x1122, 0x1123
# Only the EK9000 has this register. It reads 9000.
_EK_TYPE = RegisterRange("holding", 0x6000, 1)
_UNSAFE_ON_EK = {
    (_MODE, 1): "freezes the outputs when the watchdog trips, so the valve would stay open",
    (_WATCHDOG_TYPE, 2): "switches the watchdog off",
}


def stored_settings(link: ModbusLink) -> dict[int, int]:
    """Those that can be unsafe. A device keeps them from whoever set it up before."""
    return {
        address: word
        for address, _ in _UNSAFE_ON_EK
        for word in _read(link, RegisterRange("holding", address, 1))
    }


def refuse_unsafe(link: ModbusLink, settings: Mapping[int, int]) -> None:
    for (address, value), effect in _UNSAFE_ON_EK.items():
        if settings.get(address) == value and (
            _read(link, _EK_TYPE) == [9000] or is_named(link, b"EK9")
        ):
            raise DriverError(
                f"{link.name} is an EK9000, where {value} in register {address:#06x} {effect}."
                " Set that register to 0 in modbus.setup"
            )


def without_unverified(link: ModbusLink, setup: Mapping[int, int]) -> dict[int, int]:
    """Fast Modbus is only for a device that is known to mean that by it."""
    if setup.get(_MODE) == 1 and not is_named(link, b"BK9", b"BC9", b"BX9"):
        return {address: value for address, value in setup.items() if address != _MODE}
    return dict(setup)


def is_named(link: ModbusLink, *families: bytes) -> bool:
    """The manuals do not say in which order a register holds its two characters."""
    words = _read(link, NAME)
    texts = [struct.pack(f"{order}{len(words)}H", *words).replace(b"\0", b"") for order in "<>"]
    return any(family in text for family in families for text in texts)


def _read(link: ModbusLink, span: RegisterRange) -> list[int]:
    """Nothing, if the device has no such registers."""
    try:
        return link.read(span)
    except RefusedError:
        return []
