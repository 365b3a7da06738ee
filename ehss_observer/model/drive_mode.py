"""What a severe leak leaves an axis free to do."""

import enum
from typing import NamedTuple


class Mode(enum.IntEnum):
    """As in `ehss_msgs/DriverState`."""

    FREE = 0
    HOLDING = 1
    PARKING = 2
    LOWERING = 3


class DriverState(NamedTuple):
    """The fields of `ehss_msgs/DriverState`."""

    enabled: bool = False
    mode: int = Mode.FREE
    reason: str = ""
    load_direction: int = 0
    severe_leak: str = ""
    fault: str = ""
    stops: int = 0
    parks: int = 0

    @property
    def restriction(self) -> str:
        """What the mode means, as a clause. Empty if the axis is free."""
        ways = ("moves only slowly", "only extends, and slowly,", "only retracts, and slowly,")
        verbs = ("", "holds", "parks", ways[self.load_direction])
        return verbs[self.mode] and f"it {verbs[self.mode]} because of a {self.reason}"


class MonitorState(NamedTuple):
    """The fields of `ehss_msgs/MonitorState`."""

    alarms_known: bool = True
    estimate_age: float = 0.0
    severe_leak: str = ""
    machine_fault: str = ""
