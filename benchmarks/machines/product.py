"""The product as its user meets it: a command that is given files."""

import json
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import yaml


class Refused(Exception):
    """`ehss` ended with an error."""


def save_log(path, log):
    columns = np.column_stack(list(log.values()))
    np.savetxt(path, columns, "%.8g", ",", header=",".join(log), comments="")
    return path


def save_datasheet(path, machine):
    # By way of JSON, which turns numpy's numbers into plain ones.
    sections = json.loads(json.dumps(machine["datasheet"]))
    path.write_text(yaml.safe_dump({"/**": {"ros__parameters": sections}}))
    return path


class Ehss(NamedTuple):
    """With no executable, it is the `ehss` of this Python."""

    executable: str | None = None

    def run(self, *words, check=True):
        own = [sys.executable, "-m", "ehss_observer.cli"]
        command = [self.executable] if self.executable else own
        done = subprocess.run([*command, *words], capture_output=True, text=True, check=False)
        if check and done.returncode:
            raise Refused(f"{words[0]} refused: {' '.join(done.stderr.split())[-160:]}")
        return done.stdout

    def calibrate(self, stem, machine, log):
        """Returns the calibrated axis file. The names of all files begin with `stem`."""
        datasheet = save_datasheet(stem.with_suffix(".datasheet.yaml"), machine)
        log_file = save_log(stem.with_suffix(".commissioning.csv"), log)
        axis = stem.with_suffix(".yaml")
        axis.unlink(missing_ok=True)
        self.run("calibrate", log_file, "--config", datasheet, "--output", axis)
        return axis

    def analyze(self, log_file, axis):
        return json.loads(self.run("analyze", log_file, "--config", axis, "--json"))
