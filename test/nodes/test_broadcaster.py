"""A robot that publishes as ros2_control's `state_interfaces_broadcaster` does."""

import numpy as np
import pytest
import yaml
from ehss_msgs.msg import HydraulicState

from ehss_observer.io.topics.named_values import NAMES_TYPE, VALUES_TYPE
from ehss_observer.ros.messages.conversions import nanoseconds
from ehss_observer.ros.messages.robot_signals import message_class
from ehss_observer.ros.runtime import qos
from testkit.axes import EXAMPLES
from testkit.processes import EHSS, wait_until
from testkit.replay import START, header_of, play_until

Keys, Values = message_class(NAMES_TYPE), message_class(VALUES_TYPE)
pytestmark = pytest.mark.skipif(not Values, reason="needs control_msgs 5.6")
# In the order of a sample.
KEYS = ["lift/valve", "lift/pressure_a", "lift/pressure_b", "pump/pressure", "lift/position"]
TOPIC = "state_interfaces_broadcaster/values"


class Broadcaster:
    def __init__(self, client, samples):
        self._node, self._samples, self._sent = client.node, samples, 0
        self._names = self._values = None

    def load(self, keys, with_names=True):
        """Each time with new publishers, as when it is loaded again."""
        for old in filter(None, (self._names, self._values)):
            self._node.destroy_publisher(old)
        self._keys, names = keys, TOPIC.replace("values", "names")
        self._names = self._node.create_publisher(Keys, names, qos.LATCHED)
        self._values = self._node.create_publisher(Values, TOPIC, qos.RELIABLE)
        self._loaded = header_of(self._samples[self._sent])
        if with_names:
            self.send_names()

    def send_names(self):
        self._names.publish(Keys(header=self._loaded, keys=self._keys))

    def play_until(self, condition, what):
        return play_until(condition, what, self._send, self._samples[self._sent :])

    def play(self, count):
        end = self._sent + count
        self.play_until(lambda: self._sent >= end, "the values")

    def _send(self, _count, sample):
        by_key, self._sent = dict(zip(KEYS, sample[1:6], strict=True)), self._sent + 1
        values = [by_key.get(key, 7.0) for key in self._keys]
        self._values.publish(Values(header=header_of(sample), values=values))


@pytest.fixture
def robot(client, leaking):
    return Broadcaster(client, leaking)


@pytest.fixture
def watching(watch, client, tmp_path):
    example = (EXAMPLES / "watch_only.yaml").read_text().replace(f"/{TOPIC}", TOPIC)
    (config := tmp_path / "axis.yaml").write_text(example)
    watch({}, config=config)
    return client.listen(HydraulicState, "hydraulic_state")


def told(client, words):
    status = client.status("observer", "inputs")
    return status and words in status.message


def test_each_reading_is_the_named_one_through_a_change_of_order(robot, watching, leaking):
    robot.load(KEYS)
    robot.play_until(lambda: len(watching) > 200, "samples")
    robot.load(KEYS[::-1], with_names=False)
    robot.play(100)
    robot.send_names()
    seen = len(watching)
    robot.play_until(lambda: len(watching) > seen + 300, "samples in the new order")
    times = np.array([nanoseconds(state.header.stamp) - START for state in watching[:]]) / 1e9
    got = np.array([(s.valve_command, s.pressure_a, s.position) for s in watching[: len(times)]])
    sent = np.array(leaking)[np.round(times * 200).astype(int)][:, [1, 2, 5]]
    whole = np.isfinite(got).all(axis=1)
    assert whole[-200:].all()
    assert got[whole, 1:] == pytest.approx(sent[whole, 1:])
    assert np.median(np.abs(got - sent)[-200:, 0]) < 1e-9


def test_missing_names_and_a_command_that_has_gone_are_told(robot, watching, client):
    robot.load(KEYS, with_names=False)
    robot.play_until(lambda: told(client, "No names for these values"), "the cause")
    robot.send_names()
    robot.play_until(lambda: told(client, "no problem"), "the names")
    robot.load(["slew/valve", *KEYS[1:]])
    robot.play_until(lambda: told(client, "finds no field /lift/valve"), "the lost command")
    assert np.isnan(watching[-1].valve_command)


def test_inspect_prints_the_inputs_by_name(processes, client, robot):
    robot.load(KEYS[::-1])

    def guess():
        process = processes.start("inspect", [*EHSS, "inspect", "--duration", "3"])
        robot.play_until(lambda: process.poll() is not None, "the listing")
        text = processes.output("inspect")
        return yaml.safe_load(text[text.rindex("    inputs:") :])["inputs"]

    # It finds the command by when the readings arrive, which a stall of this computer blurs.
    inputs = wait_until(lambda: "command" in (found := guess()) and found, "the command")
    assert {k: v.removeprefix(f"{client.namespace}/{TOPIC}/") for k, v in inputs.items()} == {
        "source": "topics",
        "command": "lift/valve:V",
        "pressure_a": "lift/pressure_a:Pa",
        "pressure_b": "lift/pressure_b:Pa",
        "supply_pressure": "pump/pressure:Pa",
        "joint_states": "lift/position:m",
    }
