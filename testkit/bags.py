"""Writes bags for the tests, with no ROS installed."""

import math

import numpy as np
import pytest

from ehss_observer.io.formats.bag_storage import STATE_TYPE
from testkit.logs import NAMES
from testkit.processes import ROOT

START = 1_700_000_000 * 10**9
DEFINITION = (ROOT / "ehss_msgs/msg/HydraulicState.msg").read_text()


class Bag:
    def __init__(self, path, storage="MCAP"):
        rosbag2, typesys = (
            pytest.importorskip(f"rosbags.{name}") for name in ("rosbag2", "typesys")
        )
        self.types = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
        self.types.register(typesys.get_types_from_msg(DEFINITION, STATE_TYPE))
        self.writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
        self.writer.open()
        self.topics = {}

    def add(self, topic, kind, time, *fields):
        make, stamp = self.types.types, START + round(time * 1e9)
        if topic not in self.topics:
            self.topics[topic] = self.writer.add_connection(topic, kind, typestore=self.types)
        if not kind.startswith("std_msgs"):
            fields = (
                make["std_msgs/msg/Header"](
                    make["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9)), ""
                ),
                *fields,
            )
        self.writer.write(
            self.topics[topic], stamp, self.types.serialize_cdr(make[kind](*fields), kind)
        )

    def states(self, rows, topic="/hydraulic_state"):
        for count, (time, valve, *pressures, position) in enumerate(rows.tolist()):
            self.add(
                topic, STATE_TYPE, time, count, position, *pressures, valve, math.nan, True, False
            )
        return self

    def standard(self, rows, every=(1, 1, 1, 1, 1)):
        for count, (time, valve, *pressures, position) in enumerate(rows.tolist()):
            joints = ["other", "cylinder"], np.array([0.0, position]), np.empty(0), np.empty(0)
            messages = [
                ("/rig/command", "std_msgs/msg/Float64", valve),
                *(
                    (f"/rig/{n}", "sensor_msgs/msg/FluidPressure", p, 0.0)
                    for n, p in zip(NAMES[2:], pressures, strict=False)
                ),
                ("/joint_states", "sensor_msgs/msg/JointState", *joints),
            ]
            for (topic, kind, *fields), step in zip(messages, every, strict=True):
                if count % step == 0:
                    self.add(topic, kind, time, *fields)
        return self

    def close(self):
        self.writer.close()
