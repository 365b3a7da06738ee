"""Calibrations that earlier releases wrote still load, and give sound verdicts.

The logs are of the same two simulated machines. Each is tight until its leak opens.
"""

import json
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.mark.parametrize(
    ("axis", "log", "path", "onset"),
    [
        ("calibrated_ram_2.yaml", "ram_hot_leak.csv.gz", "external_b", 40),
        ("calibrated_knuckle_3.yaml", "knuckle_hose.csv.gz", "external_a", 60),
    ],
)
def test_only_the_true_leak_is_named(ehss, axis, log, path, onset):
    status, out, _ = ehss("analyze", HERE / log, "--config", HERE / axis, "--json")
    found = json.loads(out)
    assert (status, found["calibrated"], found["calibration_rating"]) == (0, True, "good")
    assert {fault["path"] for fault in found["faults"]} == {path}
    assert all(leak["detected_at"] > onset for leak in found["faults"] + found["unlocated_leaks"])
    assert found["machine_faults"] == []
