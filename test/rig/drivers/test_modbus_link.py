"""What the link does with lost packets and wrong replies."""

import contextlib
import itertools
import signal
import socket
import sys
import threading
import types

import pytest

from ehss_observer import Command, DriverError
from ehss_observer.rig.drivers import modbus_link
from ehss_observer.rig.drivers.register_map import RegisterRange
from testkit.modbus import FAULTS, VALVE
from testkit.processes import set_options, wait_until

OPEN = Command(5.0, 3.0)
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs a socket filter")
DYING_DRIVER = """
import os, signal, sys
from ehss_observer.rig.drivers.modbus_link import ModbusLink
from ehss_observer.config.axis import build_axis

signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
link = ModbusLink(build_axis({"modbus.port": sys.argv[1], "modbus.timeout": 5}).modbus)
link.write(0x800, [0])
print("connected", flush=True)
signal.sigwait([signal.SIGUSR1])
type(link.connect()).recv = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
link.write(0x800, [16000])
"""


def assert_nothing_arrives(rig, connection):
    def opened():
        return any(value for _, value in rig.proxy.valve_writes)

    wait_until(lambda: opened() or connection.fileno() < 0, "the connection's end")
    assert not opened()


@on_linux
def test_a_command_that_timed_out_is_never_delivered(rigs):
    rig = rigs.rig()
    driver = rigs.driver(rig, {"modbus.timeout": 0.5})
    wait_until(lambda: succeeds(driver.open), "the link")
    with rig.proxy.losing_packets() as connection, pytest.raises(DriverError, match="no valid"):
        driver.exchange(OPEN, 0.0)
    assert_nothing_arrives(rig, connection)


@on_linux
@pytest.mark.slow
def test_nor_is_the_last_command_of_a_killed_driver(rigs, processes):
    rig = rigs.rig()
    driver = processes.start("driver", [sys.executable, "-c", DYING_DRIVER, rig.proxy.port])
    wait_until(lambda: "connected" in processes.output("driver"), "the driver")
    with rig.proxy.losing_packets() as connection:
        assert processes.end("driver", signal.SIGUSR1) == driver.returncode == -signal.SIGKILL
    assert_nothing_arrives(rig, connection)


def succeeds(call):
    try:
        call()
    except DriverError:
        return False
    return True


def changed(place, value):
    return lambda reply: reply[:place] + bytes([value]) + reply[place + 1 :]


def test_only_the_reply_to_this_request_is_believed(rigs):
    rig = rigs.rig()
    driver = rigs.driver(rig)
    for fault, words in (
        (changed(0, 0x7F), "no valid reply"),
        (changed(3, 1), "no valid reply"),
        (changed(6, 9), "no valid reply"),
        (changed(7, 3), "no valid reply"),
        (lambda reply: reply + reply, "no valid reply"),
        (changed(8, 6), "malformed reply"),
        (FAULTS["short reply"], "short reply"),
    ):
        driver.open()
        rig.proxy.fault = fault
        with pytest.raises(DriverError, match=words):
            driver.exchange(OPEN, 0.0)
    rig.proxy.fault, rig.proxy.spoilt_function = changed(9, 0x77), 16
    with pytest.raises(DriverError, match="confirmed other registers"):
        driver.neutral()


def test_an_old_reply_is_no_new_reading(rigs):
    rig, replies = rigs.rig(), []
    driver = rigs.driver(rig)
    driver.open()
    rig.proxy.fault = lambda reply: replies.append(reply) or replies[0]
    driver.exchange(OPEN, 0.0)
    with pytest.raises(DriverError, match="no valid reply"):
        driver.exchange(OPEN, 0.0)


def test_each_bit_is_read_apart(rigs):
    driver = rigs.driver(rigs.rig({"modbus.ready.address": 9}))
    assert driver.link.read(RegisterRange("discrete", 0, 11)) == [0] * 9 + [1, 0]
    driver.close()
    assert not driver.link.connected


@pytest.mark.parametrize("fault", [changed(0, 0x7F), FAULTS["error reply"], FAULTS["broken loop"]])
def test_neutral_gets_through_after_a_fault(rigs, fault):
    rig = rigs.rig({"modbus.watchdog.time": 60.0})
    driver = rigs.driver(rig)
    driver.open()
    rig.proxy.fault = fault
    assert not succeeds(lambda: driver.exchange(OPEN, 0.0))
    assert rig.output() > 0
    driver.neutral()
    assert rig.output() == 0


def test_no_command_goes_over_a_connection_that_open_did_not_set_up(rigs):
    rig = rigs.rig()
    driver = rigs.driver(rig)

    def lose():
        driver.open()
        rig.proxy.cut = True
        with pytest.raises(DriverError, match="was lost"):
            driver.exchange(OPEN, 0.0)
        rig.proxy.cut = False

    def close_and_connect():
        driver.open()
        driver.close()
        driver.link.connect()

    def fail_to_open():
        driver.open()
        rig.proxy.fault, rig.proxy.spoilt_function = FAULTS["error reply"], 16
        assert not succeeds(driver.open)

    for step in (driver.neutral, lose, driver.neutral, close_and_connect, fail_to_open):
        step()
        with pytest.raises(DriverError, match="is not open"):
            driver.exchange(OPEN, 0.0)
    assert not any(value for _, value in rig.proxy.valve_writes)


def test_a_reply_in_pieces_has_one_deadline(bench, monkeypatch):
    def answer():
        with contextlib.suppress(ConnectionError), server.accept()[0] as connection:
            while request := connection.recv(512):
                connection.sendall(request[:4] + bytes([0, 5, 1, 3, 2, 0x12, 0x34]))

    recv = socket.socket.recv
    with socket.create_server(("127.0.0.1", 0)) as server:
        axis = bench.replace({"modbus.port": server.getsockname()[1], "modbus.timeout": 5})
        link = modbus_link.ModbusLink(axis.modbus)
        threading.Thread(target=answer, daemon=True).start()
        ours = link.connect()
        monkeypatch.setattr(socket.socket, "recv", lambda s, n: recv(s, 1 if s is ours else n))
        monkeypatch.setattr(modbus_link, "monotonic", itertools.count(0, 0.01).__next__)
        assert link.read(RegisterRange("holding", VALVE, 1)) == [0x1234]
        # Each piece waits for what is left of the time, and each request for all of it.
        assert ours.gettimeout() < 5
        with monkeypatch.context() as whole:
            whole.setattr(socket.socket, "recv", lambda s, n: recv(s, n))
            link.read(RegisterRange("holding", VALVE, 1))
        assert ours.gettimeout() == 5
        monkeypatch.setattr(modbus_link, "monotonic", itertools.count(0, 3).__next__)
        with pytest.raises(DriverError, match="no valid reply"):
            link.read(RegisterRange("holding", VALVE, 1))


def test_only_the_rig_needs_pymodbus(rigs, ehss, monkeypatch):
    rig = rigs.rig()
    for name in [name for name in sys.modules if name.startswith("pymodbus")]:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.setitem(sys.modules, "pymodbus", types.SimpleNamespace(__version__="3.6.4"))
    monkeypatch.delitem(sys.modules, "ehss_observer.rig.drivers.modbus_rig")
    status, _, err = ehss("rig")
    assert (status, "pymodbus 3.16 or newer, but it is 3.6.4" in err) == (1, True)
    assert ehss("check", *set_options(rig.values))[0] == 0
