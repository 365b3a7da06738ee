import contextlib

import pytest
from ehss_msgs.msg import HydraulicState, Leakage

from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.axes import HEALTHY, leak
from testkit.client import Client
from testkit.lockstep import Simulation
from testkit.processes import wait_until


@pytest.fixture
def client():
    with Client() as opened:
        yield opened


@pytest.fixture
def sim(processes, client):
    with contextlib.closing(Simulation(processes, client.namespace)) as simulation:
        yield simulation


@pytest.fixture
def states(client):
    return client.listen(HydraulicState, "hydraulic_state")


@pytest.fixture
def watch(processes, client):
    """Starts the nodes that only watch, and returns the list of their estimates."""

    def start(values, record="", config=None):
        leakages = client.listen(Leakage, "leakage")
        processes.start_graph("external", config, client.namespace, values, record=record)
        assert sorted(processes.running) == ["monitor", "observer", *["recorder"] * bool(record)]
        for node in processes.running:
            wait_until(lambda node=node: client.status(node), node)
        return leakages

    return start


@pytest.fixture(scope="session")
def leaking(bench):
    """A minute of the bench at 200 Hz, with an internal leak and one on side B throughout."""
    leaks = leak("internal", 2.5e-6, start=0) | leak("external_b", 2.5e-6, start=0)
    loop = ClosedLoop(bench.replace(HEALTHY | leaks | {"driver.rate": 200}))
    return list(loop.run(60.0))
