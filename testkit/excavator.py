"""Simulates `examples/excavator/work.csv.gz`: python -m testkit.excavator"""

import numpy as np

from ehss_observer import load_axis
from ehss_observer.core.units import BAR, L_PER_MIN
from ehss_observer.model.linkage import Linkage
from ehss_observer.rig.simulation.operated import OperatedMachine
from testkit.axes import EXAMPLES, leak

FOLDER = EXAMPLES / "excavator"
STICK_LEAK = 2.5 * L_PER_MIN
_DURATION, _RATE, _EVERY, _FULL_PILOT = 240, 100, 4, 30
_PILOTS = {"boom": ("up", "down", "pump_1"), "stick": ("in", "out", "pump_2")}
_FLAWS = {"gain": 0.9, "progression": 0.3, "hysteresis": 0.01, "null_offset": 0.005}


def columns_of(name, seed):
    axis = load_axis(FOLDER / "arm.yaml", namespace=name)
    weight = -0.3 * axis.supply.pressure * axis.cylinder.area_a
    values = {f"simulation.valve.{flaw}": value for flaw, value in _FLAWS.items()}
    values |= {"driver.rate": _RATE, "simulation.seed": seed, "simulation.load.force": weight}
    values |= {"simulation.load.stiffness": -0.5 * weight / axis.cylinder.stroke}
    values |= leak("internal", STICK_LEAK, start=0) if name == "stick" else {}
    log = OperatedMachine(axis.replace(values)).block(_DURATION)[::_EVERY]
    time, command, p_a, p_b, p_s, position, _ = log.T
    angles = np.degrees([Linkage(axis).joint(x).position for x in position.tolist()])
    columns = {
        "time [s]": time,
        f"{name}_angle [deg]": angles,
        f"{name}_pressure_a [bar]": (p_a / BAR).round(1),
        f"{name}_pressure_b [bar]": (p_b / BAR).round(1),
    }
    if name in _PILOTS:
        extend, retract, pump = _PILOTS[name]
        columns[f"{name}_pilot_{extend} [bar]"] = _FULL_PILOT * command.clip(0)
        columns[f"{name}_pilot_{retract} [bar]"] = _FULL_PILOT * (-command).clip(0)
        columns[f"{pump} [bar]"] = (p_s / BAR).round(1)
    return columns


if __name__ == "__main__":
    table = columns_of("boom", 1) | columns_of("stick", 2) | columns_of("bucket", 3)
    rows = np.column_stack(list(table.values())).round(2) + 0.0
    np.savetxt(FOLDER / "work.csv.gz", rows, "%g", ",", header=",".join(table), comments="")
