"""Opens a bag of ROS 1 or ROS 2, with no ROS installed."""

import contextlib
import importlib.metadata
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ehss_observer.core.errors import EhssError, RecordingError
from ehss_observer.io.formats.library import reason
from ehss_observer.io.formats.signatures import binary_kind, head_of
from ehss_observer.io.table import Source
from ehss_observer.io.topics.named_values import NAMES_TYPE, VALUES_TYPE, InterfaceNames

STATE_TYPE = "ehss_msgs/msg/HydraulicState"
# Humble's bags carry no definitions of their messages.
STATE_FIELDS = (
    "std_msgs/Header header",
    "uint64 sequence",
    "float64 position",
    "float64 pressure_a",
    "float64 pressure_b",
    "float64 supply_pressure",
    "float64 valve_command",
    "float64 supply_command",
    "bool enabled",
    "bool simulated",
)
_SUFFIXES = {"MCAP": ".mcap", "SQLite": ".db3", "ROS 1 bag": ".bag"}
# The oldest rosbags that is supported, as in setup.py.
_OLDEST = 0, 11
_INSTALL = f'Install it with `pip install "rosbags>={_OLDEST[0]}.{_OLDEST[1]}"`.'


class UnreadableMessage(RecordingError):
    """It matters only on a topic that is asked for."""


class Bag:
    """Each type's definition is read when its first message is, so no other topic can matter."""

    def __init__(self, reader: Any, source: Source, ros1: bool) -> None:
        self.connections, self._reader = reader.connections, reader
        self.start_time, self._source, self._ros1 = reader.start_time, source, ros1
        self._stores: dict[str, list[Any]] = {}
        self._names: dict[str, InterfaceNames] = {}

    def messages(self, connections: list[Any]) -> Iterator[tuple[Any, int, bytes]]:
        """Each one's connection, its time of recording in ns, and its bytes."""
        for connection in connections:
            if connection.msgtype == VALUES_TYPE:
                # Now, as the storage cannot be read at two places at once.
                self.names_for(connection.topic)
        return self._reader.messages(connections)

    def message(self, connection: Any, time: int, data: bytes) -> Any:
        """Of a row of `messages`. A broadcaster's values come with their names."""
        message = self._unpacked(connection, data)
        if connection.msgtype == VALUES_TYPE:
            return self.names_for(connection.topic).name(message, time)
        return message

    def names_for(self, topic: str) -> InterfaceNames:
        """All are read ahead, as they may have been recorded after their first values."""
        if topic not in self._names:
            names = InterfaceNames(topic)
            own = [c for c in self.connections if (c.topic, c.msgtype) == (names.topic, NAMES_TYPE)]
            for connection, time, data in self.messages(own) if own else ():
                names.hear(self._unpacked(connection, data), time)
            self._names[topic] = names
        return self._names[topic]

    def _unpacked(self, connection: Any, data: bytes) -> Any:
        kind = connection.msgtype
        try:
            if kind not in self._stores:
                self._stores[kind] = _stores_for(connection)
            *others, last = self._stores[kind]
            for store in others:
                with contextlib.suppress(Exception):
                    return store.deserialize_cdr(data, kind)
            return (last.deserialize_ros1 if self._ros1 else last.deserialize_cdr)(data, kind)
        except Exception as error:  # the parsers raise many kinds
            raise UnreadableMessage(
                f"{self._source.path}: a message on {connection.topic} cannot be read as {kind}:"
                f" {reason(error)}."
            ) from None


def _stores_for(connection: Any) -> list[Any]:
    """The bag's own definition, or else ROS's, which may have changed since Humble."""
    from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

    definition = getattr(connection.msgdef, "data", connection.msgdef)
    if not definition and connection.msgtype != STATE_TYPE:
        return [get_typestore(Stores.LATEST), get_typestore(Stores.ROS2_HUMBLE)]
    store = get_typestore(Stores.EMPTY if definition else Stores.LATEST)
    definition = definition or "\n".join(STATE_FIELDS)
    if re.search(r"^\s*module\s+\w+\s*\{", definition, re.MULTILINE):
        for part in filter(str.strip, re.split(r"={80}\nIDL: .*\n", definition)):
            store.register(get_types_from_idl(part))
    else:
        store.register(get_types_from_msg(definition, connection.msgtype))
    return [store]


@contextlib.contextmanager
def open_bag(source: Source) -> Iterator[Bag]:
    try:
        from rosbags import rosbag1, rosbag2
    except ImportError:
        raise RecordingError(f"{source.path}: reading bags needs rosbags. {_INSTALL}") from None
    _check_version(source)
    suffix = _SUFFIXES.get(binary_kind(head_of(source.path)), source.path.suffix)
    ros1 = suffix == ".bag" and not source.path.is_dir()
    try:
        with (
            _named(source.path, suffix) as path,
            rosbag1.Reader(path) if ros1 else rosbag2.Reader(path) as reader,
        ):
            yield Bag(reader, source, ros1)
    except EhssError:
        raise
    except Exception as error:  # rosbags passes on whatever its storage raises
        tools = "`rosbag reindex`" if ros1 else "`ros2 bag reindex` or `mcap recover`"
        raise RecordingError(
            f"{source.path}: not a readable bag: {reason(error)}. If its recorder was killed,"
            f" repair it with {tools}."
        ) from None


def _check_version(source: Source) -> None:
    """colcon installs no requirements, and an older reader would call a sound bag damaged."""
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        version = importlib.metadata.version("rosbags")
        if tuple(map(int, re.findall(r"\d+", version)[:2])) < _OLDEST:
            raise RecordingError(
                f"{source.path}: reading bags needs a newer rosbags than {version}. {_INSTALL}"
            )


@contextlib.contextmanager
def _named(path: Path, suffix: str) -> Iterator[Path]:
    """The library tells the kind of bag from its suffix."""
    if path.suffix == suffix:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, f"log{suffix}")
        try:
            link.symlink_to(path.resolve())
        except OSError:  # Windows allows links only to some users
            shutil.copyfile(path, link)
        yield link
