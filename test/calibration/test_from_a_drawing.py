"""The owner's route: a folder of logs and a tape measure."""

import numpy as np
import pytest

from ehss_observer import calibrate, load_axis
from ehss_observer.api.columns import guess_columns
from ehss_observer.calibration.coverage import check_coverage
from ehss_observer.calibration.learning import LearntCalibration, fit
from ehss_observer.calibration.learnt_file import (
    FORGOTTEN,
    LearntFile,
    is_calibrated,
    with_reference,
)
from ehss_observer.calibration.run import PreparedLog
from ehss_observer.config.loading import Config, complete_axis
from ehss_observer.config.yaml_file import format_sections
from ehss_observer.core.errors import RecordingError
from ehss_observer.io.reader import open_source
from testkit.owned import work
from testkit.sketched import DRAWING, RATED, sketched_log

FLAGS = "--bore", "100mm", "--rod", "60mm", "--stroke", "600mm"
USUAL = "time,valve_command,pressure_a,pressure_b,supply_pressure,position"
TAGS = "Time,Lever,PT1,PT2,PT3,ZT1"
IN_BAR_AND_MM = [1, 1, 1e-5, 1e-5, 1e-5, 1e3]


def saved(path, log, header=USUAL):
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, log, "%.7g", ",", header=header, comments="")
    return path


def guessed(path, columns=None):
    source = open_source(path, complete_axis(DRAWING, "test"), columns or {})
    return {each.signal: each.column for each in guess_columns(source)}


def with_calibration_columns(log):
    return np.array_split(np.column_stack([log, np.full(len(log), np.nan)]), round(log[-1, 0]))


@pytest.mark.slow
def test_two_commands_on_a_folder(ehss, tmp_path):
    log = (sketched_log("sensing", "a") * IN_BAR_AND_MM)[:, [0, 1, 3, 2, 4, 5]]
    for number, part in enumerate(np.array_split(log, 2)):
        saved(tmp_path / f"logs/{number}.csv", part, TAGS)
    words = "calibrate", tmp_path / "logs", *FLAGS, "--output", tmp_path / "axis.yaml"
    for _ in range(2):
        status, output, _ = ehss(*words, "--config", "")
        assert status == 0
    assert "- pressure_a: PT2:bar" in output
    assert "- cylinder.load_holding: a (side A empties at" in output
    axis = load_axis(tmp_path / "axis.yaml")
    assert (axis.valve.type, axis.log.position) == ("compensated", "ZT1:mm")
    assert ehss("analyze", tmp_path / "logs", "--config", tmp_path / "axis.yaml")[0] == 0


def test_a_size_that_is_missing_is_named(ehss, tmp_path):
    output = "--output", tmp_path / "axis.yaml"
    status, _, errors = ehss("calibrate", "log.csv", *FLAGS[:2], *output, "--config", "")
    assert (status, "--rod, --stroke" in errors) == (1, True)


@pytest.mark.slow
def test_a_contradiction_is_said_and_saved(tmp_path):
    log = saved(tmp_path / "log.csv", sketched_log("sensing", "a"))
    result = calibrate(log, complete_axis(RATED, "test"))
    assert "cylinder.load_holding is a, and not none" in result["warnings"][0]
    assert [(x["value"], x["stated"]) for x in result["findings"]] == [("a", "none")]
    assert "Counterbalance valves: side A" in result.page()
    result.save(tmp_path / "axis.yaml")
    assert load_axis(tmp_path / "axis.yaml").cylinder.load_holding == "a"


def test_usual_columns_need_no_guess(tmp_path):
    assert guessed(saved(tmp_path / "log.csv", sketched_log())) == {}


def test_the_areas_tell_the_chambers_apart(tmp_path):
    log = (sketched_log("constant", "a") * IN_BAR_AND_MM)[:, [0, 1, 3, 2, 4, 5]]
    columns = guessed(saved(tmp_path / "log.csv", log, TAGS))
    assert (columns["pressure_a"], columns["supply_pressure"]) == ("PT2:bar", "PT3:bar")


def test_a_unit_in_doubt_is_asked_for(tmp_path):
    path = saved(tmp_path / "log.csv", sketched_log("constant") / [1, 1, *[6894.76] * 3, 1])
    with pytest.raises(RecordingError, match=r"may be in (kPa or psi|psi or kPa).*--column"):
        guessed(path)
    assert guessed(path, dict.fromkeys(USUAL.split(",")[2:5], ":psi")) == {}


@pytest.mark.slow
def test_a_drawing_is_enough_to_learn_from(tmp_path):
    config = Config("test", ()).with_values(DRAWING)
    learning = LearntCalibration(stated := config.axis())
    assert learning.waiting_for.startswith("it needs 30 s more of motion")
    for block in with_calibration_columns(sketched_log("sensing", "a")):
        learning.take(block, [])
    blocks, axis, alarms, *_ = learning.task()
    outcome = fit(blocks, axis, alarms, False, True)
    file = LearntFile(str(tmp_path / "learnt.yaml"), config, "", stated)
    file.save(with_reference(outcome.result.values, stated))
    assert (file.axis().cylinder.load_holding, is_calibrated(file.axis())) == ("a", True)
    assert file.axis().monitor.reference_pressure == stated.monitor.reference_pressure
    file.save(FORGOTTEN)
    assert (file.axis().valve.unrated, is_calibrated(file.axis())) == (True, False)


@pytest.mark.slow
def test_a_fleet_works_a_machine_out_from_its_first_work(ehss, tmp_path):
    saved(tmp_path / "logs/2026-03-04_0800.csv", work("loader", 150, holds=((40.0, 45.0),))[:, :6])
    (tmp_path / "drawing.yaml").write_text(format_sections({"/**": DRAWING}))
    (tmp_path / "fleet.yaml").write_text("machines: {boom: {config: drawing.yaml, logs: logs}}")
    errors = ehss("fleet", tmp_path / "fleet.yaml", "--jobs", "1")[2]
    assert "valve.type compensated" in errors
    assert load_axis(tmp_path / "history/boom.sqlite.yaml").calibration.fitted


def test_a_rest_is_awaited_for_a_while_only():
    learning = LearntCalibration(complete_axis(RATED, "test"))
    for awaited in ("it needs a loaded rest of 40 s", ""):
        for block in with_calibration_columns(sketched_log()):
            learning.take(block, [])
        assert (learning.waiting_for, learning.gathering.is_full) == (awaited, False)


def test_a_jump_of_the_position_is_no_speed():
    log, axis = sketched_log().copy(), complete_axis(RATED, "test")
    log[log[:, 0] > 100, 5] += 0.1
    run = PreparedLog([log], axis)
    check_coverage(run, axis)
    assert np.abs(run.velocity).max() < 0.1
