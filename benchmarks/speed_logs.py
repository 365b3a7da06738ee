"""The logs that speed is measured on. Each is simulated once, and then kept under `build/`."""

import numpy as np

from ehss_observer import calibrate, load_axis
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.logs import NAMES
from testkit.mobile_machines import random_mobile_machine
from testkit.processes import ROOT

_FOLDER = ROOT / "build/logs"
_HOUR = 3600


def _machine():
    """A crane's boom, with a counterbalance valve and a load-sensing pump."""
    return random_mobile_machine(1)


def _bench():
    return ClosedLoop(load_axis()).block(20 * 60)


def _working():
    """With a hold of half a minute in every five."""
    return _machine().work(1, _HOUR, [(start, 30) for start in range(200, _HOUR, 300)])[0]


def _parked():
    """A minute of work, and then its last ten seconds at rest over and over."""
    log = _machine().work(1, 300, [(60, 240)])[0]
    log = np.vstack([log, np.tile(log[-1000:], (8 * 360 - 30, 1))])
    log[:, 0] = np.arange(len(log)) * log[1, 0]
    return log


LOGS = {
    "20 minutes of the bench at 1 kHz": _bench,
    "an hour of a crane at 100 Hz": _working,
    "eight hours of it parked": _parked,
}


def arguments(name):
    """Those of `ehss analyze` for one of `LOGS`."""
    make = LOGS[name]
    log, axis = _FOLDER / f"{make.__name__[1:]}.csv", _FOLDER / "crane.yaml"
    if not axis.exists():
        _FOLDER.mkdir(parents=True, exist_ok=True)
        _save(axis.with_suffix(".csv"), _machine().work(0, 180, [(80, 40)])[0])
        calibrate(axis.with_suffix(".csv"), _machine().datasheet).save(axis)
    if not log.exists():
        _save(log, make())
    return [log, "--config", ROOT / "config/bench.yaml" if make is _bench else axis]


def _save(path, rows):
    unfinished, heading = path.with_suffix(".part"), ",".join(NAMES)
    np.savetxt(unfinished, rows[:, : len(NAMES)], "%.8g", ",", header=heading, comments="")
    unfinished.rename(path)
