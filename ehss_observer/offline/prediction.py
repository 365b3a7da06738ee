"""What a machine would show with given sensors: it is simulated, calibrated and then watched."""

import math
from typing import NamedTuple

import numpy as np

from ehss_observer.calibration.calibrate import calibrate
from ehss_observer.config.axis import Axis
from ehss_observer.config.sections.simulation import NO_LEAKS
from ehss_observer.core.errors import CalibrationError
from ehss_observer.model.sample import SUPPLY_PRESSURE
from ehss_observer.offline.sensitivity import Sensitivity, sensitivity
from ehss_observer.rig.control.limits import why_undrivable
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from ehss_observer.rig.simulation.operated import USUAL_HOLDS, OperatedMachine
from ehss_observer.verdict.hold_test.limit import Limit
from ehss_observer.verdict.hold_test.seconds import Seconds
from ehss_observer.verdict.hold_test.verdict import judge

# The length of a servo axis's runs, in s.
_SERVO_TIME = 60.0
# The length of an operator's work, in s.
_WORK_TIME = 180.0
# The length of the hold that follows it, in s.
HOLD_TIME = 300.0
# The slowest loop, in Hz.
_SLOWEST = 100.0
# The rate beyond which a servo valve gains nothing, in Hz.
_FASTEST_SERVO = 1000.0
# The rate beyond which a mobile valve gains nothing, in Hz.
_FASTEST_MOBILE = 200.0
# Where the axis file gives no load: this share of the stall force pushes the rod in.
_USUAL_LOAD = 0.3


class Prediction(NamedTuple):
    """`hold_test` is the least flow in m³/s that `ehss hold` tells from none; infinite if none.

    `uncalibrated` says why such a log could not calibrate the axis, and is empty if it could.
    """

    smallest: Sensitivity
    hold_test: float
    uncalibrated: str


def predict(axis: Axis, rate: float) -> Prediction:
    """The sensors are those of `simulation.sensors` and `supply.measured`. `rate` is in Hz."""
    operated = bool(axis.mobile or any(axis.cylinder.counterbalanced) or why_undrivable(axis))
    rate = min(rate, _FASTEST_MOBILE if operated else _FASTEST_SERVO)
    every = math.ceil((_SLOWEST if operated else _FASTEST_SERVO) / rate)
    stall = axis.supply.pressure * axis.cylinder.area_a
    load = axis.simulation.load.force or -_USUAL_LOAD * stall * operated
    machine = axis.replace(NO_LEAKS | {"driver.rate": rate * every, "simulation.load.force": load})
    first, second = (_log(machine, operated, run)[::every, :7] for run in range(2))
    try:
        axis, uncalibrated = calibrate([first], axis).axis, ""
    except CalibrationError as error:
        uncalibrated = str(error)
    seconds = Seconds(axis)
    seconds.add(second)
    losses = judge(seconds.longest_hold(), seconds.steps, axis, Limit(math.inf, False)).losses
    hold_test = 2 * losses.deviation if losses else math.inf
    return Prediction(sensitivity(axis, [second]), hold_test, uncalibrated)


def _log(machine: Axis, operated: bool, run: int) -> np.ndarray:
    """The run to calibrate on, and then another."""
    machine = machine.replace({"simulation.seed": machine.simulation.seed + run})
    if operated:
        holds = ((_WORK_TIME, HOLD_TIME),) if run else USUAL_HOLDS
        return OperatedMachine(machine, holds).block(_WORK_TIME + run * HOLD_TIME)
    log = ClosedLoop(machine.replace({"reference.motion": "commissioning"})).block(_SERVO_TIME)
    if not machine.supply.measured:
        log[:, SUPPLY_PRESSURE] = math.nan
    return log
