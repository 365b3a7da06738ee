"""The ready input and the supply, on simulated time."""

import pytest

from ehss_observer import Command, load_axis
from ehss_observer.core.units import BAR, MM
from ehss_observer.model.sample import Sample
from ehss_observer.model.supply import SupplyWatch
from testkit.axes import HEALTHY
from testkit.guarded import Guarded, moving
from testkit.processes import ROOT

FIXED = {"supply.relief_valve": False}
LEVEL = "simulation.pump.level"


@pytest.fixture(scope="module")
def axis():
    return load_axis().replace(HEALTHY | {"driver.rate": 250, "safety.max_following_error": 1.0})


def assert_rests_until_enabled(loop):
    assert loop.run(1.0) < 0.5 * MM
    assert not loop.interlock.enabled
    assert loop.arm().interlock.enabled


@pytest.mark.parametrize("speed", [0.0, 0.05])
def test_one_sample_without_ready_needs_enable_again(axis, speed):
    loop = moving(axis, 0.1, speed)
    loop.driver.is_ready = False
    loop.run(1e-3)
    assert "not ready" in loop.interlock.fault
    loop.run(0.5)
    assert "not ready" in loop.enable()
    loop.driver.is_ready = True
    assert_rests_until_enabled(loop)


@pytest.mark.parametrize("speed", [0.0, 0.05])
@pytest.mark.parametrize("changes", [{}, FIXED, {"controller.load_following": True}])
def test_a_supply_that_returns_restarts_nothing(axis, changes, speed):
    loop = moving(axis.replace(changes), 0.1, speed)
    loop.plant.set_live(LEVEL, 0.0)
    loop.run(1.0)
    assert "supply is lost" in loop.interlock.fault
    loop.plant.set_live(LEVEL, 1.0)
    assert_rests_until_enabled(loop)


def test_enable_is_refused_without_a_fixed_supply_unless_the_check_is_off(axis):
    dry = axis.replace(FIXED | {LEVEL: 0.0})
    loop = Guarded(dry)
    loop.run(0.1)
    assert "supply is lost" in loop.interlock.hindrance(loop.now)
    assert Guarded(dry.replace({"safety.min_supply_pressure": 0.0})).arm().interlock.enabled


def test_a_supply_that_is_missing_from_the_first_sample_is_lost(axis):
    dry = Sample(0.0, 0.0, 0.0, 0.0, -0.1 * BAR, 0.1)
    assert SupplyWatch(axis).step(dry)
    assert SupplyWatch(axis.replace(FIXED)).step(dry._replace(supply_command=0.0))
    assert not SupplyWatch(axis.replace({"safety.min_supply_pressure": 0.0})).step(dry)


@pytest.mark.parametrize(("level", "fault"), [(1.0, ""), (0.0, "the supply is lost")])
def test_arming_waits_for_the_relief_valve_but_not_for_ever(axis, level, fault):
    loop = Guarded(axis.replace({LEVEL: level, "supply.relief_time_constant": 0.3}))
    loop.run(2.0)
    assert loop.sample.supply_pressure < BAR
    assert loop.arm(3.0).interlock.fault[:18] == fault


@pytest.mark.parametrize(
    ("command", "pressure", "duration", "lost"),
    [(3.0, 2, 0.03, False), (3.0, 2, 0.07, True), (0.5, 0, 5.0, False), (1.0, 7, 5.0, False)],
)
def test_a_dip_or_a_pressure_that_was_asked_for_is_no_loss(axis, command, pressure, duration, lost):
    watch = SupplyWatch(axis)
    watch.step(Sample(0.0, 0.0, 0.0, 0.0, 30 * BAR, 0.1, 3.0))
    low = [Sample(duration * n / 50, 0, 0, 0, pressure * BAR, 0.1, command) for n in range(1, 51)]
    assert any(map(watch.step, low)) == lost


def test_load_following_is_no_loss(axis):
    loop = Guarded(axis.replace({"controller.load_following": True})).arm(5.0)
    assert loop.sample.supply_pressure < 15 * BAR
    assert loop.interlock.enabled


def test_a_load_sensing_pump_is_lost_when_it_stops_but_not_at_standby():
    loop = Guarded(load_axis(ROOT / "config/crane.yaml"), lever=lambda _: 0.0).arm(3.0)
    assert loop.interlock.output(loop.now) == Command(0.0)
    loop.plant.set_live(LEVEL, 0.0)
    loop.run(1.0)
    assert "supply is lost" in loop.interlock.fault
    assert "supply is lost" in loop.enable()
