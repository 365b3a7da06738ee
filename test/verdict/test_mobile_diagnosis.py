"""Cranes and loaders: seeded random ones, worked by an operator, on a pump that they share."""

import functools
import json

import numpy as np
import pytest
import yaml

from ehss_observer import LeakObserver, load_axis
from ehss_observer.calibration.calibrate import calibrate
from ehss_observer.core.units import BAR, MM
from ehss_observer.io.writer import SAMPLE_HEADER, sample_row
from ehss_observer.report.run_words import run_json, run_notes
from testkit.axes import analysed, kinds
from testkit.mobile_machines import RATE, SELDOM_KNOWN, random_mobile_machine
from testkit.random_axes import samples_of

pytestmark = pytest.mark.slow

# No load holding, then on A, on B and on both. The last two have a constant supply.
SEEDS = (8, 9, 6, 7)
HOLD = (40, 45)


@functools.cache
def calibrated(seed):
    machine = random_mobile_machine(seed)
    return machine, machine.calibrated()


@functools.cache
def healthy_log(seed):
    return calibrated(seed)[0].work(5, 130, holds=(HOLD,), end_stops=True)[0]


def analysis_of(seed, log):
    return analysed(calibrated(seed)[1].axis, samples_of(log))


@pytest.mark.parametrize("seed", SEEDS)
class TestEveryCircuit:
    def test_ordinary_work_raises_nothing_and_is_mostly_valid(self, seed):
        analysis = analysis_of(seed, healthy_log(seed))
        assert kinds(analysis) == []
        assert analysis.valid_share > 0.8

    def test_the_datasheet_alone_raises_nothing(self, seed):
        assert kinds(analysed(calibrated(seed)[0].datasheet, samples_of(healthy_log(seed)))) == []

    @pytest.mark.parametrize("inside", [True, False])
    def test_one_hold_names_a_seep(self, seed, inside):
        machine = calibrated(seed)[0]
        path = "internal" if inside else f"external_{machine.loaded_side}"
        flow = machine.rated_flow * 0.1 / 65
        log, _ = machine.work(6, 106, ((60, 45),), machine.leak(path, flow, 60))
        (fault,) = analysis_of(seed, log).findings()
        assert fault.kind == path
        assert fault.detected_at > 60

    def test_a_burst_hose_is_named_in_motion(self, seed):
        machine = calibrated(seed)[0]
        path = f"external_{machine.loaded_side}"
        log, _ = machine.work(6, 60, changes=machine.leak(path, 0.05 * machine.rated_flow, 30))
        (fault,) = analysis_of(seed, log).findings()
        assert fault.kind == path
        assert 30 < fault.detected_at < 50

    def test_calibrated_values_are_physical(self, seed):
        machine, result = calibrated(seed)
        model, true = result.axis.calibration, machine.truth
        assert model.bulk_modulus == pytest.approx(true.fluid.bulk_modulus, rel=0.45)
        assert 0.2 < model.dead_volume_a / true.cylinder.dead_volume_a < 3
        assert 0.2 < model.dead_volume_b / true.cylinder.dead_volume_b < 3
        assert result.warnings == []


def test_a_holds_drift_is_what_a_tape_would_measure():
    machine = calibrated(9)[0]
    log, _ = machine.work(6, 90, (HOLD,), machine.leak("external_a", 0.005 * machine.rated_flow, 0))
    analysis = analysis_of(9, log)
    (hold,) = analysis.holds
    assert hold.duration == pytest.approx(HOLD[1], abs=4)
    begin, end = np.interp([hold.start, hold.start + hold.duration], log[:, 0], log[:, 5])
    assert end - begin < -2 * MM
    assert hold.drift == pytest.approx((end - begin) / hold.duration, rel=0.05)
    assert run_json(analysis)["holds"] == [hold._asdict()]
    assert any(f"in by {-60e3 * hold.drift:.2f} mm/min" in line for line in run_notes(analysis))


def test_a_chamber_in_vacuum_does_not_blank_the_loaded_one():
    machine, result = calibrated(9)
    leak = machine.leak("external_a", 0.005 * machine.rated_flow, 0)
    log, truth = machine.work(6, 84, (HOLD,), leak)
    assert log[-10 * RATE :, 3].max() < 1 * BAR
    observer = LeakObserver(result.axis)
    last = [observer.step(sample) for sample in samples_of(log)][-10 * RATE :]
    assert all(estimate.valid for estimate in last)
    lost = -np.mean([estimate.chamber_a for estimate in last])
    assert lost == pytest.approx(truth[-10 * RATE :, 1].mean(), rel=0.15)


def test_motion_with_no_command_is_the_valves_fault_and_no_leak():
    log = healthy_log(7)[: 35 * RATE].copy()
    log[:, 1] = 0.0
    assert set(kinds(analysis_of(7, log))) == {"valve_stuck"}


def test_a_pump_that_fails_a_demand_is_lost():
    log = healthy_log(9)[: 35 * RATE].copy()
    log[15 * RATE :, 2:6] = log[15 * RATE, 2:6]
    log[15 * RATE :, 4] = 0.0
    log[15 * RATE :, 2:6] += np.random.default_rng(0).normal(0, [1e4, 1e4, 1e4, 3e-5], (2000, 4))
    found = kinds(analysis_of(9, log))
    assert "supply_lost" in found
    assert not [kind for kind in found if "leak" in kind or "ternal" in kind]


@pytest.mark.parametrize("collapse", [44.0, 44.1, 44.2, 44.3, 44.4])
def test_a_margin_that_collapses_in_mid_stroke_is_no_leak(collapse):
    """The pump reaches its limit, and a sensor's offset then makes the flow seem too small."""
    log = calibrated(6)[0].work(5, 47, shared_pump=False)[0]
    short = log[:, 0] > collapse
    assert log[short, 1].min() > 0.3
    log[short, 4] = log[short, 2] + 4 * BAR
    assert kinds(analysis_of(6, log)) == []


def test_a_shaking_position_sensor_is_no_leak():
    log = healthy_log(7).copy()
    log[:, 5] += 0.5 * MM * np.sin(17 * log[:, 0]) * (log[:, 0] > 50)
    assert kinds(analysis_of(7, log)) == []


def test_what_a_log_cannot_determine_keeps_the_datasheets_value():
    machine = random_mobile_machine(7)
    result = calibrate([machine.work(0, 90)[0]], machine.datasheet)
    assert {"a_to_tank", "b_to_tank", "error.shut"} <= set(result.pinned)
    for name in set(result.pinned) & {"bulk_modulus", "dead_volume_a", "dead_volume_b"}:
        assert getattr(result.axis.calibration, name) == getattr(result.datasheet.calibration, name)


def test_two_logs_calibrate_an_axis_whose_mass_is_not_known(ehss, tmp_path):
    machine = random_mobile_machine(11, sparse=True)
    assert not set(SELDOM_KNOWN) & set(machine.datasheet.given)
    sheet, output = tmp_path / "datasheet.yaml", tmp_path / "axis.yaml"
    sheet.write_text(yaml.safe_dump({"/**": {"ros__parameters": dict(machine.datasheet.given)}}))
    logs = [tmp_path / f"{name}.csv" for name in ("work", "hold", "later")]
    for seed, (log, holds) in enumerate(zip(logs, ((), ((10, 45),), ()), strict=True)):
        rows = machine.work(seed, 70, holds)[0]
        log.write_text(SAMPLE_HEADER + "".join(map(sample_row, samples_of(rows))))
    status, printed, _ = ehss("calibrate", *logs[:2], "--config", sheet, "--output", output)
    assert status == 0
    assert "datasheet" in printed
    assert "calibration.error.shut" in load_axis(output).given
    summary = json.loads(ehss("analyze", logs[2], "--config", output, "--json")[1])
    assert summary["faults"] == summary["machine_faults"] == summary["unlocated_leaks"] == []
