"""Tight machines of the independent simulator, whose valves and loads are unlike the model's."""

import pytest

from benchmarks.machines.culprits import CULPRITS
from benchmarks.machines.product import Ehss
from benchmarks.machines.score import Trials
from benchmarks.machines.simulator import COMPILER
from ehss_observer import analyze, load_axis

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not COMPILER, reason="needs a C compiler")]


def analyzed(folder, seed, culprit):
    trials = Trials(seed, Ehss(), folder)
    return trials.machine, analyze(trials.work(CULPRITS[culprit])[0], load_axis(trials.axis()))


@pytest.mark.parametrize("seed", [6, 16])
def test_a_trimmed_amplifier_that_rests_in_its_overlap_is_no_leak(tmp_path, seed):
    _, result = analyzed(tmp_path, seed, "trimmed_amplifier")
    assert result["faults"] + result["unlocated_leaks"] == []


def test_a_load_that_changes_at_reversals_is_no_friction(tmp_path):
    machine, result = analyzed(tmp_path, 2, "sound")
    assert (result["friction"] or 0.0) < 3 * machine["coulomb"]


def test_a_sensor_that_reads_above_the_supply_brings_no_leak_with_it(tmp_path):
    _, result = analyzed(tmp_path, 10, "rod_side_range")
    assert [suspect["part"] for suspect in result["suspects"]] == ["pressure_b_sensor"]
