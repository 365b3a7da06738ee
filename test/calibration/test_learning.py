"""Calibration from ordinary work, without ROS."""

import numpy as np
import pytest

from ehss_observer import FaultMonitor, LeakObserver, Sample, load_axis
from ehss_observer.calibration.learning import Gathering, LearntCalibration, fit
from ehss_observer.calibration.learnt_file import FORGOTTEN, LearntFile, is_calibrated
from ehss_observer.config.axis import build_axis, uncalibrated
from ehss_observer.config.loading import Config
from ehss_observer.core.errors import ConfigError
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from ehss_observer.ros.graph import describe_graph
from testkit.axes import EXAMPLES, HEALTHY, leak
from testkit.owned import DATASHEETS, work

ARM = EXAMPLES / "arm/arm.yaml"
FAST_SINE = {"driver.rate": 200, "reference.frequency": 1.5}
LEARNT = {"calibration.fitted": True, "calibration.time_constant": 0.031}


def seconds_of(log):
    return np.array_split(log, round(log[-1, 0]))


def test_it_says_what_the_work_lacks():
    gathering = Gathering(build_axis(DATASHEETS["loader"]))
    assert gathering.needs() == [
        "30 s more of motion",
        "4 more strokes each way",
        "to extend faster",
        "to retract faster",
        "a loaded rest of 40 s",
    ]
    blocks = seconds_of(work("loader", 200, holds=((150.0, 45.0),)))
    for block in blocks[:150]:
        gathering.add(block)
    assert (gathering.needs(), gathering.is_ready) == (["a loaded rest of 40 s"], False)
    for block in blocks[150:]:
        gathering.add(block)
    assert gathering.is_ready


def learnt(bench, leaks, duration):
    """Each fit's outcome, with the alarms that the uncalibrated monitor has meanwhile."""
    log = ClosedLoop(bench.replace(HEALTHY | FAST_SINE | leaks)).block(duration)
    lesson = LearntCalibration(axis := uncalibrated(bench))
    observer, monitor = LeakObserver(axis), FaultMonitor(axis)
    for block in seconds_of(log):
        for row in block.tolist():
            monitor.step(observer.step(Sample(*row[:7])))
        lesson.take(block, monitor.active)
        if lesson.gathering.is_ready:
            yield (outcome := fit(*lesson.task()))
            lesson.fail(outcome)


@pytest.mark.slow
@pytest.mark.parametrize("flow", [2.5e-6, 6e-7])
def test_work_that_cannot_tell_a_leak_from_the_valve_is_not_used(bench, flow):
    (outcome,) = learnt(bench, leak("external_b", flow, start=0), 40)
    assert (outcome.result, "leak" in outcome.reason) == (None, True)


@pytest.mark.slow
def test_a_leak_that_opens_meanwhile_is_kept_out_at_its_true_size(bench):
    leaks = leak("internal", 2.5e-6, start=18)
    true = 2.5e-6 * bench.supply.pressure / bench.replace(leaks).simulation.leaks.internal.pressure
    outcomes = learnt(bench, leaks, 200)
    assert next(outcomes).spoilt
    found = next(outcome.result.leak for outcome in outcomes if outcome.result)
    assert (found.path, found.size) == ("internal", pytest.approx(true, rel=0.2))


def test_work_under_a_machine_fault_is_dropped(bench):
    lesson = LearntCalibration(bench)
    first, second = seconds_of(ClosedLoop(bench).block(2.001))
    lesson.take(first, [])
    lesson.take(second, ["valve_stuck"])
    assert (lesson.gathering.blocks, lesson.setback) == (
        [],
        "the valve does not follow its command",
    )


def arm_file(path, name, changes=None):
    config = Config.read(ARM).with_values(changes or {})
    return LearntFile(str(path), config, f"/arm/{name}", config.axis(f"/arm/{name}"))


def test_each_axis_keeps_its_own_calibration_in_one_file(tmp_path):
    boom, stick = (arm_file(tmp_path / "learnt.yaml", name) for name in ("boom", "stick"))
    boom.save(LEARNT)
    assert stick.has_changed()
    assert not is_calibrated(stick.axis())
    stick.save(LEARNT | {"calibration.time_constant": 0.042})
    assert [each.axis().calibration.time_constant for each in (boom, stick)] == [0.031, 0.042]
    assert load_axis(boom.path, namespace="stick").calibration == stick.axis().calibration
    boom.save(FORGOTTEN)
    assert [is_calibrated(each.axis()) for each in (boom, stick)] == [False, True]
    assert load_axis(f"{boom.path}.previous", namespace="boom").calibration.fitted


def test_another_cylinders_calibration_is_refused(tmp_path):
    arm_file(tmp_path / "learnt.yaml", "boom").save(LEARNT)
    with pytest.raises(ConfigError, match=r"learnt with cylinder\.bore"):
        arm_file(tmp_path / "learnt.yaml", "boom", {"cylinder.bore": 0.2}).axis()


def test_a_file_of_the_users_is_not_learnt_into(tmp_path):
    (path := tmp_path / "axis.yaml").write_text("# Mine\n")
    with pytest.raises(ConfigError, match="no calibration that ehss wrote"):
        describe_graph("external", learn=str(path))
    with pytest.raises(ConfigError, match="no such folder"):
        describe_graph("external", learn=str(tmp_path / "absent/learnt.yaml"))


def test_nothing_that_commands_the_valve_is_respawned(tmp_path):
    specs = describe_graph("modbus", learn=str(tmp_path / "learnt.yaml"), respawn=True)
    assert {spec.name for spec in specs if spec.respawns} == {"observer", "monitor", "learner"}
