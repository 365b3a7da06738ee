"""`ehss sensitivity`."""

import argparse
import json
import math

from ehss_observer.cli.options import chosen_config
from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import EhssError
from ehss_observer.core.quantity import Stated, read_quantity
from ehss_observer.core.units import BAR, L_PER_MIN, MM
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.linkage import Linkage
from ehss_observer.offline.prediction import HOLD_TIME, Prediction, predict
from ehss_observer.report.fault_words import flows_by_place, machine_caveats

_LEAST_RATE = 10.0
_CAVEAT = (
    "These figures are simulated, with a valve that repeats itself better than a real one. On a"
    " real machine, expect larger ones in work."
)


def run(options: argparse.Namespace) -> None:
    if options.rate < _LEAST_RATE:
        raise EhssError(f"--rate is {options.rate:g} Hz, but a log needs {_LEAST_RATE:g} at least.")
    axis = _with_sensors(chosen_config(options).whole_axis(options.namespace), options)
    found = predict(axis, options.rate)
    if options.json:
        print(json.dumps(_figures(found, axis), indent=2))
    else:
        print(*_lines(found, axis, options.rate), sep="\n")


def _with_sensors(axis: Axis, options: argparse.Namespace) -> Axis:
    """A sensor's noise is taken as half of its step."""
    changes: dict[str, object] = {"supply.measured": False} if options.no_supply else {}
    for signal, units in (("position", ["m", "rad"]), ("pressure", ["Pa"])):
        if text := getattr(options, f"{signal}_resolution"):
            step = _step(text, units, f"--{signal}-resolution", axis)
            changes[f"simulation.sensors.{signal}_step"] = step
            changes[f"simulation.sensors.{signal}_noise"] = step / 2
    return axis.replace(changes)


def _step(text: str, units: list[str], flag: str, axis: Axis) -> float:
    """An angle counts as the piston's travel at mid-stroke."""
    try:
        step = read_quantity(text, units)
    except ValueError:
        step = math.nan
    if not (isinstance(step, Stated) and step > 0):
        example = "0.1bar" if units == ["Pa"] else "0.1mm or 0.01deg"
        raise EhssError(f"{flag} is {text!r}, but must be a step with its unit, as in {example}.")
    if step.unit != "rad":
        return float(step)
    if axis.joint.type != "revolute":
        raise EhssError(f"{flag} is an angle, but the axis file has no revolute joint.")
    return step / abs(Linkage(axis).joint(axis.cylinder.stroke / 2).ratio)


def _lines(found: Prediction, axis: Axis, rate: float) -> list[str]:
    sensors, pressure = axis.simulation.sensors, axis.monitor.reference_pressure / BAR
    supply = "" if axis.supply.measured else ", and no sensor on the supply"
    at_work, in_hold = (flows_by_place(flows) or "none" for flows in found.smallest)
    lines = [
        f"At {rate:g} Hz, with steps of {sensors.position_step / MM:.3g} mm and"
        f" {sensors.pressure_step / BAR:.3g} bar{supply}, the smallest leak that would show:",
        f"- in work, at {pressure:.4g} bar: {at_work};",
        f"- in a hold, at {pressure:.4g} bar: {in_hold};",
        f"- in a test of {HOLD_TIME:g} s by `ehss hold`, at its load's pressure: "
        + (
            f"{1e3 * found.hold_test / L_PER_MIN:.2g} mL/min."
            if found.hold_test < math.inf
            else "none."
        ),
    ]
    if found.uncalibrated:
        lines.append(f"That is with no calibration, as such a log gives none: {found.uncalibrated}")
    return [*lines, *machine_caveats(axis), _CAVEAT]


def _figures(found: Prediction, axis: Axis) -> dict[str, object]:
    def finite(flow: float) -> float | None:
        return flow if math.isfinite(flow) else None

    by_path = {
        name: dict(zip(PATHS, map(finite, flows), strict=True))
        for name, flows in found.smallest._asdict().items()
    }
    return by_path | {
        "hold_test": finite(found.hold_test),
        "reference_pressure": axis.monitor.reference_pressure,
        "uncalibrated": found.uncalibrated or None,
        "simulated": True,
    }
