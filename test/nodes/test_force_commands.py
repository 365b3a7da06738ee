"""Efforts on `joint_commands`, through real nodes."""

import math

import pytest
from ehss_msgs.msg import ControllerState
from sensor_msgs.msg import JointState

from ehss_observer.ros.runtime import qos
from testkit.axes import EXAMPLES, PATIENT
from testkit.joints import wait_at
from testkit.processes import wait_until

NAME, LOAD, FRICTION, MIDDLE = "cylinder", 5e3, 600.0, 0.15


class Graph:
    """The press under a load, with its sine running."""

    def __init__(self, processes, client, changes):
        values = PATIENT | {
            "simulation.load.force": -LOAD,
            "simulation.load.coulomb_friction": FRICTION,
            "calibration.coulomb_friction": FRICTION,
            **changes,
        }
        config = EXAMPLES / "press/datasheet.yaml"
        processes.start_graph("sim", config, client.namespace, values, ["plant", "controller"])
        self.joints = client.listen(JointState, "joint_states", qos.RELIABLE)
        self.loads = client.listen(JointState, "joint_load", qos.RELIABLE)
        self.details = client.listen(ControllerState, "controller_state")
        self._publisher = client.publisher(JointState, "joint_commands")
        wait_until(lambda: self.joints and self.loads and self.details, "the joint's topics")

    def send(self, **fields):
        self._publisher.publish(JointState(**{"name": [NAME]} | fields))

    def stream_until(self, condition, what, **fields):
        wait_until(lambda: self.send(**fields) or condition(), what, interval=0.02)

    def steady(self, field, value, tolerance):
        return all(abs(getattr(s, field)[0] - value) < tolerance for s in self.joints[-30:])


def test_an_effort_presses_on_a_spring_and_a_placeholder_then_holds(processes, client):
    graph = Graph(processes, client, {"simulation.load.stiffness": 2e6, "reference.motion": "hold"})
    graph.stream_until(lambda: graph.steady("effort", 15e3, 800), "the force", effort=[15e3])
    assert graph.joints[-1].position[0] == pytest.approx(MIDDLE + 10e3 / 2e6, abs=1e-3)

    graph.stream_until(lambda: graph.details[-1].motion == "hold", "the hold", effort=[0.0])
    wait_at(graph.joints, {NAME: MIDDLE + 10e3 / 2e6}, 1.5e-3)
    graph.send(name=[NAME, "other"], effort=[1e3])
    client.wait_for_status("controller", "one effort for each joint", "commands")


def test_the_first_effort_is_not_kept_waiting_for_a_design(sim, client):
    sim.start({"driver.rate": 200, "reference.motion": "hold"}, only=["plant", "controller"])
    assert "gamma" in wait_until(lambda: client.values("controller"), "its status")["force loop"]


def test_the_load_is_published_and_a_stiffness_makes_a_spring_of_a_position(processes, client):
    graph = Graph(processes, client, {})
    for way in (1, -1):
        load = wait_until(
            lambda w=way: w * graph.loads[-1].velocity[0] > 0.03 and graph.loads[-1], "motion"
        )
        assert load.effort[0] == pytest.approx(LOAD, abs=FRICTION / 2)

    graph.send(position=[MIDDLE], velocity=[math.nan], effort=[0.0])
    wait_at(graph.joints, {NAME: MIDDLE}, 3e-4)
    assert "may be unstable" in client.set("controller", "force.stiffness", 1e12).reason
    assert client.set("controller", "force.stiffness", 1e6).successful
    graph.stream_until(
        lambda: graph.steady("position", MIDDLE - LOAD / 1e6, 1e-3),
        "the spring to sag",
        position=[MIDDLE],
        effort=[0.0],
    )
