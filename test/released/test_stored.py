"""What users stored with a release still opens whole. The files beside this were written by one."""

import json
import zlib
from pathlib import Path

import pytest

from ehss_observer import EhssWarning, load_axis, read_recording

HERE = Path(__file__).parent
# The CRC of each released message's fields.
MESSAGES = {
    "Assessment": 3952851440,
    "ControllerState": 1850536726,
    "FaultStatus": 3134904385,
    "Health": 789466950,
    "HydraulicState": 3749514285,
    "Leakage": 3152513999,
    "PathFault": 1288847950,
    "StateEstimate": 2420737902,
    "ValveCommand": 2664223156,
    "Wear": 3101412306,
}


@pytest.mark.parametrize(
    ("axis", "log", "path", "onset"),
    [
        ("calibrated_ram_2.yaml", "ram_hot_leak.csv.gz", "external_b", 40),
        ("calibrated_knuckle_3.yaml", "knuckle_hose.csv.gz", "external_a", 60),
    ],
)
def test_a_stored_calibration_names_only_the_true_leak(ehss, axis, log, path, onset):
    """Each log is of the simulated machine that was calibrated, tight until its leak opens."""
    status, out, _ = ehss("analyze", HERE / log, "--config", HERE / axis, "--json")
    found = json.loads(out)
    assert (status, found["calibrated"], found["calibration_rating"]) == (0, True, "good")
    assert {fault["path"] for fault in found["faults"]} == {path}
    assert all(leak["detected_at"] > onset for leak in found["faults"] + found["unlocated_leaks"])
    assert found["machine_faults"] == []


ARRAYS = """
/**:
  ros__parameters:
    arm.axes: [boom, stick, bucket]
    inputs:
      source: topics
      command: "/valves:V"
      command_type: Float64MultiArray
      command_index: 2
/boom/**:
  ros__parameters: {inputs.command_index: 0}
/stick/**:
  ros__parameters: {inputs.command_index: 1, inputs.retract_command: /back}
/bucket/**:
  ros__parameters: {joint.reversed: true}
"""


def test_a_stored_place_in_an_array_becomes_a_field(tmp_path):
    (file := tmp_path / "arm.yaml").write_text(ARRAYS)
    with pytest.warns(EhssWarning, match="command_index is no longer a key"):
        inputs = [load_axis(file, namespace=x).inputs for x in ("boom", "stick", "bucket")]
    assert [each.command for each in inputs] == [f"/valves/data/{n}:V" for n in range(3)]
    assert [each.retract_command for each in inputs] == ["", "/back/data/1", ""]


def test_a_recording_of_the_first_release_opens_whole():
    file = HERE / "recording_1.csv"
    rows = [line.split(",") for line in file.read_text().splitlines()[1:]]
    samples = list(read_recording(file, load_axis()))
    assert [sample[:6] for sample in samples] == [tuple(map(float, row[:6])) for row in rows]
    assert samples[-1].supply_command == float(rows[-1][6])


@pytest.mark.parametrize(("name", "checksum"), MESSAGES.items())
def test_a_released_message_keeps_its_fields(name, checksum):
    """They are its type, so with one more no stored bag would play."""
    lines = (HERE.parents[1] / f"ehss_msgs/msg/{name}.msg").read_text("utf-8").splitlines()
    words = [line.partition("#")[0].split() for line in lines]
    fields = [" ".join(each) for each in words if each and "=" not in "".join(each)]
    assert zlib.crc32("\n".join(fields).encode()) == checksum
