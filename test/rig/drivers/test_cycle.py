import pytest

from ehss_observer import Command, Driver, DriverError, Sample
from ehss_observer.rig.drivers.cycle import DriverCycle
from ehss_observer.rig.drivers.interlock import Interlock
from testkit.processes import UNMONITORED


class Scripted(Driver):
    """Logs its calls, and raises what `failing` has for them."""

    def __init__(self, axis):
        super().__init__(axis)
        self.calls, self.failing = [], {}

    def _call(self, name):
        self.calls.append(name)
        if name in self.failing:
            raise self.failing[name]

    def open(self):
        self._call("open")

    def exchange(self, command, time):
        self._call("exchange")
        return Sample(time, command.valve, 9e5, 15e5, 30e5, 0.1)

    def neutral(self):
        self._call("neutral")

    def close(self):
        self._call("close")


@pytest.fixture
def running(bench):
    driver, interlock = Scripted(bench), Interlock(bench.replace(UNMONITORED))
    cycle = DriverCycle(driver, interlock, lambda _sample: None)
    cycle.step(0.0)
    cycle.step(0.001)
    interlock.offer(Command(1.0, 3.0), 0.001, 1, 0.0, 0.001)
    assert interlock.enable(0.001) == ""
    driver.calls.clear()
    return cycle, driver, interlock


@pytest.mark.parametrize("error", [DriverError("gone"), OSError("gone")])
@pytest.mark.parametrize("also", [(), ("neutral",), ("neutral", "close")])
def test_a_link_fault_writes_neutral_closes_and_latches(running, error, also):
    cycle, driver, interlock = running
    driver.failing = dict.fromkeys(("exchange", *also), error)
    cycle.step(0.002)
    assert driver.calls == ["exchange", "neutral", "close"]
    assert (interlock.enabled, interlock.fault, cycle.link_fault) == (False, "gone", "gone")


def test_the_link_is_retried_at_intervals_and_enable_waits_for_a_sample(running):
    cycle, driver, interlock = running
    driver.failing = {"exchange": DriverError("gone"), "open": DriverError("still gone")}
    for now in (0.002, 0.1, 0.3, 0.4):
        cycle.step(now)
    assert driver.calls[3:] == ["open", "close"]
    driver.failing = {}
    cycle.step(0.6)
    assert interlock.enable(0.6) == "still gone"
    cycle.step(0.601)
    assert (cycle.link_fault, interlock.hindrance(0.601), interlock.enabled) == ("", "", False)
