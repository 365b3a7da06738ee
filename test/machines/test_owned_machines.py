"""Fewer sensors, other valves, and no leak-free past."""

import json
import math

import numpy as np
import pytest

from ehss_observer import EhssError, LeakObserver, Sample, load_axis
from ehss_observer.calibration.calibrate import calibrate
from ehss_observer.config.axis import build_axis
from ehss_observer.config.yaml_file import format_sections
from ehss_observer.core.units import L_PER_MIN
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.sample import POSITION, PRESSURE_B, SUPPLY_PRESSURE, VALVE_COMMAND
from ehss_observer.report.run_words import run_verdict
from ehss_observer.rig.control.controller import Controller
from ehss_observer.ros.graph import describe_graph
from testkit.axes import kinds, leak
from testkit.logs import NAMES, lines_of, save
from testkit.owned import (
    DATASHEETS,
    LOADER,
    RATED,
    analysis_of,
    calibrated,
    datasheet,
    leaking,
    work,
)
from testkit.random_axes import random_machine

pytestmark = pytest.mark.slow
LEAK = 0.02 * RATED


def files(tmp_path, axis, log):
    """The log has no column for a signal that it lacks."""
    has = ~np.isnan(log[:, :6]).all(axis=0)
    lines = lines_of(log[:, :6][:, has], np.array(NAMES)[has].tolist())
    (tmp_path / "axis.yaml").write_text(format_sections({"/**": dict(axis.given)}))
    return save(tmp_path / "log.csv", lines), "--config", tmp_path / "axis.yaml"


@pytest.mark.parametrize("kind", [kind for kind in DATASHEETS if kind != "loader"])
class TestEachKind:
    def test_tight_work_raises_nothing(self, kind):
        analysis = analysis_of(calibrated(kind), work(kind, 120, seed=1))
        assert not analysis.faults
        assert run_verdict(analysis)[0].startswith("No leak was found. One below")

    def test_a_leak_is_named_and_sized_from_a_log(self, kind, ehss, tmp_path):
        rests = [(start, 6.0) for start in range(15, 150, 20)]
        log = work(kind, 150, leaking("external_a", LEAK, start=20), rests, seed=2)
        status, out, _ = ehss("analyze", *files(tmp_path, calibrated(kind), log), "--json")
        (fault,) = json.loads(out)["faults"]
        assert (status, fault["path"]) == (0, "external_a")
        assert fault["size"] == pytest.approx(LEAK * 2.1**0.5, abs=2 * fault["size_deviation"])


@pytest.mark.parametrize("kind", ["open centre", "single-acting", "hand levers"])
def test_driving_is_refused_but_an_operator_is_simulated(kind, ehss, tmp_path):
    config = tmp_path / "axis.yaml"
    config.write_text(format_sections({"/**": DATASHEETS[kind] | {"driver.rate": 100}}))
    for drive in (lambda: Controller(datasheet(kind)), lambda: describe_graph("sim", str(config))):
        with pytest.raises(EhssError, match="cannot drive this axis"):
            drive()
    assert describe_graph("external", str(config))
    status, out, _ = ehss("simulate", "--config", config, "--output", tmp_path / "log.csv")
    assert (status, "operator" in out) == (0, True)
    assert ehss("analyze", tmp_path / "log.csv", "--config", config)[1].split(".")[0] in out


def test_twins_are_one_cylinder_of_their_whole_area_and_say_so():
    twin = datasheet("twin")
    assert twin.cylinder.area_b == pytest.approx(2 * datasheet("loader").cylinder.area_b)
    assert "cannot be told apart" in run_verdict(analysis_of(twin, work("twin", 5)))[-1]


def test_a_ram_has_one_path():
    log = work("single-acting", 80, leaking("internal", LEAK))
    assert np.isnan(log[:, PRESSURE_B]).all()
    assert kinds(analysis_of(calibrated("single-acting"), log)) == ["external_a"]
    words = run_verdict(analysis_of(calibrated("single-acting"), work("single-acting", 60)))[0]
    assert "piston" not in words
    assert "side B" not in words


@pytest.mark.parametrize("spelling", ["open_centre", "open_center", "Open-Center"])
def test_both_spellings_are_taken(spelling):
    assert build_axis({"valve.type": spelling}).valve.type == "open_centre"


def test_an_edge_that_was_never_seen_gets_no_curve_and_raises_nothing_later():
    """The load runs ahead, so side B cavitates whenever it is filled."""
    overrun = work("loader", 120, {"simulation.valve.edge_gains": [1.0, 4.0, 1.0, 1.0]})
    result = calibrate([overrun], datasheet("loader"))
    assert result.axis.calibration.unseen_edges == ("supply_to_b",)
    assert "calibration.supply_to_b.flow" not in result.values
    slower = {"simulation.valve.edge_gains": [1.0, 4.0, 1.0, 1.0], "simulation.load.force": 0.0}
    assert not analysis_of(result.axis, work("loader", 60, slower, seed=1)).faults


class TestNoSupplySensor:
    @pytest.mark.parametrize("flags", [[], ["--column", "supply_pressure=210:bar"]])
    def test_a_calibration_that_had_one_says_so_and_raises_nothing(self, ehss, tmp_path, flags):
        """The pump cannot give what the lever asks, which only its pressure would show."""
        log = work("no supply", 120, {"simulation.pump.flow": 0.35 * RATED}, seed=3)
        _, out, _ = ehss("analyze", *files(tmp_path, calibrated("loader"), log), *flags)
        assert out.startswith("No leak was found")
        assert "The calibration had that sensor" in out

    def test_a_calibration_remembers_that_it_had_none(self):
        log = work("no supply", 150, seed=9)
        axis = build_axis(LOADER | calibrate([log], datasheet("loader")).values)
        assert not axis.supply.measured
        assert "calibration had" not in " ".join(run_verdict(analysis_of(axis, log[:2000])))

    def test_a_servo_calibration_bounds_what_may_be_a_sag_or_a_leak(self):
        machine = random_machine(4)
        size = 0.1 * machine.rated_flow
        loop = machine.loop(leak("internal", size, start=0), "commissioning")
        log = machine.log(loop, 30.0)[0]
        assert calibrate([log], machine.datasheet).leak.path == "internal"
        result = calibrate([log], machine.datasheet.replace({"supply.measured": False}))
        assert result.leak is None
        assert result.axis.calibration.hidden_leak[0] > 0.9 * size

    def test_a_column_under_another_name_is_not_passed_over_in_silence(self, ehss, tmp_path, clean):
        log = save(tmp_path / "log.csv", lines_of(clean, ["t", "u", "P1", "P2", "PT103", "x"]))
        status, out, err = ehss("analyze", log)
        assert (status, "supply pressure is not measured" in out) == (0, True)
        assert "--column supply_pressure=NAME" in err
        assert ehss("analyze", log, "--column", "supply_pressure=PT9")[0] == 1

    def test_one_that_starts_late_is_taken_up_and_then_missed(self):
        log, observer = work("loader", 9), LeakObserver(calibrated("loader"))
        log[:300, SUPPLY_PRESSURE] = log[600:, SUPPLY_PRESSURE] = math.nan
        seen = [(observer.step(Sample(*row)).condition, observer.supply_measured) for row in log]
        assert not seen[299][1]
        assert {"ok"} < {condition for condition, _ in seen[100:300]} | {"unmetered"}
        assert seen[300][1]
        assert set(seen[600:]) == {("bad_sample", True)}

    def test_an_open_centre_then_needs_no_calibration(self):
        log = work("open centre", 30)
        log[:, SUPPLY_PRESSURE] = math.nan
        axis = calibrate([log], datasheet("open centre")).axis
        assert not axis.calibration.fitted
        assert axis.calibration.position_noise == pytest.approx(3e-5, rel=0.2)


class TestAnUnknownValve:
    HOLDS = tuple((start, 25.0) for start in range(20, 220, 29))

    def lowered(self, *holds):
        """The load is let down by 1 mm/s through those holds, with the pressures as they are."""
        log = work("hand levers", 220, holds=self.HOLDS)
        for start, length in holds:
            log[:, POSITION] -= 1e-3 * np.clip(log[:, 0] - start, 0, length)
        return analysis_of(datasheet("hand levers"), log)

    def test_it_needs_only_the_drawing(self, tmp_path):
        path = tmp_path / "axis.yaml"
        values = {k: v for k, v in DATASHEETS["hand levers"].items() if "supply" not in k}
        path.write_text(format_sections({"/**": values}))
        log = work("hand levers", 60)
        assert np.isnan(log[:, [VALVE_COMMAND, SUPPLY_PRESSURE]]).all()
        assert analysis_of(load_axis(path), log).holds[0].duration > 15

    def test_a_feathered_rest_is_no_leak_but_every_rest_alike_is(self):
        assert not self.lowered(self.HOLDS[1], self.HOLDS[4]).faults
        assert self.lowered(*self.HOLDS).faults

    def test_one_long_rest_names_a_small_leak(self):
        log = work("hand levers", 400, leaking("internal", 0.3 * L_PER_MIN), holds=((5.0, 400.0),))
        assert kinds(analysis_of(datasheet("hand levers"), log))[-1] == "internal"


class TestAUsedMachine:
    @pytest.mark.parametrize("path", ["internal", "external_a"])
    def test_its_leak_is_reported_shown_later_and_gone_after_the_repair(self, path):
        worn, size = leaking(path, LEAK), LEAK * (2.1 if path == "internal" else 2.1**0.5)
        result = calibrate([work("loader", 150, worn)], datasheet("loader"))
        assert (result.leak.path, result.leak.size) == (path, pytest.approx(size, rel=0.1))
        assert "kept out of the valve's curves" in result.warnings[0]
        for name in ("supply_to_a", "supply_to_b"):
            used, new = (getattr(a.calibration, name) for a in (result.axis, calibrated("loader")))
            flows = [np.interp(0.5, edge.opening, edge.flow) for edge in (used, new)]
            assert flows[0] == pytest.approx(flows[1], abs=0.25 * LEAK)
        (fault,) = analysis_of(result.axis, work("loader", 120, worn, seed=4)).findings()
        assert (fault.kind, fault.size) == (path, pytest.approx(size, rel=0.15))
        assert not analysis_of(result.axis, work("loader", 120, seed=4)).faults

    def test_a_leak_that_the_curves_absorb_is_in_no_all_clear_until_a_rest(self):
        axis = calibrated("loader").replace({"calibration.hidden_leak": [5 * LEAK] * 3})
        log = work("loader", 70, holds=((40.0, 30.0),))
        moving = np.flatnonzero(log[:, VALVE_COMMAND])
        first_stroke = log[moving[0] : moving[np.flatnonzero(np.diff(moving) > 1)[0]]]
        assert min(analysis_of(axis, first_stroke).assessment().smallest_leak) >= 5 * LEAK
        assert analysis_of(axis, log).assessment().smallest_leak.external_a < LEAK

    def test_work_under_one_load_says_what_it_cannot_rule_out(self):
        log = work("loader", 150, {"cylinder.load_holding": "both"}, holds=())
        # With no rest in it, and side B's chamber seen only as it fills.
        log = log[np.convolve(np.abs(log[:, VALVE_COMMAND]) < 0.2, np.ones(21), "same") == 0]
        result = calibrate([log], build_axis(LOADER | {"cylinder.load_holding": "both"}))
        assert max(result.axis.calibration.hidden_leak) > LEAK
        assert any("cannot tell the valve from" in line for line in result.advice)


@pytest.mark.parametrize("kind", ["loader", "single-acting"])
def test_a_burst_that_lets_the_pressure_go_within_a_sample_is_no_sensors_jump(kind):
    log = work(kind, 55, leaking("external_a", 8 * RATED, start=48))
    analysis = analysis_of(calibrated(kind), log)
    assert analysis.status().state == "severe"
    assert not MACHINE_FAULTS.keys() & {fault.kind for fault in analysis.faults}
