import functools

import numpy as np
import pytest

from ehss_observer import LeakObserver
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.sample import SENSORS, Command
from ehss_observer.report.run_words import run_json
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from ehss_observer.rig.simulation.plant import Plant
from testkit.axes import analysed, kinds, leak, rms
from testkit.random_axes import random_machine, samples_of

pytestmark = pytest.mark.slow


@functools.cache
def calibrated(seed):
    machine = random_machine(seed)
    return machine, machine.calibrated().axis


def work(seed, changes=None, duration=20):
    logs, truths = zip(*calibrated(seed)[0].work(seed, duration, changes), strict=True)
    return np.vstack(logs), np.vstack(truths)


@functools.cache
def healthy_log(seed):
    return work(seed)[0]


def test_papers_experiment_names_both_leaks_and_counts_the_oil(bench):
    loop, lost = ClosedLoop(bench), []
    analysis = analysed(bench, (lost.append(loop.plant.leak_flows[2]) or s for s in loop.run(30)))
    internal, external = analysis.findings()
    assert (internal.kind, external.kind) == ("internal", "external_b")
    assert 12 < internal.detected_at < 13
    assert 23 < external.detected_at < 24
    assert internal.size == pytest.approx(7.5e-6, rel=0.05)
    assert run_json(analysis)["lost_volume"] == pytest.approx(sum(lost) * 1e-3, rel=0.15)


# Axis 1 has a double rod, and axis 8 is logged at 200 Hz.
@pytest.mark.parametrize("seed", [1, 4, 8])
class TestRandomAxes:
    def test_healthy_work_raises_nothing(self, seed):
        assert kinds(analysed(calibrated(seed)[1], samples_of(healthy_log(seed)))) == []

    @pytest.mark.parametrize(
        ("path", "law"), list(zip(PATHS, ("laminar", "turbulent", "laminar"), strict=True))
    )
    def test_a_leak_is_named_and_sized(self, seed, path, law):
        machine, axis = calibrated(seed)
        log, truth = work(seed, machine.leak(path, 0.03, 8, law, healthy_log(seed)))
        (fault,) = analysed(axis, samples_of(log)).findings()
        assert fault.kind == path
        assert 8 < fault.detected_at < 10
        observer = LeakObserver(axis)
        flows = np.array([observer.step(sample)[3:6] for sample in samples_of(log)])
        assert max(map(rms, (flows - truth).T)) < 0.003 * machine.rated_flow

    @pytest.mark.parametrize("sensor", SENSORS)
    @pytest.mark.parametrize("fault", ["frozen", "jump"])
    def test_a_bad_sensor_is_no_leak(self, seed, sensor, fault):
        axis, log = calibrated(seed)[1], healthy_log(seed).copy()
        after, column = log[:, 0] > 6, 2 + SENSORS.index(sensor)
        if fault == "frozen":
            log[after, column] = log[after, column][0]
        else:
            log[after, column] += 0.04 * (
                axis.cylinder.stroke if sensor == "position" else axis.supply.pressure
            )
        assert kinds(analysed(axis, samples_of(log[log[:, 0] < 12]))) == [f"{sensor}_{fault}"]

    @pytest.mark.parametrize(
        ("name", "value", "kind"),
        [("valve.stuck", True, "valve_stuck"), ("pump.level", 0.0, "supply_lost")],
    )
    def test_a_failed_machine_is_no_leak(self, seed, name, value, kind):
        machine, axis = calibrated(seed)
        loop = machine.loop({}, "sine")
        before = machine.log(loop, 4)[0]
        loop.plant.set_live(f"simulation.{name}", value)
        assert kinds(analysed(axis, samples_of(np.vstack([before, machine.log(loop, 5)[0]])))) == [
            kind
        ]


def test_two_leaks_at_once():
    machine, axis = calibrated(4)
    both = [
        machine.leak(path, 0.03, 5, "laminar", healthy_log(4))
        for path in ("internal", "external_b")
    ]
    found = kinds(analysed(axis, samples_of(work(4, both[0] | both[1])[0])))
    assert sorted(found) == ["external_b", "internal"]


def test_a_growing_leak_is_named_and_its_size_follows():
    machine, axis = calibrated(4)
    full = 0.04 * machine.rated_flow
    log, _ = work(4, leak("external_a", full, start=2, ramp=56), 30)
    (fault,) = analysed(axis, samples_of(log)).findings()
    assert fault.kind == "external_a"
    assert fault.size == pytest.approx(full / 2, rel=0.15)


def test_a_leak_shows_at_standstill():
    machine, axis = calibrated(4)
    loop = machine.loop(leak("external_a", 0.05 * machine.rated_flow, start=3))
    assert kinds(analysed(axis, samples_of(machine.log(loop, 8)[0]))) == ["external_a"]


def test_an_internal_flow_that_changes_sign_is_followed(healthy):
    changes = {"cylinder.double_rod": True, "simulation.load.amplitude": 120}
    axis = healthy.replace(changes | leak("internal", 2e-6, start=0))
    loop, observer = ClosedLoop(axis), LeakObserver(axis)
    rows = [(observer.step(sample).internal, loop.plant.leak_flows[0]) for sample in loop.run(14)]
    estimated, true = np.array(rows[4000:]).T
    assert true.min() < -1e-6 < 1e-6 < true.max()
    assert rms(estimated - true) < 0.1 * rms(true)


def test_a_real_step_of_the_supply_is_no_fault():
    machine, axis = calibrated(4)
    abrupt = {"supply.relief_time_constant": 1e-3, "simulation.pump.flow": 0.1}
    loop = machine.loop(abrupt, "sine")
    before = machine.log(loop, 4)[0]
    loop.plant.set_live("simulation.pump.level", 0.8)
    loop.plant.supply_pressure *= 0.8
    analysis = analysed(axis, samples_of(np.vstack([before, machine.log(loop, 4)[0]])))
    assert kinds(analysis) == []
    assert 0 < run_json(analysis)["not_valid"]["supply_step"] < 1000


def test_a_mended_leak_clears(healthy):
    samples = ClosedLoop(healthy.replace(leak("external_b", 2.5e-6, start=2, end=6))).run(14)
    (fault,) = analysed(healthy, samples).findings()
    assert 7 < fault.cleared_at < 11


def test_estimates_at_an_end_stop_are_marked_not_valid(healthy):
    plant, observer, command = Plant(healthy), LeakObserver(healthy), Command(8.0)
    for _ in range(2000):
        estimate = observer.step(plant.sample(command))
        plant.advance(command, 1e-3)
    assert (estimate.valid, estimate.condition) == (False, "end_stop")


def test_beyond_the_calibrated_range_only_larger_leaks_are_named():
    machine, axis = calibrated(4)
    narrow = axis.replace({"calibration.spool_min": -0.02, "calibration.spool_max": 0.02})

    def found(share, with_axis):
        log, _ = work(4, machine.leak("external_a", share, 8, "turbulent", healthy_log(4)))
        analysis = analysed(with_axis, samples_of(log))
        assert analysis.valid_share > 0.95
        return analysis.findings()

    assert [fault.kind for fault in found(0.1, narrow)] == ["external_a"]
    (early,), late = found(0.01, axis), found(0.01, narrow)
    assert all(fault.detected_at > early.detected_at for fault in late)
