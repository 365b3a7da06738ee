"""Keeps two axes off one Modbus watchdog, and off each other's registers.

A coupler has one watchdog for all its outputs. While any driver feeds it, the valve of a driver
that has died stays open. Only a PLC that watches a heartbeat for each axis can serve several.
"""

import contextlib
import errno
import ipaddress
import itertools
import socket
import sys
from collections.abc import Mapping

from ehss_observer.config.axis import Axis
from ehss_observer.config.sections.hardware import Modbus
from ehss_observer.core.errors import ConfigError, DriverError
from ehss_observer.rig.drivers.register_map import RegisterMap

_WHY = (
    "share its watchdog: if one driver died, the other would feed it, and a valve would stay open."
    " Give each axis its own device or, on a PLC, its own modbus.watchdog.heartbeat_address"
)
# An axis with a heartbeat takes one of a device's seats, and one without takes them all.
_SEATS = 16


def check_sharing(axes: Mapping[str, Axis]) -> None:
    """Refuse an arm whose axes, by name, cannot safely run together."""
    for (name, axis), (other_name, other) in itertools.combinations(axes.items(), 2):
        if not _same_device(axis.modbus, other.modbus):
            continue
        both, device = f"{name} and {other_name}", f"{axis.modbus.host}:{axis.modbus.port}"
        problems = []
        if not (has_heartbeats := _has_heartbeat(axis) and _has_heartbeat(other)):
            problems.append(f"{both} are both on {device}, and {_WHY}.")
        clashes = _outputs(axis) & _outputs(other)
        if has_heartbeats:
            clashes |= _overwritten(axis, other) | _overwritten(other, axis)
        if clashes:
            problems.append(f"{both} both write register {min(clashes):#06x} of {device}.")
        if problems:
            raise ConfigError(" ".join(problems))


class Claim:
    """The same rules between drivers that were started apart, on one Linux host.

    Each claim is a name in the abstract socket namespace, which the kernel frees when its process
    ends. Nothing listens on it.
    """

    def __init__(self, axis: Axis) -> None:
        self._axis, self._refusal = axis, ""
        self._held: list[socket.socket] = []

    def take(self, address: str) -> None:
        """`address` is the one that the connection reached, whatever name led there."""
        if self._refusal:
            raise DriverError(self._refusal)
        if self._held or sys.platform != "linux":
            return
        axis, modbus = self._axis, self._axis.modbus
        unit = modbus.device_id if modbus.gateway else ""
        device = f"ehss/modbus/{_canonical(address)}/{modbus.port}/{unit}"
        rival, valve = f"another driver uses {modbus.host}:{modbus.port}", modbus.valve.address
        if not self._bind(f"{device}/valve/{valve}"):
            # Worth trying again: whoever takes over this valve begins by closing it.
            raise DriverError(f"{rival}, and writes register {valve:#06x} too")
        seats = (self._bind(f"{device}/seat/{seat}") for seat in range(_SEATS))
        if not (any(seats) if _has_heartbeat(axis) else all(seats)):
            self._give_up(f"{rival}. The two would {_WHY}")
        for register in sorted(_own(axis)):
            if not self._bind(f"{device}/register/{register}"):
                self._give_up(f"{rival}, and writes register {register:#06x} too")

    def release(self) -> None:
        while self._held:
            self._held.pop().close()

    def _give_up(self, reason: str) -> None:
        """For good: to step in when the other dies would feed the watchdog over its open valve."""
        self.release()
        self._refusal = f"{reason}. Then restart this driver"
        raise DriverError(self._refusal)

    def _bind(self, name: str) -> bool:
        try:
            self._held.append(socket.socket(socket.AF_UNIX))
            self._held[-1].bind("\0" + name)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                self.release()
                raise DriverError(f"cannot look for other drivers on this host: {error}") from None
            self._held.pop().close()
            return False
        return True


def _has_heartbeat(axis: Axis) -> bool:
    return axis.modbus.watchdog.heartbeat_address >= 0


def _outputs(axis: Axis) -> set[int]:
    return {address for span in RegisterMap(axis).writes for address in span.addresses}


def _own(axis: Axis) -> set[int]:
    """The registers that no other axis may write."""
    watchdog = axis.modbus.watchdog
    return (_outputs(axis) | {watchdog.address, watchdog.reset_address}) - {-1}


def _overwritten(axis: Axis, other: Axis) -> set[int]:
    """The registers of `axis` that `other` changes. Both may make the same setting."""
    setup, other_setup = axis.modbus.setup_values, other.modbus.setup_values
    differing = {address for address in setup if other_setup.get(address) != setup[address]}
    return (_own(axis) | differing) & (_own(other) | set(other_setup))


def _same_device(one: Modbus, other: Modbus) -> bool:
    # A coupler answers to any unit identifier, so that tells devices apart only behind a gateway.
    if one.port != other.port or (
        one.gateway and other.gateway and one.device_id != other.device_id
    ):
        return False
    return one.host == other.host or not _addresses(one.host).isdisjoint(_addresses(other.host))


def _addresses(host: str) -> set[str]:
    """A name that does not resolve yet is left to `Claim`."""
    with contextlib.suppress(OSError, ValueError):
        return {_canonical(str(found[4][0])) for found in socket.getaddrinfo(host, None)}
    return {host.lower()}


def _canonical(text: str) -> str:
    address = ipaddress.ip_address(text.partition("%")[0])
    address = getattr(address, "ipv4_mapped", None) or address
    # One server may listen on all of these.
    return "loopback" if address.is_loopback or address.is_unspecified else str(address)
