import numpy as np
import pytest

from ehss_observer import load_axis
from ehss_observer.core.units import BAR, L_PER_MIN, MM
from ehss_observer.model.sample import Command
from ehss_observer.rig.control.controller import Controller
from ehss_observer.rig.control.references import hold
from ehss_observer.rig.drivers.interlock import Interlock
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from ehss_observer.rig.simulation.plant import Plant
from testkit.axes import leak
from testkit.mobile_machines import random_mobile_machine
from testkit.tracking import CRANE, crane_cases, track

CASES = crane_cases()


@pytest.fixture(scope="module")
def crane():
    return load_axis(CRANE)


def assert_tracks_and_rests(datasheet, truth):
    result = track(datasheet, truth)
    assert result.rms < 0.01
    assert result.settling < 6
    assert result.final * datasheet.cylinder.stroke < datasheet.arm.goal_tolerance


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_crane_follows_at_half_speed_and_then_rests(name):
    assert_tracks_and_rests(*CASES[name])


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_every_circuit_follows_from_its_datasheet(seed):
    machine = random_mobile_machine(seed)
    assert_tracks_and_rests(machine.datasheet, machine.truth)


@pytest.mark.parametrize("load_sensing", [False, True])
@pytest.mark.slow
def test_a_plain_valve_follows_through_counterbalance_valves(crane, load_sensing):
    drop = 20 * BAR if load_sensing else 100 * BAR
    axis = crane.replace(
        {
            "valve.type": "servo",
            "valve.rated_pressure_drop": drop,
            "supply.load_sensing": load_sensing,
        }
    )
    assert_tracks_and_rests(axis, axis)


def test_a_drifting_load_is_fetched_back_between_long_rests(crane):
    axis = crane.replace(leak("external_a", 0.3 * L_PER_MIN, pressure=100 * BAR))
    loop = ClosedLoop(axis)
    loop.guidance.follow("hold", hold(0.4))
    commands = np.array([sample.valve_command for sample in loop.run(40)])
    assert 0.6 < np.mean(commands == 0) < 1
    assert commands.min() == 0
    assert loop.largest_error < 5 * MM


def test_the_command_does_not_depend_on_a_roaming_supply(crane):
    def command(supply):
        sample = Plant(crane).sample(Command(0.0))._replace(supply_pressure=supply)
        return Controller(crane).step(sample, (sample.position, 0.04, 0.0)).valve

    assert command(25 * BAR) == command(200 * BAR) > 5


@pytest.mark.parametrize(
    ("path", "direction"),
    [("internal", 1), ("internal", -1), ("external_a", 1), ("external_a", -1), ("external_b", -1)],
)
@pytest.mark.slow
def test_leak_feedforward_is_the_speed_that_the_leak_costs(crane, path, direction):
    axis = crane.replace({"controller.leak_feedforward": True, "simulation.load.force": -1.2e5})

    def settled(changes):
        plant = Plant(axis.replace(changes))
        plant.advance(Command(5.0 * direction), 4.0)
        return plant

    tight, leaking = settled({}), settled(leak(path, 5 * L_PER_MIN, pressure=100 * BAR))
    compensation = Controller(axis).compensation
    compensation.take(0.0, *leaking.leak_flows, True)
    added = [compensation.velocity(0.0, direction < 0) for _ in range(100)][-1]
    assert added == pytest.approx(tight.velocity - leaking.velocity, rel=0.1, abs=0.1 * MM)


def test_a_pump_at_standby_does_not_trip_the_interlock(crane):
    plant, interlock = Plant(crane), Interlock(crane, forgiving=True)
    plant.advance(Command(0.0), 1.0)
    interlock.inspect(plant.sample(Command(0.0)))
    assert plant.supply_pressure < 0.15 * crane.supply.pressure
    assert (interlock.enabled, interlock.fault) == (True, "")
