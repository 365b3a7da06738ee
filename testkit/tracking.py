"""How well a datasheet's controller moves a machine, and how still it then leaves it."""

import itertools
import runpy
from typing import NamedTuple

import numpy as np

from ehss_observer import Command, load_axis
from ehss_observer.config.axis import build_axis
from ehss_observer.rig.control.feedforward import ValveInverse
from ehss_observer.rig.control.spline import Spline
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.mobile_machines import SELDOM_KNOWN
from testkit.processes import ROOT

CRANE = ROOT / "config/crane.yaml"
OWN_CONTROLLER = ROOT / "examples/own_controller.py"

# Shares of the stroke, from its middle. There are reversals, a short move and a long one.
_STOPS = (0.5, 0.8, 0.25, 0.35, 0.7, 0.4)
_RAMP_TIME, _PAUSE = 0.8, 1.0


class Tracking(NamedTuple):
    """Errors are shares of the stroke. `settling` is the time in s to the valve's last movement."""

    rms: float
    final: float
    settling: float


def crane_cases():
    """Pairs of a datasheet and the machine that it is meant to describe, by name."""
    crane = load_axis(CRANE)
    sparse = build_axis({k: v for k, v in crane.given.items() if k not in SELDOM_KNOWN})

    def machine(mass, gain, extra_overlap):
        flaws = {"simulation.valve.gain": gain, "simulation.valve.extra_overlap": extra_overlap}
        return crane.replace({"cylinder.mass": mass, "cylinder.damping": 5 * mass, **flaws})

    return {
        "crane": (crane, crane),
        "twice the mass, strong valve": (crane, machine(4e4, 1.15, -0.03)),
        "half the mass, weak valve": (crane, machine(1e4, 0.85, 0.03)),
        "mass left out": (sparse, crane),
        "mass left out, five times it": (sparse, machine(1e5, 1.15, -0.03)),
        "mass left out, weak valve": (sparse, machine(1e4, 0.85, 0.03)),
    }


def half_speed_path(stroke, valve):
    """Ramps to half the valve's full speed, cruises, ramps down and pauses."""
    times, knots = [0.0], [(_STOPS[0] * stroke, 0.0, 0.0)]
    for start, end in itertools.pairwise(stroke * share for share in _STOPS):
        speed = 0.5 * (valve.fastest_out if end > start else -valve.fastest_in)
        ramp = min(_RAMP_TIME, 0.9 * (end - start) / speed)
        began, cruise = times[-1] + _PAUSE, (end - start) / speed - ramp
        times += [began, began + ramp, began + ramp + cruise, began + 2 * ramp + cruise]
        cruising = [(start + speed * ramp / 2, speed, 0.0), (end - speed * ramp / 2, speed, 0.0)]
        knots += [(start, 0.0, 0.0), *cruising, (end, 0.0, 0.0)]
    return Spline(times, knots)


def controller_in(path):
    """The class `OwnController` of a user's file."""
    return runpy.run_path(str(path))["OwnController"]


def closed_loop(datasheet, truth=None, controller=None):
    """Under our controller, or under a class of the same shape, which may lack `start`."""
    loop = ClosedLoop(datasheet, truth)
    if controller:
        loop.controller = controller(datasheet)
        if hasattr(loop.controller, "start"):
            loop.controller.start(loop.plant.sample(Command(0.0)))
    return loop


def track(datasheet, truth, rest=20.0, controller=None):
    """Follow `half_speed_path`, and then stand for `rest` seconds."""
    loop, stroke = closed_loop(datasheet, truth, controller), datasheet.cylinder.stroke
    path = half_speed_path(stroke, ValveInverse(datasheet))
    loop.guidance.follow("work", path)
    end = path.times[-1]
    time, command, error = np.array(
        [
            (
                sample.time,
                sample.valve_command,
                loop.guidance.setpoint.position - loop.plant.position,
            )
            for sample in loop.run(end + rest)
        ]
    ).T
    rms = np.sqrt(np.mean(error[time <= end] ** 2))
    return Tracking(
        rms / stroke, abs(error[-1]) / stroke, time[command != 0].max(initial=0.0) - end
    )
