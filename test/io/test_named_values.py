"""The names and values of ros2_control's `state_interfaces_broadcaster`."""

import json

import numpy as np
import pytest
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ehss_observer import load_axis, read_recording
from ehss_observer.core.errors import RecordingError
from ehss_observer.io.topics.fields import pick
from ehss_observer.io.topics.named_values import (
    NAMES_TYPE,
    VALUES_TYPE,
    InterfaceNames,
    NamedValues,
)
from testkit.axes import EXAMPLES

TYPES = get_typestore(Stores.LATEST)
TYPES.register(get_types_from_msg("std_msgs/Header header\nstring[] keys", NAMES_TYPE))
TYPES.register(get_types_from_msg("std_msgs/Header header\nfloat64[] values", VALUES_TYPE))
NAMES, VALUES = (f"/state_interfaces_broadcaster/{end}" for end in ("names", "values"))
# As in examples/watch_only.yaml, in the order of a sample.
INTERFACES = {
    "valve_command": "lift/valve",
    "pressure_a": "lift/pressure_a",
    "pressure_b": "lift/pressure_b",
    "supply_pressure": "pump/pressure",
    "position": "lift/position",
}
KEYS = list(INTERFACES.values())
COLUMNS = {signal: f"{VALUES}/{key}" for signal, key in INTERFACES.items()}
# In s: when the broadcaster is loaded again.
RELOAD = 1.0


def ns(seconds):
    return 10**18 + round(seconds * 1e9)


def message(kind, seconds, content):
    stamp = TYPES.types["builtin_interfaces/msg/Time"](*divmod(ns(seconds), 10**9))
    return TYPES.types[kind](TYPES.types["std_msgs/msg/Header"](stamp, ""), content)


@pytest.fixture(scope="module")
def axis():
    return load_axis(EXAMPLES / "watch_only.yaml")


@pytest.fixture
def rows(clean):
    return clean[:2000:5]


@pytest.fixture
def bag(tmp_path, rows):
    def write(later_keys=KEYS, names_late=0.0, storage=StoragePlugin.SQLITE3):
        """With no `later_keys`, no names are recorded."""
        lists = [(-0.001, KEYS), (RELOAD - 0.001, later_keys)] if later_keys else []
        items = [(t + names_late, NAMES_TYPE, message(NAMES_TYPE, t, keys)) for t, keys in lists]
        for time, *readings in rows:
            by_key = dict(zip(KEYS, readings, strict=True))
            keys = later_keys if later_keys and time >= RELOAD else KEYS
            values = np.array([by_key.get(key, 7.0) for key in keys])
            items.append((time, VALUES_TYPE, message(VALUES_TYPE, time, values)))
        with Writer(tmp_path / "bag", version=8, storage_plugin=storage) as writer:
            topics = {NAMES_TYPE: NAMES, VALUES_TYPE: VALUES}
            links = {k: writer.add_connection(t, k, typestore=TYPES) for k, t in topics.items()}
            for time, kind, each in sorted(items, key=lambda item: item[0]):
                writer.write(links[kind], ns(time), TYPES.serialize_cdr(each, kind))
        return tmp_path / "bag"

    return write


@pytest.fixture(params=["inputs", "columns"])
def read(request, axis, bench):
    """The two ways to name a bag's signals have a reader each."""

    def by_either(path):
        if request.param == "inputs":
            return np.array(list(read_recording(path, axis)))
        return np.array(list(read_recording(path, bench, columns=COLUMNS)))

    return by_either


@pytest.mark.parametrize("storage", [StoragePlugin.SQLITE3, StoragePlugin.MCAP])
@pytest.mark.parametrize("names_late", [-0.2, 0.3])
def test_a_bag_is_read_by_name_through_a_change_of_order(bag, read, rows, names_late, storage):
    samples = read(bag(KEYS[::-1], names_late, storage))
    assert samples[:, 1:6] == pytest.approx(rows[:, 1:6])


def test_a_command_whose_name_has_gone_is_not_held(bag, read, rows):
    samples = read(bag(["slew/valve", *KEYS[1:]]))
    assert samples[:150, 1] == pytest.approx(rows[:150, 1])
    # The reader bridges a few failed readings.
    assert np.isnan(samples[-180:, 1]).all()


def test_inspect_lists_the_interfaces_of_every_list_of_names(bag, ehss):
    found = json.loads(ehss("inspect", bag([*KEYS, "slew/position"], 0.3), "--json")[1])
    counts = {channel["name"]: channel["count"] for channel in found["channels"]}
    assert counts == dict.fromkeys(COLUMNS.values(), 400) | {f"{VALUES}/slew/position": 200}
    assert found["columns"]["pressure_a"].startswith(COLUMNS["pressure_a"])


def test_a_bag_without_the_names_says_so_and_is_read_by_place(bag, axis, bench, rows):
    path = bag(None)
    with pytest.raises(RecordingError, match=f"No names .* on {NAMES}"):
        list(read_recording(path, axis))
    places = {signal: f"{VALUES}/values/{place}" for place, signal in enumerate(INTERFACES)}
    samples = np.array(list(read_recording(path, bench, columns=places)))
    assert samples[:, 1:6] == pytest.approx(rows[:, 1:6])


class Live:
    """Times are in s. The values are always 1 and 2."""

    def __init__(self):
        self._names = InterfaceNames(VALUES)

    def hear(self, keys, stamp, arrived):
        self._names.hear(message(NAMES_TYPE, stamp, keys), ns(arrived))

    def a(self, stamp, arrived, count=0):
        values = message(VALUES_TYPE, stamp, np.array([1.0, 2.0]))
        return pick(self._names.name(values, ns(arrived), count), "/a")


def test_the_values_of_a_new_publisher_wait_for_its_names():
    live = Live()
    live.hear(["a", "b"], 0, 0)
    assert (live.a(20, 20, 2000), live.a(22, 22, 1)) == (1, None)
    live.hear(["b", "a"], 21, 22.1)
    assert live.a(22.2, 22.2, 2) == 2


def test_values_that_were_queued_keep_their_names():
    live = Live()
    live.hear(["a", "b"], 0, 0)
    live.hear(["b", "a"], 21, 21)
    assert (live.a(20, 22, 2000), live.a(22, 22, 1)) == (1, 2)


def test_a_new_publisher_with_the_same_names_is_read_at_once():
    live = Live()
    live.hear(["a", "b"], 0, 0)
    live.a(20, 20, 2000)
    live.hear(["a", "b"], 21, 21)
    assert live.a(22, 22, 1) == 1


def test_a_clock_that_begins_again_mixes_up_no_names():
    live = Live()
    live.hear(["a", "b"], 1, 1)
    live.hear(["b", "a"], 2, 102)
    assert (live.a(3, 3), live.a(99, 99), live.a(3, 103)) == (1, 1, 2)


def test_one_name_may_begin_another():
    assert pick(NamedValues(None, ["a", "a/b"], [1.0, 2.0]), "/a/b") == 2


def test_names_of_another_length_are_not_used():
    live = Live()
    live.hear(["a", "b", "c"], 0, 0)
    assert live.a(1, 1) is None
    live.hear(["b", "a"], 2, 2)
    assert live.a(3, 3) == 2
