"""The options and examples that several commands have."""

import argparse
import math
from typing import Any

from ehss_observer.core.errors import EhssError
from ehss_observer.history.timeline import Moment, moment

SIMULATE_A_LOG = "ehss simulate --output run.csv"
COMMISSION = "ehss simulate --commissioning --output healthy.csv"
BENCH = "--config config/bench.yaml"


def seconds(text: str) -> float:
    return _positive(text, "seconds")


def hertz(text: str) -> float:
    return _positive(text.lower().removesuffix("hz"), "Hz")


def date(text: str) -> Moment:
    try:
        return moment(text)
    except EhssError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")
    return int(text)


def _positive(text: str, unit: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of {unit}")


OPTIONS: dict[str, dict[str, Any]] = {
    "log": {"metavar": "LOG", "help": "a text table, a bag, a CAN log, or a measurement file"},
    "--config": {
        "metavar": "FILE",
        "help": "the axis's parameter file; with none, what is simulated is the paper's bench",
    },
    "--namespace": {"metavar": "NAME", "default": "", "help": "of the axis, or the arm"},
    "--set": {
        "metavar": "NAME=VALUE",
        "action": "append",
        "default": [],
        "help": "override one parameter; may be repeated",
    },
    "--column": {
        "metavar": "SIGNAL=NAME:UNIT",
        "action": "append",
        "default": [],
        "help": "a signal's column or topic, and its unit: pressure_a=PT101:bar, position=:mm,"
        " the scale pressure_a=PT101:4..20=0..250bar, or the constant supply_pressure=160:bar;"
        " may be repeated",
    },
    "--rate": {
        "metavar": "HZ",
        "type": hertz,
        "default": 0.0,
        "help": "count the rows at this rate, where the log has no times or coarse ones",
    },
    "--dbc": {"metavar": "FILE", "help": "the database that describes a CAN log"},
    "--duration": {"metavar": "S", "type": seconds, "help": "stop after this many seconds"},
    "--json": {"action": "store_true", "help": "print the result as one JSON object"},
    "--report": {"metavar": "PAGE.html", "help": "write the result as a web page with plots"},
    "--force": {
        "action": "store_true",
        "help": "replace a file that is not an earlier output, or a calibration's edits",
    },
    "--network": {"action": "store_true", "help": "let ROS reach other hosts"},
}
AXIS = ("--config", "--namespace", "--set")
