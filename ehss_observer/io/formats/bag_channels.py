"""Every number in a bag's messages as a channel: `/topic` for a Float64, else `/topic/field`."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.config.loading import join_names, load_axis
from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import FAILED, Channel, ChannelLog, Piece
from ehss_observer.io.formats.bag_storage import UnreadableMessage, open_bag
from ehss_observer.io.formats.series import readings
from ehss_observer.io.formats.timing import set_origin
from ehss_observer.io.signals import REQUIRED
from ehss_observer.io.table import Source
from ehss_observer.io.topics.fields import numbers, pick, stamp_of
from ehss_observer.io.topics.inputs import COMMANDS, Input, input_topics
from ehss_observer.io.topics.named_values import VALUES_TYPE, NamedValues

_BATCH_MESSAGES = 1 << 13
# Joints of one topic may come in separate messages.
_MESSAGES_TO_LIST = 50
# In ns. A stamp further than this from the recorder's time is on another clock.
_SAME_CLOCK = 10**9
_MAIN_FIELDS = ("/data", "/fluid_pressure", "/temperature")
_UNITS = {
    "FluidPressure": {"": "Pa"},
    "Temperature": {"": "°C"},
    "HydraulicState": {
        "/position": "m",
        **dict.fromkeys(("/pressure_a", "/pressure_b", "/supply_pressure"), "Pa"),
        **dict.fromkeys(("/valve_command", "/supply_command"), "V"),
    },
}
_COMMAND_TYPES = "Float64", "Float32", "Float64MultiArray", "JointState", "ValveCommand"


def role_types(signal: str, axis: Axis) -> tuple[str, ...]:
    """The standard messages that carry a signal."""
    if signal in COMMANDS:
        return *_COMMAND_TYPES, axis.inputs.command_type
    return ("JointState",) if signal == "position" else ("FluidPressure",)


def bag_channels(source: Source) -> ChannelLog:
    source.place_word, fields = "sample", _Fields(source)
    found: dict[tuple[str, str], Channel] = {}
    with open_bag(source) as reader:
        origin = reader.start_time
        for connection in reader.connections:
            topic, kind = connection.topic, connection.msgtype.rpartition("/")[2]
            try:
                for message in _examples(reader, connection):
                    for field in fields.of(connection, message):
                        found[topic, field] = fields.channel(topic, kind, field)
            except UnreadableMessage:
                if any(f"{c.name}/".startswith(f"{topic}/") for c in source.choices.values()):
                    raise
    if not found:
        raise RecordingError(f"{source.path}: this bag has no message with a number in it.")
    set_origin(source, origin / 1e9)
    keys = list(found)

    def pieces(indexes: Sequence[int]) -> Iterator[Piece]:
        return _pieces(source, fields, {keys[index]: index for index in indexes}, origin)

    return ChannelLog(list(found.values()), pieces, in_time_order=True)


def _examples(reader: Any, connection: Any) -> list[Any]:
    """Messages that between them have all of the topic's fields."""
    if connection.msgtype == VALUES_TYPE and (lists := reader.names_for(connection.topic).lists):
        return [NamedValues(None, names, [0.0] * len(names)) for names in lists]
    count = _MESSAGES_TO_LIST if connection.msgtype.endswith("JointState") else 1
    return [reader.message(*row) for row in itertools.islice(reader.messages([connection]), count)]


class _Fields:
    """A topic that the axis names also gives its signal as the nodes would take it."""

    def __init__(self, source: Source) -> None:
        self._axis = axis = source.axis or load_axis()
        self._namespace = join_names(source.namespace, "x")[:-1]
        self._usual = {signal: Input(axis, signal, "") for signal in REQUIRED[1:]}
        topics = input_topics(axis) | {"oil_temperature": axis.inputs.oil_temperature}
        topics |= {signal: choice.name for signal, choice in source.choices.items() if choice.name}
        self._topics = {
            signal: name if name.startswith("/") else join_names(source.namespace, name)
            for signal, name in topics.items()
            if name
        }

    def _roles(self, topic: str) -> list[str]:
        return [signal for signal, name in self._topics.items() if topic.endswith(name)]

    def of(self, connection: Any, message: Any) -> dict[str, float]:
        found = dict(numbers(message))
        # A place in a list may be chosen by its number, though it has a name.
        for name in self._topics.values():
            field = name.removeprefix(connection.topic)
            if field[:1] == "/" and field != name and (value := pick(message, field)) is not None:
                found[field] = value
        for field in found.keys() & _MAIN_FIELDS:
            found = {"": found.pop(field), **found}
        kind = connection.msgtype.rpartition("/")[2]
        for signal in self._roles(connection.topic):
            standard = kind in role_types(signal, self._axis) and signal in REQUIRED
            if standard and (value := self._usual[signal].read(message)) is not None:
                found["" if "" in found else f":{signal}"] = value
        return found

    def channel(self, topic: str, kind: str, field: str) -> Channel:
        if field.startswith(":"):
            unit = "m" if field == ":position" else ""
            return Channel(field[1:], unit, (topic, topic.rpartition("/")[2]))
        name, aliases = topic + field, [] if field else self._roles(topic)
        if topic.startswith(self._namespace) and (not field or not kind.endswith("JointState")):
            aliases += [name.removeprefix(self._namespace), name.rpartition("/")[2]]
        unit = _UNITS.get(kind, {}).get(field, "")
        if kind.endswith(("JointState", "Float64Values")) and field.endswith("/position"):
            unit = "rad" if self._axis.joint.type == "revolute" else ""
        return Channel(name, unit, tuple(aliases))


def _pieces(
    source: Source, fields: _Fields, wanted: dict[tuple[str, str], int], origin: int
) -> Iterator[Piece]:
    rows: dict[int, list[tuple[float, float]]] = defaultdict(list)
    with open_bag(source) as reader:
        topics = {topic for topic, _ in wanted}
        connections = [each for each in reader.connections if each.topic in topics]
        total = sum(connection.msgcount for connection in connections) or 1
        for count, (connection, time, data) in enumerate(reader.messages(connections), 1):
            message, topic = reader.message(connection, time, data), connection.topic
            stamp = stamp_of(message)
            time = stamp if abs(stamp - time) < _SAME_CLOCK else time
            found = fields.of(connection, message)
            if isinstance(message, NamedValues):
                # An interface whose name has gone must not be taken to keep its last value.
                found = {field: math.nan for own, field in wanted if own == topic} | found
            for field, value in found.items():
                if (topic, field) in wanted:
                    reading = FAILED if math.isnan(value) else value
                    rows[wanted[topic, field]].append(((time - origin) / 1e9, reading))
            if count % _BATCH_MESSAGES == 0:
                source.done = count / total
                yield from _emptied(rows)
    yield from _emptied(rows)


def _emptied(rows: dict[int, list[tuple[float, float]]]) -> Iterator[Piece]:
    while rows:
        index, pairs = rows.popitem()
        piece = readings(index, *np.array(pairs).T)
        if len(piece.times):
            yield piece
