"""Keeps a node off Fast DDS's shared-memory transport.

Before its first message to a new process, that transport checks the process's port, and can sleep
for 333 ms with all of the node's publishers locked (eProsima/Fast-DDS issue 6535). Starting
`ros2 topic echo` would then stop the machine. UDP on loopback has no such wait.
"""

import atexit
import contextlib
import os
import resource
from collections.abc import Iterator
from pathlib import Path

from rclpy.utilities import get_rmw_implementation_identifier

from ehss_observer.core.files import shipped_file
from ehss_observer.ros.runtime.loopback import (
    PROFILE_VARIABLES,
    TRANSPORT_VARIABLE,
    confined,
    profile_variable,
)

# Fast DDS's segment is a file of over 512 KiB.
_TOO_SMALL_FOR_A_SEGMENT = 256 * 1024


@contextlib.contextmanager
def without_shared_memory() -> Iterator[None]:
    """Around the creation of a process's first node. A profile, ours or the user's, prevails."""
    chosen = any(os.environ.get(name) for name in (*PROFILE_VARIABLES, TRANSPORT_VARIABLE))
    if chosen or "fastrtps" not in get_rmw_implementation_identifier():
        yield
        return
    os.environ[TRANSPORT_VARIABLE] = "UDPv4"
    if confined():
        with _segment_denied():
            yield
    else:
        yield


@contextlib.contextmanager
def _segment_denied() -> Iterator[None]:
    """Confined to this host, ROS adds the transport whatever the settings say.

    Fast DDS goes on without it if it cannot size its segment, and the confinement stays ROS's own.
    """
    os.environ[profile_variable()] = str(shipped_file("config/fastdds_quiet.xml"))
    limits, before = resource.getrlimit(resource.RLIMIT_FSIZE), _empty_segments()
    resource.setrlimit(resource.RLIMIT_FSIZE, (_TOO_SMALL_FOR_A_SEGMENT, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        # By then, any that another process was just creating has its size.
        atexit.register(_remove_if_empty, _empty_segments() - before)


def _empty_segments() -> set[Path]:
    found = set()
    for path in Path("/dev/shm").glob("fast*_" + "[0-9a-f]" * 16):
        with contextlib.suppress(OSError):
            found |= {path} if path.stat().st_size <= 1 else set()
    return found


def _remove_if_empty(paths: set[Path]) -> None:
    for path in paths & _empty_segments():
        with contextlib.suppress(OSError):
            path.unlink()
