"""Signals in the fields of any message, by the same names live and in a bag."""

import json

import numpy as np
import pytest
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ehss_observer import read_recording
from ehss_observer.core.errors import ConfigError, RecordingError
from ehss_observer.io.topics.fields import numbers, pick
from ehss_observer.io.topics.inputs import Input

TYPES = get_typestore(Stores.LATEST)
DYNAMIC, VALUES = "control_msgs/msg/DynamicJointState", "control_msgs/msg/InterfaceValue"
TYPES.register(get_types_from_msg("string[] interface_names\nfloat64[] values", VALUES))
TYPES.register(
    get_types_from_msg(
        "std_msgs/Header header\nstring[] joint_names\nInterfaceValue[] interface_values", DYNAMIC
    )
)
INTERFACES = "valve_command", "pressure_a", "pressure_b", "supply_pressure", "position"


def dynamic(values, stamp=0):
    time = TYPES.types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
    own = TYPES.types[VALUES](list(INTERFACES), np.array(values, float))
    other = TYPES.types[VALUES](["position"], np.array([9.0]))
    header = TYPES.types["std_msgs/msg/Header"](time, "")
    return TYPES.types[DYNAMIC](header, ["left/slew", "boom"], [other, own])


def test_each_listed_field_can_be_picked_by_name_or_by_place():
    message = dynamic([1, 2, 3, 4, 5])
    listed = dict(numbers(message))
    assert listed == {"/left/slew/position": 9} | {
        f"/boom/{n}": i + 1 for i, n in enumerate(INTERFACES)
    }
    assert {path: pick(message, path) for path in listed} == listed
    assert pick(message, "/interface_values/1/values/2") == 3
    for path in (
        "",
        "/boom",
        "/boo/position",
        "/boom/position/0",
        "/interface_values/2",
        "/header",
    ):
        assert pick(message, path) is None


def test_the_fields_nearest_to_a_missing_one_are_listed_first(bench):
    own = Input(bench, "pressure_a", "/x")
    own.field = "/boom/pa"
    assert "It has /x/boom/valve_command, " in own.mismatch("/x", DYNAMIC, dynamic([0] * 5))


def test_a_field_takes_a_unit_or_a_scale(bench):
    def read(text, value):
        own = Input(bench, "pressure_a", text)
        own.field = "/boom/pressure_a"
        return own.read(dynamic([0, value, 0, 0, 0]))

    assert read("/x:bar", 12) == 12e5
    assert read("/x:4..20=0..160bar", 12) == pytest.approx(80e5)
    assert np.isnan(read("/x:4..20=0..160bar", 0))
    with pytest.raises(ConfigError, match=r"inputs\.pressure_a is in 'mm'"):
        read("/x:mm", 1)


@pytest.fixture
def bag(tmp_path, clean):
    with Writer(tmp_path / "bag", version=8) as writer:
        connection = writer.add_connection("/dynamic_joint_states", DYNAMIC, typestore=TYPES)
        for sample in clean:
            stamp = 10**18 + round(sample[0] * 1e9)
            writer.write(
                connection, stamp, TYPES.serialize_cdr(dynamic(sample[1:6], stamp), DYNAMIC)
            )
    return tmp_path / "bag"


def test_a_bag_is_read_by_joint_and_interface(bag, clean, bench, ehss):
    fields = {name: f"/dynamic_joint_states/boom/{name}" for name in INTERFACES}
    keys = {"valve_command": "command", "position": "joint_states"}
    inputs = {f"inputs.{keys.get(name, name)}": field for name, field in fields.items()}
    for read in (
        read_recording(bag, bench, columns=fields),
        read_recording(bag, bench.replace(inputs)),
    ):
        assert np.array(list(read))[:, 1:6] == pytest.approx(np.array(clean)[:, 1:6])
    listed = json.loads(ehss("inspect", bag, "--json")[1])["channels"]
    assert set(fields.values()) < {channel["name"] for channel in listed}
    with pytest.raises(RecordingError, match=r"inputs\.pressure_a .* It has .*/boom/pressure_b"):
        list(
            read_recording(
                bag, bench.replace(inputs | {"inputs.pressure_a": "/dynamic_joint_states/boom/pa"})
            )
        )
