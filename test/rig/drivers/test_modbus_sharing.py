"""Two axes on one device: in one arm file, and started apart."""

import signal
import socket
import sys

import pytest

from ehss_observer import DriverError
from ehss_observer.core.errors import ConfigError
from ehss_observer.rig.drivers.sharing import Claim, check_sharing
from ehss_observer.ros.graph import describe_graph
from testkit.axes import EXAMPLES
from testkit.processes import free_port, wait_until

ARM = EXAMPLES / "arm/arm.yaml"
OTHER_OUTPUTS = {"modbus.valve.address": 0x810, "modbus.supply.address": 0x811}
PLC = {"modbus.watchdog.address": -1, "modbus.watchdog.reset_address": -1}
FIRST = PLC | {"modbus.watchdog.heartbeat_address": 0x802}
SECOND = PLC | OTHER_OUTPUTS | {"modbus.watchdog.heartbeat_address": 0x812}
RESET = {"modbus.watchdog.reset_address": 9}
GATEWAY, UNIT_2 = {"modbus.gateway": True}, {"modbus.device_id": 2}
REFUSED = [
    ({}, {}, "register 0x0800"),
    ({}, OTHER_OUTPUTS, "share its watchdog"),
    (PLC, PLC | OTHER_OUTPUTS, "share its watchdog"),
    ({}, OTHER_OUTPUTS | UNIT_2, "share its watchdog"),
    (GATEWAY, GATEWAY | OTHER_OUTPUTS, "share its watchdog"),
    ({}, OTHER_OUTPUTS | {"modbus.host": "localhost"}, "share its watchdog"),
    ({}, OTHER_OUTPUTS | {"modbus.host": "127.1"}, "share its watchdog"),
    ({}, SECOND, "share its watchdog"),
    (FIRST, OTHER_OUTPUTS, "share its watchdog"),
    (FIRST, SECOND | {"modbus.supply.address": 0x800}, "register 0x0800"),
    (FIRST, SECOND | {"modbus.watchdog.heartbeat_address": 0x802}, "register 0x0802"),
    (FIRST | {"modbus.watchdog.address": 9}, SECOND | {"modbus.watchdog.address": 9}, "0x0009"),
    (FIRST | RESET, SECOND | RESET, "0x0009"),
]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps the claims")
DRIVER = """
import sys, time
from ehss_observer.rig.drivers.base import make_driver
from ehss_observer.config.axis import build_axis

driver = make_driver("modbus", build_axis(eval(sys.argv[1])))
driver.open()
print("open", flush=True)
time.sleep(300)
"""


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        *REFUSED,
        (FIRST, SECOND | {"modbus.setup": [0x800, 1]}, "register 0x0800"),
        (FIRST | {"modbus.setup": [0x810, 1]}, SECOND, "register 0x0810"),
        (FIRST | {"modbus.setup": [9, 1]}, SECOND | {"modbus.setup": [9, 2]}, "0x0009"),
        ({}, {"modbus.host": "::ffff:127.0.0.2"}, "share its watchdog"),
        (GATEWAY, UNIT_2, "share its watchdog"),
    ],
)
def test_an_arm_that_shares_a_watchdog_or_a_register_is_refused(bench, first, second, words):
    with pytest.raises(ConfigError, match=f"boom and stick .*{words}"):
        check_sharing({"boom": bench.replace(first), "stick": bench.replace(second)})


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({}, {"modbus.port": 5021}),
        (GATEWAY, GATEWAY | UNIT_2),
        (FIRST | {"modbus.setup": [9, 1]}, SECOND | {"modbus.setup": [9, 1]}),
    ],
)
def test_axes_with_a_watchdog_each_are_accepted(bench, first, second):
    check_sharing({"boom": bench.replace(first), "stick": bench.replace(second)})


def test_names_are_compared_by_where_they_lead(bench, monkeypatch):
    def look_up(host, _):
        if host not in (known := {"a": "192.0.2.1", "b": "192.0.2.2", "alias": "192.0.2.1"}):
            raise socket.gaierror
        return [(0, 0, 0, "", (known[host], 0))]

    def check(*hosts):
        check_sharing({host: bench.replace({"modbus.host": host}) for host in hosts})

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    check("a", "b", "unknown", "other")
    for hosts in (("a", "b", "alias"), ("unknown", "UNKNOWN")):
        with pytest.raises(ConfigError, match="share its watchdog"):
            check(*hosts)


def test_the_graph_and_check_refuse_it_but_the_example_runs(ehss, tmp_path):
    assert describe_graph("modbus", str(ARM))
    (file := tmp_path / "arm.yaml").write_text(ARM.read_text().replace("5021\n", "5020\n"))
    assert describe_graph("sim", str(file))
    with pytest.raises(ConfigError, match="share its watchdog"):
        describe_graph("modbus", str(file), "robot")
    status, _, err = ehss("check", "--config", file, "--namespace", "robot/boom")
    assert (status, "share its watchdog" in err) == (1, True)


def test_check_can_be_pointed_at_a_rig_for_one_axis(rigs, ehss):
    port = f"modbus.port={rigs.rig().proxy.port}"
    assert "pressure_a" in ehss("check", "--config", ARM, "--namespace", "boom", "--set", port)[1]


@on_linux
def test_a_second_driver_is_refused_before_it_writes(rigs):
    rig = rigs.rig()
    for first, second, words in REFUSED:
        running, late = rigs.driver(rig, first), rigs.driver(rig, second)
        running.open()
        rig.proxy.functions.clear()
        for call in (late.open, late.neutral):
            with pytest.raises(DriverError, match=f"another driver .*{words}"):
                call()
        assert rig.proxy.functions == []
        running.close()


@on_linux
@pytest.mark.parametrize(("first", "second"), [(FIRST, SECOND), (GATEWAY | UNIT_2, GATEWAY)])
def test_drivers_with_a_watchdog_each_run_together(rigs, first, second):
    rig = rigs.rig({"modbus.device_id": 0})
    rigs.driver(rig, first).open()
    rigs.driver(rig, second).open()
    rigs.driver(rigs.rig(), first | {"modbus.device_id": 1}).open()


@on_linux
def test_a_claim_is_on_one_address_however_it_is_written(bench):
    """A claim makes no connection."""
    axis = bench.replace({"modbus.port": free_port()})
    first, second, third = Claim(axis), Claim(axis), Claim(axis)
    try:
        first.take("192.0.2.1")
        second.take("192.0.2.2")
        with pytest.raises(DriverError, match="another driver"):
            third.take("::ffff:192.0.2.1")
    finally:
        first.release()
        second.release()


@on_linux
def test_only_a_driver_of_the_same_valve_follows_one_that_was_killed(rigs, processes):
    rig = rigs.rig()
    processes.start("driver", [sys.executable, "-c", DRIVER, repr(rig.values)])
    wait_until(lambda: processes.output("driver").startswith("open"), "the driver")
    same, other = rigs.driver(rig), rigs.driver(rig, OTHER_OUTPUTS)
    for driver in (same, other):
        with pytest.raises(DriverError, match="another driver"):
            driver.open()
        driver.close()
    processes.end("driver", signal.SIGKILL)
    with pytest.raises(DriverError, match="restart this driver"):
        other.open()
    same.open()
