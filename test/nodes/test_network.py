"""What `ehss up` shows to another host."""

import contextlib
import json
import os
import sys

import pytest

from ehss_observer.nodes.runtime.loopback import check_binding, exposed_ports
from testkit.axes import PATIENT
from testkit.hosts import ADDRESSES, NoNamespaces, two_hosts
from testkit.processes import EHSS, ROOT, children, set_options, wait_until

SUBNET = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
VISITOR = [sys.executable, "-m", "testkit.visitor"]
OBSERVER = [sys.executable, "-m", "ehss_observer.nodes", "observer"]
pytestmark = pytest.mark.skipif(
    os.environ.get("ROS_DISTRO") == "humble", reason="Humble has no discovery range or static peers"
)


@pytest.fixture
def hosts():
    with contextlib.ExitStack() as stack:
        try:
            made = stack.enter_context(two_hosts())
        except NoNamespaces as error:
            pytest.skip(str(error))
        yield made


def test_another_host_reaches_an_axis_only_with_network(hosts, processes):
    machine, other = hosts
    up = [*machine, *EHSS, "up", *set_options(PATIENT), "--namespace"]
    # Neither a sourced ROS nor settings left in the shell may open it.
    left_over = {"ROS_STATIC_PEERS": ADDRESSES[1], "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    closed = processes.start("closed", [*up, "closed"], **SUBNET, **left_over)
    opened = processes.start("open", [*up, "open", "--network"], **SUBNET)
    for name in ("closed", "open"):
        wait_until(lambda name=name: "L/min" in processes.output(name), "flows", 120)
    # On its own host, a program with ROS's default settings reaches both.
    assert processes.start("local", [*machine, *VISITOR, "stop"], **SUBNET).wait(120) == 0

    visit = processes.start("visitor", [*other, *VISITOR, "drive"], ROS_STATIC_PEERS=ADDRESSES[0])
    assert visit.wait(200) == 0
    reached = json.loads(processes.output("visitor").splitlines()[-1])
    assert reached == {"enabled": False, "readers of commands": 0, "samples": 0}
    assert not any(map(exposed_ports, [closed.pid, *children(closed)]))
    assert all(map(exposed_ports, [opened.pid, *children(opened)]))
    assert "Not used without --network" in processes.output("closed")


def test_a_node_refuses_to_run_if_dds_passes_over_the_profile(hosts, processes):
    program = (
        "import sys; from ehss_observer.nodes.starting import entry\n"
        "from ehss_observer.nodes.runtime import loopback\n"
        "loopback._PROFILE = 'config/fastdds_quiet.xml'; sys.exit(entry.run('observer', []))"
    )
    assert processes.start("node", [*hosts[0], sys.executable, "-c", program]).wait(60) == 2
    assert "face the network" in processes.output("node")


def test_a_node_says_that_a_profile_of_the_users_leaves_it_open(hosts, processes):
    profile = str(ROOT / "config/fastdds_quiet.xml")
    processes.start("node", [*hosts[0], *OBSERVER], FASTRTPS_DEFAULT_PROFILES_FILE=profile)
    wait_until(lambda: "Other hosts can reach" in processes.output("node"), "the notice")


def test_zenoh_is_not_taken_to_stay_on_this_host(monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    assert "router listens on every interface" in check_binding()
