"""The scorer behind the README's figures: that it runs, and that it can fail."""

import numpy as np
import pytest

from benchmarks.machines import score
from benchmarks.machines.simulator import COMPILER

# A piston leak of 1e-5 m³/s at the reference pressure.
TRUTH = {"internal": np.full(8, 1e-5), "pressure_a": np.full(8, 1e7), "pressure_b": np.zeros(8)}


def summary(*paths, unlocated=(), machine_faults=(), smallest_leak=None):
    return {
        "faults": [{"path": path} for path in paths],
        "unlocated_leaks": list(unlocated),
        "machine_faults": [{"kind": kind} for kind in machine_faults],
        "smallest_leak": {"internal": smallest_leak},
        "reference_pressure": 1e7,
    }


@pytest.mark.slow
@pytest.mark.skipif(not COMPILER, reason="needs a C compiler")
def test_a_machine_is_quiet_when_tight_and_its_leak_is_named(capsys):
    assert score.main(["2", "--only", "ordinary"]) == 0
    assert "tight: 1 quiet | leaking: 1 named" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("raised", "outcome"),
    [
        (summary(), "quiet"),
        (summary(machine_faults=["supply_lost"]), "quiet"),
        (summary(machine_faults=["valve_stuck"]), "false fault"),
        (summary("internal"), "false leak"),
        (summary(unlocated=[{}]), "false leak"),
    ],
)
def test_a_tight_run_is_judged(raised, outcome):
    assert score.judge_tight(raised, may_report=["supply_lost"])[0] == outcome


@pytest.mark.parametrize(
    ("raised", "outcome"),
    [
        (summary("internal"), "named"),
        (summary("external_a"), "wrong path"),
        (summary("internal", "external_a"), "wrong path"),
        (summary(unlocated=[{}]), "no path"),
        (summary(smallest_leak=1.1e-5), "missed"),
        (summary(smallest_leak=0.9e-5), "false all-clear"),
    ],
)
def test_a_leaking_run_is_judged(raised, outcome):
    assert score.judge_leaking(raised, "internal", TRUTH)[0] == outcome


@pytest.mark.parametrize(
    ("tight", "leaking", "allowed"),
    [("false leak", "named", 2), ("quiet", "wrong path", 2), ("quiet", "missed", 15)],
)
def test_the_score_fails_beyond_its_allowance_in_a_hundred(tight, leaking, allowed):
    good, bad = score.Result("", "quiet", "named"), score.Result("", tight, leaking)
    assert score.passes([bad] * allowed + [good] * (100 - allowed))
    assert not score.passes([bad] * (allowed + 1) + [good] * (99 - allowed))
