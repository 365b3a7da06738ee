"""Names the numbers of ros2_control's `state_interfaces_broadcaster`, live or out of a bag.

It latches its interfaces' names on `~/names` when it is configured, and then sends bare numbers
on `~/values`. When it is loaded again, it may have other names, or another order.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ehss_observer.io.topics.fields import stamp_of

NAMES_TYPE, VALUES_TYPE = "control_msgs/msg/Keys", "control_msgs/msg/Float64Values"
# In ns. Names may arrive this much later than the values sent after them, as DDS finds each topic
# by itself.
_DISCOVERY_TIME = 5_000_000_000


@dataclass
class NamedValues:
    """A message of values. `names` is empty where they are not known, and `lack` then says why."""

    header: Any
    names: list[str]
    values: Any
    lack: str = ""


class _Names(NamedTuple):
    """The times are in ns."""

    keys: list[str]
    stamp: int
    arrived: int

    def precede(self, stamp: int, arrived: int) -> bool:
        """Whether they were sent before a message of values with these times.

        The two topics may overtake each other, which only the stamps show. But far from the names,
        a stamp may be from a clock that has since begun again.
        """
        apart = max(abs(stamp - self.stamp), abs(arrived - self.arrived))
        if stamp and self.stamp and apart < _DISCOVERY_TIME:
            return self.stamp <= stamp
        return self.arrived <= arrived


class InterfaceNames:
    """The names that one topic of values has had. `arrived` is in ns, on any one clock.

    One thread may `hear` while another asks.
    """

    def __init__(self, values_topic: str) -> None:
        self.topic = f"{values_topic.rpartition('/')[0]}/names"
        self._heard: tuple[_Names, ...] = ()
        # The publisher's count of the values before, and the names that those got.
        self._count = 0
        self._used: _Names | None = None
        # The names of a publisher that has gone, and until when they are not to be used.
        self._outdated: _Names | None = None
        self._outdated_until = 0

    @property
    def lists(self) -> list[list[str]]:
        """Each list of names so far."""
        return [each.keys for each in self._heard]

    def hear(self, message: Any, arrived: int) -> None:
        """Take a message of names."""
        new = _Names(list(message.keys), stamp_of(message), arrived)
        if self._heard and self._heard[-1].keys == new.keys:
            # The publisher is a new one, or repeats itself. Either way these names are current.
            self._heard = (*self._heard[:-1], self._heard[-1]._replace())
        else:
            self._heard = (*self._heard, new)

    def name(self, message: Any, arrived: int, count: int = 0) -> NamedValues:
        """`count` is its number among its publisher's messages, or 0 where that is not known."""
        if 0 < count <= self._count:
            self._outdated, self._outdated_until = self._used, arrived + _DISCOVERY_TIME
        names = self._in_force(stamp_of(message), arrived)
        self._count, self._used = count, names
        if names is None or (names is self._outdated and arrived < self._outdated_until):
            lack = f"No names for these values are latched on {self.topic}"
        elif len(names.keys) != len(message.values):
            lack = f"{self.topic} has {len(names.keys)} names for {len(message.values)} values"
        else:
            return NamedValues(message.header, names.keys, message.values)
        return NamedValues(message.header, [], message.values, lack)

    def _in_force(self, stamp: int, arrived: int) -> _Names | None:
        heard = self._heard
        for names in reversed(heard):
            if names.precede(stamp, arrived):
                return names
        # A recorder may get the latched names after the first values.
        return heard[0] if heard and heard[0].stamp <= (stamp or heard[0].stamp) else None
