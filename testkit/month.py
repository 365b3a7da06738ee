"""A month of small logs from a fleet of benches, each with its own trouble."""

import time

import numpy as np
import yaml

from ehss_observer import load_axis
from ehss_observer.config.yaml_file import format_sections
from ehss_observer.core.units import DAY
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.axes import HEALTHY, leak
from testkit.logs import NAMES

DAYS_AGO = 29, 25, 21, 17, 13, 9, 5, 1
REPAIRED_DAYS_AGO = 7
# In m³/s at the supply pressure.
LIMIT = 5e-6


def _leak(path, size):
    return leak(path, size, start=0) | {f"simulation.leaks.{path}.pressure": 3e6}


TROUBLES = {
    "sound": lambda ago: {},
    "growing leak": lambda ago: _leak("internal", LIMIT * (0.62 - 0.008 * ago)),
    "dead logger": lambda ago: {} if ago >= 21 else None,
    "dead sensor": lambda ago: {},
    "failed repair": lambda ago: _leak("internal", 0.5 * LIMIT),
    "burst hose": lambda ago: _leak("external_a", 1.6 * LIMIT) if ago == 1 else {},
}


def write_month(folder, days=DAYS_AGO):
    """Returns the fleet's file."""
    axis = load_axis().replace({"monitor.service_leak": LIMIT})
    (folder / "axis.yaml").write_text(format_sections({"/**": axis.given}))
    for number, (name, trouble) in enumerate(TROUBLES.items()):
        (logs := folder / "logs" / name).mkdir(parents=True)
        for ago in days:
            if (values := trouble(ago)) is not None:
                values |= {"driver.rate": 200, "simulation.seed": 100 * number + ago}
                rows = ClosedLoop(axis.replace(HEALTHY | values)).block(14)[:, : len(NAMES)]
                rows[:, 0] += time.time() // 60 * 60 - ago * DAY
                if name == "dead sensor" and ago == 1:
                    rows[:, 2] = rows[0, 2]
                np.savetxt(
                    logs / f"{99 - ago}.csv",
                    rows,
                    "%.14g",
                    ",",
                    header=",".join(NAMES),
                    comments="",
                )
    machines = {name: {"config": "axis.yaml", "logs": f"logs/{name}/*.csv"} for name in TROUBLES}
    (file := folder / "fleet.yaml").write_text(
        yaml.safe_dump({"machines": machines}, sort_keys=False)
    )
    return file
