"""The example's MuJoCo arm, in lockstep."""

import sys

import yaml

from testkit.axes import EXAMPLES

DIGGER = EXAMPLES / "mujoco/arm.yaml"
JOINTS = ("boom", "stick")


def digger_at(rate, folder):
    """The example's file with this `driver.rate`, which a user's controller reads too."""
    sections = yaml.safe_load(DIGGER.read_text())
    common = sections["/**"]["ros__parameters"]
    common["driver"] = {"rate": rate}
    common["simulation"]["model"] = str(DIGGER.with_name(common["simulation"]["model"]))
    (file := folder / "arm.yaml").write_text(yaml.safe_dump(sections, sort_keys=False))
    return file


def start_own_controllers(processes, namespace, config):
    """The example of a user's controller, once for each joint."""
    for joint in JOINTS:
        words = ["--ros-args", "-p", f"config:={config}", "-r", f"__ns:={namespace}/{joint}"]
        processes.start(f"own-{joint}", [sys.executable, EXAMPLES / "own_controller.py", *words])
