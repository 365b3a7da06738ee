"""What stands still ends no alarm: a leak in a hold, and a stuck valve on a stopped axis."""

import functools

import pytest

from ehss_observer import FaultMonitor, LeakObserver, Sample, analyze
from ehss_observer.calibration.calibrate import calibrate
from ehss_observer.model.sample import POSITION, Command
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from ehss_observer.rig.simulation.true_axis import true_axis
from testkit.axes import HEALTHY, boom, leak, ram

pytestmark = pytest.mark.slow

HOLD = HEALTHY | {"reference.motion": "hold", "driver.rate": 200}


class Watched:
    """`faults` are all that were raised, and `escaped` the oil in m³ that truly left."""

    def __init__(self, axis):
        self.axis, self.loop = axis, ClosedLoop(axis)
        self.observer, self.monitor = LeakObserver(axis), FaultMonitor(axis)
        self.faults, self.escaped, self.always_fitted = [], 0.0, True

    def run(self, duration):
        for sample in self.loop.run(duration):
            self.estimate = self.observer.step(sample)
            self.faults += [f for f in self.monitor.step(self.estimate) if f not in self.faults]
            self.escaped += sum(self.loop.plant.leak_flows[1:]) / self.axis.driver.rate
            self.always_fitted &= self.observer.fits_axis
        return self


def held(axis, changes):
    axis = axis.replace(HOLD | changes)
    return Watched(axis)


@functools.cache
def loaded_boom():
    """Calibrated, and with 40 bar of load on side A."""
    cylinder = {"cylinder.stroke": 0.4, "cylinder.mass": 800, "cylinder.damping": 2e4}
    valve = {"valve.rated_flow": 6e-4, "valve.rated_pressure_drop": 35e5, "valve.overlap": 0.03}
    load = {"simulation.load.force": -20e3, "driver.rate": 200}
    sheet = boom().replace(HEALTHY | cylinder | valve | load)
    log = ClosedLoop(sheet.replace({"reference.motion": "commissioning"})).block(60)
    return calibrate([log], sheet).axis


def test_a_hose_that_bursts_under_a_held_load_is_named_severe_and_counted():
    axis = loaded_boom()
    run = held(axis, leak("external_a", axis.valve.rated_flow, start=5)).run(40)
    assert list(run.monitor.active) == ["external_a"]
    assert run.monitor.active["external_a"].severe
    assert run.always_fitted
    assert run.monitor.lost_volume == pytest.approx(run.escaped, rel=0.1)


@pytest.mark.parametrize("motion", ["hold", "sine"])
@pytest.mark.parametrize("rated_flows", [7, 9, 12, 25, 80])
def test_a_burst_that_drops_the_load_on_its_stop_is_named_severe(motion, rated_flows):
    """It falls against the command, as it would with that reversed or late, and in a moment."""
    axis = loaded_boom()
    burst = leak("external_a", rated_flows * axis.valve.rated_flow, start=8, law="turbulent")
    rows = ClosedLoop(axis.replace(HOLD | burst | {"reference.motion": motion})).block(14)
    assert rows[-1, POSITION] < 0.005
    result = analyze(dict(zip(Sample._fields, rows.T, strict=False)), axis, estimates=False)
    assert [(fault["path"], fault["severe"]) for fault in result["faults"]] == [
        ("external_a", True)
    ]
    assert 8 < result["faults"][0]["detected_at"] < 9.5
    assert (result["state"], result["machine_faults"]) == ("severe", [])


def test_a_rod_side_that_bursts_in_slow_work_is_no_swapped_sensor_and_no_stuck_valve():
    axis = loaded_boom()
    burst = leak("external_b", 1.5 * axis.valve.rated_flow, start=4, law="turbulent")
    slow = {"reference.motion": "sine", "reference.frequency": 0.2}
    rows = ClosedLoop(axis.replace(HOLD | burst | slow)).block(20)
    result = analyze(dict(zip(Sample._fields, rows.T, strict=False)), axis, estimates=False)
    assert [fault["path"] for fault in result["faults"]] == ["external_b"]


def test_a_burst_that_changes_no_pressure_is_no_stuck_valve():
    """A small leak has already let side B down, so the load alone sets the pressure of A."""
    axis = loaded_boom()
    burst = leak("external_a", axis.valve.rated_flow, start=12)
    run = held(axis, leak("external_b", 5e-5, start=2) | burst).run(30)
    assert "valve_stuck" not in [fault.kind for fault in run.faults]
    assert run.monitor.active["external_a"].severe


@pytest.mark.parametrize("seed", [1, 5, 6])
def test_a_steady_leak_in_a_hold_keeps_its_alarm(seed):
    changes = leak("external_a", 1e-4, start=5) | {"simulation.seed": seed}
    run = held(loaded_boom(), changes).run(60)
    assert list(run.monitor.active) == ["external_a"]
    assert run.estimate.paths.probability.external_a > 0.99


@pytest.mark.parametrize("share", [0.6, 3.0])
def test_a_machine_that_has_fitted_is_no_other_while_it_stands(bench, share):
    for axis in ram(), bench, true_axis(bench):
        run = held(axis, leak("internal", share * axis.valve.rated_flow, start=5)).run(40)
        assert run.always_fitted
        assert list(run.monitor.active) == ["internal"]


def test_a_leak_that_closes_in_a_hold_ends_its_alarm():
    axis = ram()
    run = held(axis, leak("internal", 0.6 * axis.valve.rated_flow, start=5, end=20)).run(30)
    (fault,) = run.faults
    assert fault.kind == "internal"
    assert 20 < fault.cleared_at < 25


@pytest.mark.parametrize("time", [3.0, 3.8, 4.4])
def test_a_stuck_valve_stands_until_it_is_seen_to_follow(healthy, time):
    run = Watched(healthy.replace({"driver.rate": 200})).run(time)
    run.loop.plant.set_live("simulation.valve.stuck", True)
    run.run(4).loop.stopped_with = Command(0.0, healthy.safety.neutral_supply)
    run.run(4)
    (fault,) = run.faults
    assert (fault.kind, fault.cleared_at) == ("valve_stuck", None)
    assert run.estimate.condition == "valve_stuck"
    assert run.always_fitted
    run.loop.plant.set_live("simulation.valve.stuck", False)
    run.loop.stopped_with = None
    assert "valve_stuck" not in run.run(8).monitor.active
