"""Reads a bag's `HydraulicState` messages, or its standard topics, as the nodes would."""

import datetime
import itertools
import math
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from ehss_observer.config.loading import join_names, load_axis
from ehss_observer.core.errors import RecordingError
from ehss_observer.core.signal_units import is_angle_unit
from ehss_observer.io.formats.bag_channels import bag_channels, role_types
from ehss_observer.io.formats.bag_storage import STATE_TYPE, open_bag
from ehss_observer.io.samples.merge import read_channels
from ehss_observer.io.samples.temperature import find_temperature, pass_over
from ehss_observer.io.signals import DIRECTION, SIGNALS, SOLENOIDS, TEMPERATURE, Choice, Column
from ehss_observer.io.table import BLOCK_ROWS, Block, Scaler, Source
from ehss_observer.io.topics.assembler import Assembler
from ehss_observer.io.topics.fields import stamp_of
from ehss_observer.io.topics.inputs import COMMANDS, RETRACT, Input, input_topics
from ehss_observer.io.topics.named_values import NamedValues

_BACKLOG = 20000
Row = tuple[int, tuple[float, ...]]


class BagThermometer:
    """A reading belongs to the first sample recorded after it, whatever clock has stamped it.

    `topic` is empty where the bag has no thermometer.
    """

    def __init__(self, topic: str, own: Input) -> None:
        self.topic, self._input, self._newest = topic, own, math.nan
        # Each reading with its sample's stamp, until that sample is complete.
        self._placed: deque[tuple[int, float]] = deque(maxlen=_BACKLOG)

    def hear(self, message: Any) -> None:
        if (reading := self._input.read(message)) is not None:
            self._newest = reading

    def place(self, message: Any, recorded: int) -> None:
        """Take note of a message that carries a position, and so begins a sample."""
        if not math.isnan(self._newest):
            self._placed.append((stamp_of(message) or recorded, self._newest))
            self._newest = math.nan

    def take(self, stamp: int) -> float:
        """The reading that has come since the sample before, or NaN."""
        reading = math.nan
        while self._placed and self._placed[0][0] <= stamp:
            reading = self._placed.popleft()[1]
        return reading


def read_bag(source: Source) -> Iterator[Block]:
    source.place_word = "sample"
    with open_bag(source) as reader:
        if not _has_plain_numbers(reader, source):
            yield from _blocks(reader, source)
            return
    yield from read_channels(bag_channels(source), source)


def _has_plain_numbers(reader: Any, source: Source) -> bool:
    """Whether some signal is in a Float64 or a field of any message, not in its standard one."""
    if source.choices.keys() & {*SOLENOIDS, DIRECTION}:
        return True
    named = [c.name for c in source.choices.values() if c.name and c.constant is None]
    if not named and any(each.msgtype == STATE_TYPE for each in reader.connections):
        return False
    try:
        _standard_topics(reader, source)
    except RecordingError as error:
        if "several topics" in str(error):
            return False
        kinds = {each.topic: each.msgtype.rpartition("/")[2] for each in reader.connections}
        standard = {"FluidPressure", "JointState"} <= set(kinds.values())
        scalars = [t for t, kind in kinds.items() if kind.startswith(("Float", "Int", "UInt"))]
        fields = any(name.startswith(f"{topic}/") for name in named for topic in kinds)
        return fields or len(scalars) > 1 or not (standard or "HydraulicState" in kinds.values())
    return False


def _blocks(reader: Any, source: Source) -> Iterator[Block]:
    columns = {signal: Column(index, "") for index, signal in enumerate(SIGNALS)}
    choices = {signal: choice for signal, choice in source.choices.items() if signal in SIGNALS[1:]}
    for signal, choice in choices.items():
        constant = choice.constant if signal.startswith("supply") else None
        index = columns[signal].place if constant is None else None
        # The assembler has applied the linkage already.
        unit = "" if is_angle_unit(choice.unit) else choice.unit
        columns[signal] = Column(index, unit, constant or 0.0, choice.span)
    chose_topics = any(choice.name and choice.constant is None for choice in choices.values())
    has_states = any(connection.msgtype == STATE_TYPE for connection in reader.connections)
    states = _state_topic(reader, source) if has_states and not chose_topics else ""
    own = Input(
        source.axis or load_axis(), TEMPERATURE, "" if TEMPERATURE in source.choices else None
    )
    topic = _topic_with_field(reader, source, own) or _temperature_topic(reader, source, states)
    thermometer = BagThermometer(topic, own)
    choice = source.choices.get(TEMPERATURE, Choice(""))
    if thermometer.topic or choice.constant is not None:
        # As if it were one more column of a table, headed by the name that was chosen.
        headings = [*SIGNALS, choice.name or TEMPERATURE] if thermometer.topic else []
        columns |= find_temperature(headings, columns, source, str(source.path))
    scaler = Scaler(columns, source, str(source.path))
    rows = (
        _own(reader, source, states, thermometer)
        if states
        else _standard(reader, source, thermometer)
    )
    rows = ((stamp, (*values, thermometer.take(stamp))) for stamp, values in rows)
    origin, count = None, 0
    while batch := list(itertools.islice(rows, BLOCK_ROWS)):
        if origin is None:
            origin = batch[0][0]
            began = datetime.datetime.fromtimestamp(origin / 1e9, datetime.timezone.utc)
            source.began = began.isoformat(timespec="milliseconds")
            source.origin = origin / 1e9
        logged = np.array([((stamp - origin) / 1e9, *values) for stamp, values in batch])
        yield Block(scaler(logged[:, scaler.indexes]), np.arange(len(batch)) + count + 1)
        count += len(batch)


def _messages(
    reader: Any, source: Source, topics: list[str], thermometer: BagThermometer
) -> Iterator[tuple[str, int, Any]]:
    """Those of `topics`. The thermometer is given its own on the way."""
    wanted = {*topics, thermometer.topic}
    connections = [each for each in reader.connections if each.topic in wanted]
    total = sum(connection.msgcount for connection in connections) or 1
    for count, (connection, time, data) in enumerate(reader.messages(connections)):
        source.done = count / total
        message = reader.message(connection, time, data)
        if connection.topic == thermometer.topic:
            thermometer.hear(message)
        if connection.topic in topics:
            yield connection.topic, time, message


def _state_topic(reader: Any, source: Source) -> str:
    topics = sorted({each.topic for each in reader.connections if each.msgtype == STATE_TYPE})
    if source.namespace or len(topics) > 1:
        return _find_topic(reader, source, "hydraulic_state", ("HydraulicState",), "--namespace")
    return str(topics[0])


def _temperature_topic(reader: Any, source: Source, states: str) -> str:
    """The one that was chosen, or else the axis's own; empty if there is none."""
    choice, how = source.choices.get(TEMPERATURE), f"--column {TEMPERATURE}=TOPIC"
    if choice and choice.constant is not None:
        return ""
    if choice:
        return _find_topic(reader, source, choice.name or TEMPERATURE, ("Temperature",), how)
    fitting = {c.topic for c in reader.connections if c.msgtype.endswith("/Temperature")}
    own = join_names(states.rpartition("/")[0] if states else source.namespace, TEMPERATURE)
    name = (source.axis.inputs.oil_temperature if source.axis else "") or TEMPERATURE
    if own in fitting and name == TEMPERATURE:
        return own
    full = name if name.startswith("/") else join_names(source.namespace, name)
    if not any(topic.endswith(full) for topic in fitting):
        return ""
    try:
        return _find_topic(reader, source, name, ("Temperature",), how)
    except RecordingError as error:
        pass_over(source, str(source.path), str(error).removeprefix(f"{source.path}: "))
        return ""


def _own(reader: Any, source: Source, topic: str, thermometer: BagThermometer) -> Iterator[Row]:
    for _, time, m in _messages(reader, source, [topic], thermometer):
        thermometer.place(m, time)
        sensors = m.pressure_a, m.pressure_b, m.supply_pressure, m.position
        yield stamp_of(m) or time, (m.valve_command, *sensors, m.supply_command)


def _standard_topics(reader: Any, source: Source) -> dict[str, tuple[str, Input]]:
    """Each signal's topic, and how its messages are read."""
    axis = source.axis or load_axis()
    wanted = input_topics(axis) | {k: c.name for k, c in source.choices.items() if c.name}
    found = {}
    for signal, text in wanted.items():
        choice, how = source.choices.get(signal), f"--column {signal}=TOPIC"
        if signal not in (*SIGNALS[1:6], RETRACT) or (choice and choice.constant is not None):
            continue
        chosen = bool(choice and choice.name)
        own = Input(axis, signal, "" if chosen else text)
        if not chosen and (topic := _topic_with_field(reader, source, own)):
            found[signal] = topic, own
            continue
        name = text if chosen else own.name
        needed = signal not in source.optional or (choice and not choice.stored)
        if needed or any(c.topic.endswith(join_names(name)) for c in reader.connections):
            found[signal] = _find_topic(reader, source, name, role_types(signal, axis), how), own
    return found


def _topic_with_field(reader: Any, source: Source, own: Input) -> str:
    """The topic, if `inputs` names a field of it or gives its unit. Then any type will do."""
    topics = {connection.topic for connection in reader.connections}
    for name, field in own.splits():
        if (topic := name if name[:1] == "/" else join_names(source.namespace, name)) in topics:
            own.field = field
            return topic if field or own.has_unit else ""
    return ""


def _standard(reader: Any, source: Source, thermometer: BagThermometer) -> Iterator[Row]:
    axis, inputs = source.axis or load_axis(), _standard_topics(reader, source)
    assembler, heard = Assembler(axis, list(inputs)), set(source.optional)
    topics, last = [topic for topic, _ in inputs.values()], {}
    for topic, time, message in _messages(reader, source, topics, thermometer):
        last[topic] = message
        for signal, (own_topic, own) in inputs.items():
            if own_topic == topic and (value := own.read(message)) is not None:
                assembler.add_value(signal, stamp_of(message), value, time)
                heard.add(signal)
            elif own_topic == topic and signal in COMMANDS and isinstance(message, NamedValues):
                # Its name has gone, and the last command must not be taken to stand.
                assembler.add_value(signal, stamp_of(message), math.nan, time)
        if topic == inputs["position"][0]:
            thermometer.place(message, time)
            yield from ((stamp, sample[1:]) for stamp, sample in assembler.samples())
    for signal in sorted(inputs.keys() - heard):
        topic, own = inputs[signal]
        kind = next(each.msgtype for each in reader.connections if each.topic == topic)
        why = f" {own.mismatch(topic, kind, last[topic])}." if topic in last else ""
        raise RecordingError(
            f"{source.path}: no message on {topic} carries {signal}. Check joint.name"
            f" ({axis.joint.name!r}) and the field that `inputs` names.{why}"
        )
    yield from ((stamp, sample[1:]) for stamp, sample in assembler.samples(flush=True))


def _find_topic(reader: Any, source: Source, name: str, types: tuple[str, ...], how: str) -> str:
    """The topic of that full name, or else the only one that ends so."""
    fitting = sorted({c.topic for c in reader.connections if c.msgtype.split("/")[-1] in types})
    full = name if name.startswith("/") else join_names(source.namespace, name)
    found = [t for t in fitting if t == full] or [t for t in fitting if t.endswith(full)]
    if len(found) != 1:
        raise RecordingError(
            f"{source.path}: {'several topics' if found else 'no topic'} {full} of type"
            f" {' or '.join(types)}. The bag has {', '.join(fitting) or 'none of that type'}."
            f" Choose with {how}."
        )
    return found[0]
