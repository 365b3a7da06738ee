"""A user's program against the MuJoCo arm, in lockstep."""

import numpy as np
import pytest

pytest.importorskip("mujoco", reason="needs the extra mujoco")

from ehss_msgs.msg import DriverState, FaultStatus, HydraulicState

from ehss_observer import load_axis, piston_position
from ehss_observer.ros.runtime import qos
from testkit.digger import JOINTS, digger_at, start_own_controllers
from testkit.processes import wait_until


@pytest.fixture
def digger(tmp_path):
    return digger_at(250, tmp_path)


def listen(client, kind, topic, profile=qos.LATCHED):
    return {joint: client.listen(kind, f"{joint}/{topic}", profile) for joint in JOINTS}


def test_a_users_controller_goes_from_tight_to_a_named_leak_and_parks(
    sim, processes, client, digger
):
    faults, modes = (
        listen(client, FaultStatus, "faults"),
        listen(client, DriverState, "driver_state"),
    )
    states = listen(client, HydraulicState, "hydraulic_state", qos.EVERY)
    sim.start({"controller.type": "none"}, digger)
    start_own_controllers(processes, client.namespace, digger)
    assert "controller" not in processes.running
    sim.run(10.0)
    wait_until(lambda: all(faults.values()), "a verdict")
    for joint in JOINTS:
        assert np.ptp([state.position for state in states[joint]]) > 0.03
        assert not any(map(_has_alarm(client), faults[joint]))

    assert client.set("stick/plant", "simulation.leaks.external_b.flow", 1e-4).successful
    sim.until(lambda: client.leaking(faults["stick"]) == {"external_b"}, "the leak", 10.0)
    sim.until(lambda: not any(own[-1].enabled for own in modes.values()), "the arm to stop", 30.0)
    for joint in JOINTS:
        axis = load_axis(digger, namespace=joint)
        assert modes[joint][-1].fault.startswith("parked after a severe external leak on side B")
        stopped = wait_until(
            lambda j=joint: next((s for s in states[j][99:] if not s.enabled), None), "it"
        )
        parked = piston_position(axis, axis.safety.park_position)
        assert stopped.position == pytest.approx(parked, abs=0.003)
    assert not any(map(_has_alarm(client), faults["boom"]))


def _has_alarm(client):
    return lambda status: status.unlocated_leak or status.machine_fault or client.leaking([status])
