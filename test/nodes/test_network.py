"""What an axis shows to another host."""

import contextlib
import json
import os
import sys

import pytest

from ehss_observer.config.yaml_file import format_sections
from ehss_observer.ros.graph import describe_graph
from ehss_observer.ros.runtime.loopback import check_binding, exposed_ports
from testkit.axes import HEALTHY, PATIENT
from testkit.hosts import ADDRESSES, NoNamespaces, two_hosts
from testkit.modbus import READY
from testkit.processes import EHSS, ROOT, children, set_options, wait_until
from testkit.supervised import HAS_LAUNCH, LAUNCH_FILE, NO_LAUNCH, ros2_launch

SUBNET = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
VISITOR = [sys.executable, "-m", "testkit.visitor"]
OBSERVER = [sys.executable, "-m", "ehss_observer.ros", "observer"]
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


@pytest.mark.parametrize("starter", ["run", "graph", "launch"])
def test_a_driver_stays_on_the_host_however_it_is_started(hosts, processes, starter):
    pytest.importorskip("pymodbus.simulator", reason="needs pymodbus 3.16, from pip")
    if starter == "launch" and not HAS_LAUNCH:
        pytest.skip(NO_LAUNCH)
    machine, other = hosts
    for port, space in enumerate(("closed", "open"), 5020):
        values = PATIENT | READY | HEALTHY | {"modbus.port": port}
        (config := processes.folder / f"{space}.yaml").write_text(format_sections({"/**": values}))
        processes.start(f"{space}-rig", [*machine, *EHSS, "rig", "--config", config])
        specs = describe_graph("modbus", str(config), space, network=space == "open")
        commands = {spec.name: spec.command() for spec in specs}
        if starter == "launch":
            given = ["hardware:=modbus", f"config:={config}", f"namespace:={space}"]
            given += ["network:=true"] * (space == "open")
            commands = {"launch": ros2_launch(LAUNCH_FILE, *given)}
        for name, command in commands.items():
            by_hand = [word for word in command if word != "--local" or starter != "run"]
            processes.start(f"{space}-{name}", [*machine, *by_hand], **SUBNET)
    assert processes.start("local", [*machine, *VISITOR, "stop"], **SUBNET).wait(120) == 0
    visit = processes.start("visitor", [*other, *VISITOR, "drive"], ROS_STATIC_PEERS=ADDRESSES[0])
    assert visit.wait(200) == 0
    reached = json.loads(processes.output("visitor").splitlines()[-1])
    assert reached == {"enabled": False, "readers of commands": 0, "samples": 0}


def test_a_driver_that_cannot_be_kept_on_the_host_is_refused(hosts, processes):
    program = (
        "import sys; from ehss_observer.ros import entry\n"
        "from ehss_observer.ros.runtime import base\n"
        "base.check_binding = lambda: 'Other hosts can reach this node.'\n"
        "sys.exit(entry.run('driver', []))"
    )
    assert processes.start("node", [*hosts[0], sys.executable, "-c", program]).wait(60) == 2
    assert "ask for the network" in processes.output("node")


def test_a_node_refuses_to_run_if_dds_passes_over_the_profile(hosts, processes):
    program = (
        "import sys; from ehss_observer.ros import entry\n"
        "from ehss_observer.ros.runtime import loopback\n"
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
