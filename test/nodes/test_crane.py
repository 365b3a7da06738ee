"""The shipped crane, driven through `ehss rig`."""

import pytest

pytest.importorskip("pymodbus.simulator", reason="needs pymodbus 3.16, from pip")

from ehss_observer.core.units import BAR, MM
from testkit.axes import PATIENT
from testkit.processes import free_port, wait_until
from testkit.tracking import CRANE


def test_the_crane_arms_at_standby_moves_and_shuts_its_valve(processes, client, states):
    values = {**PATIENT, "modbus.port": free_port()}
    processes.start_rig(values, CRANE)
    processes.start_graph("modbus", CRANE, client.namespace, values, ("driver", "controller"))
    client.wait_for_status("driver", "disabled")
    client.enable()
    client.wait_for_status("driver", "enabled")
    start = wait_until(lambda: states and states[-1], "a sample")
    assert start.supply_pressure < 30 * BAR

    wait_until(lambda: client.set("controller", "reference.motion", "sine").successful, "motion")
    wait_until(lambda: states[-1].position > start.position + 10 * MM, "the boom to rise")
    assert max(state.supply_pressure for state in states) > 80 * BAR

    def is_parked():
        return all(state.enabled and state.valve_command == 0 for state in states[-200:])

    wait_until(lambda: client.set("controller", "reference.motion", "hold").successful, "a hold")
    wait_until(is_parked, "a shut valve")
    assert states[-1].supply_pressure < 30 * BAR
