"""Binds DDS to loopback, where ROS is to stay on this host.

ROS's LOCALHOST range only keeps a process from calling other hosts. It still listens on every
interface, and answers a host that names it as a static peer.
"""

import contextlib
import ipaddress
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from ehss_observer.core.errors import ConfigError
from ehss_observer.core.files import shipped_file

RANGE_VARIABLE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
TRANSPORT_VARIABLE = "FASTDDS_BUILTIN_TRANSPORTS"
# With any of these, the user has said how DDS is to connect.
OWN_SETTINGS = (*PROFILE_VARIABLES, TRANSPORT_VARIABLE, "ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER")
_PROFILE = "config/fastdds_loopback.xml"


@contextlib.contextmanager
def bound_to_loopback(middleware: str) -> Iterator[None]:
    """Around all of a process's use of ROS. Humble's ROS_LOCALHOST_ONLY binds by itself."""
    environment = os.environ
    if (
        not confined()
        or "fastrtps" not in middleware
        or environment.get("ROS_DISTRO") == "humble"
        or any(map(environment.get, OWN_SETTINGS))
    ):
        yield
        return
    changes = {
        # With LOCALHOST, ROS would add a transport of its own for every interface.
        RANGE_VARIABLE: "SYSTEM_DEFAULT",
        "ROS_LOCALHOST_ONLY": "",
        profile_variable(): str(shipped_file(_PROFILE)),
        # A profile in the working directory would replace ours.
        "SKIP_DEFAULT_XML": "1",
    }
    before = {name: environment[name] for name in changes if name in environment}
    environment.update(changes)
    try:
        yield
    finally:
        for name in changes:
            environment.pop(name, None)
        environment.update(before)


def check_binding() -> str:
    """After a process's first node is made. Returns a notice, if there is one to give.

    Fast DDS passes over a profile that it cannot use, and would then be open to the network.
    """
    if confined() and "zenoh" in os.environ.get("RMW_IMPLEMENTATION", ""):
        return (
            "Other hosts may reach this node: rmw_zenoh ignores the discovery range, and its router"
            " listens on every interface. Bind the router to loopback, or use a firewall."
        )
    ours = any(os.environ.get(name) == str(shipped_file(_PROFILE)) for name in PROFILE_VARIABLES)
    if not (ours or confined()) or not (exposed := exposed_ports(os.getpid())):
        return ""
    ports = ", ".join(map(str, exposed))
    if ours:
        raise ConfigError(f"DDS did not take {_PROFILE}: the UDP ports {ports} face the network.")
    return f"Other hosts can reach this node: these DDS settings leave the UDP ports {ports} open."


def exposed_ports(pid: int) -> list[int]:
    """The process's UDP ports that are bound to anything but loopback or a multicast group."""
    links, ports = set(), set()
    for descriptor in Path(f"/proc/{pid}/fd").glob("*"):
        with contextlib.suppress(OSError):
            links.add(os.readlink(descriptor))
    for table in Path(f"/proc/{pid}/net").glob("udp*"):
        for fields in map(str.split, table.read_text().splitlines()[1:]):
            if f"socket:[{fields[9]}]" in links:
                host, port = fields[1].split(":")
                if not ((address := _address(host)).is_loopback or address.is_multicast):
                    ports.add(int(port, 16))
    return sorted(ports)


def profile_variable() -> str:
    """Fast DDS 3 renamed it, like its library. The one in use must be loaded by now."""
    with contextlib.suppress(OSError), open("/proc/self/maps") as maps:
        return PROFILE_VARIABLES["libfastdds" in maps.read()]
    return PROFILE_VARIABLES[0]


def confined() -> bool:
    return (
        os.environ.get(RANGE_VARIABLE) == "LOCALHOST" or os.environ.get("ROS_LOCALHOST_ONLY") == "1"
    )


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    """The kernel prints an address as 32-bit words in the host's byte order."""
    words = (int(text[i : i + 8], 16).to_bytes(4, sys.byteorder) for i in range(0, len(text), 8))
    return ipaddress.ip_address(b"".join(words))
