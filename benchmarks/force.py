"""The force loop against a PI controller with the same feedforward, observer and margin."""

import dataclasses
import math

import numpy as np

from benchmarks.tables import print_table, print_target
from ehss_observer import load_axis
from ehss_observer.rig.control.force_design import (
    bandwidth_of,
    design_force_loop,
    frequencies_of,
    keeps_modulus,
)
from ehss_observer.rig.control.force_loop import ForceLoop
from ehss_observer.rig.control.force_plants import force_family
from ehss_observer.rig.control.sections import response
from testkit.axes import HEALTHY, boom, press, ram
from testkit.pressing import RIGID, Pressing, stall_force
from testkit.random_axes import random_machine

STEADY = HEALTHY | {"reference.motion": "hold", "simulation.load.amplitude": 0.0}
# Shares of the stall force: the mean on the wall, the sine about it, and the most ripple at rest.
MEAN, AMPLITUDE, RIPPLE = 0.3, 0.1, 0.02
# As multiples of the oil's stiffness.
WALLS = 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 1000
# The PI controller's corner is tried at these shares of its gain.
CORNERS = 0.0, 0.02, 0.05, 0.1, 0.2, 0.4
RANDOM_SEEDS = range(940, 946)


def machines():
    """Each as its controller knows it, and as it is."""
    known = {"bench": load_axis(), "boom": boom(), "press": press(), "ram": ram()}
    drawn = {f"random {seed}": random_machine(seed) for seed in RANDOM_SEEDS}
    pairs = {name: (axis, axis) for name, axis in known.items()}
    pairs |= {name: (machine.datasheet, machine.truth) for name, machine in drawn.items()}
    return {name: [axis.replace(STEADY) for axis in pair] for name, pair in pairs.items()}


def tuned_pi(axis, design):
    """The one of most bandwidth that keeps the modulus margin of `design` on the whole family."""
    frequencies, period = frequencies_of(axis), 1 / axis.driver.rate
    z = np.exp(1j * frequencies * period)
    family, robust = [plant.response(frequencies) for plant in force_family(axis)], []
    for corner in CORNERS:
        for gain in np.geomspace(200, 1, 250).tolist():
            sections = ((gain * (1 + corner * gain * period), -gain, 0.0, -1.0, 0.0),)
            controller = response(sections, z)
            if keeps_modulus((controller * plant for plant in family), design.worst_modulus):
                robust.append(dataclasses.replace(design, sections=sections))
                break
    return max(robust, key=lambda each: bandwidth_of(axis, each))


def on_wall(axis, machine, design, times_the_oil):
    """The rig, and the effort that presses on its wall."""
    rig = Pressing(axis, machine)
    rig.pilot.efforts.loop = ForceLoop(axis, design)
    rig.sending_period = 0.0
    rig.run(1.0)
    rig.driver.put_wall(times_the_oil)
    return rig, MEAN * stall_force(axis) - rig.driver.load


def gain_at(rig, mean, frequency):
    amplitude, cycle = AMPLITUDE * stall_force(rig.axis), math.tau / frequency
    rig.send(lambda time: mean + amplitude * math.sin(frequency * time), max(0.3, cycle))
    run = rig.run(cycle * math.ceil(0.5 / cycle + 1))
    return 2 * abs(np.mean((run.force - mean) * np.exp(1j * frequency * run.time))) / amplitude


def bandwidth(axis, machine, design):
    """In rad/s: where the force on a rigid wall first falls 3 dB short, on the nonlinear plant."""
    rig, mean = on_wall(axis, machine, design, RIGID)
    rig.send(mean, 1.0)
    frequencies, gains = 4 * 1.2 ** np.arange(25), []
    for frequency in frequencies:
        gains.append(gain_at(rig, mean, frequency))
        if gains[-1] < math.sqrt(0.5):
            break
    return float(np.interp(math.sqrt(0.5), gains[::-1][:2], frequencies[: len(gains)][::-1][:2]))


def stiffest_wall(axis, machine, design):
    """As a multiple of the oil's stiffness: up to which a step of the force comes to rest."""
    stable = 0.0
    for wall in WALLS:
        rig, effort = on_wall(axis, machine, design, wall)
        rig.send(effort, 4.0 if wall < 1 else 1.5)
        if np.std(rig.run(1.0).force) > RIPPLE * stall_force(axis):
            break
        stable = wall
    return stable


def free_piston(axis, machine, design):
    """Its speed 0.2 s and 1 s after the force has stepped past its load, in % of the valve's."""
    rig, effort = on_wall(axis, machine, design, 0)
    speeds = rig.send(effort, 1.01).velocity / rig.pilot.controller.valve.fastest_out
    return " / ".join(f"{100 * speeds[round(time * axis.driver.rate)]:.0f}" for time in (0.2, 1))


def main():
    rows, ratios = [], []
    for name, (axis, machine) in machines().items():
        ours = design_force_loop(axis)
        designs = ours, tuned_pi(axis, ours)
        measured = [bandwidth(axis, machine, design) for design in designs]
        ratios.append(measured[0] / measured[1])
        rows.append(
            [
                name,
                f"{ours.worst_modulus:.2f}",
                " / ".join(f"{bandwidth_of(axis, design):.0f}" for design in designs),
                " / ".join(f"{each:.0f}" for each in measured),
                f"{ratios[-1]:.1f}",
                " / ".join(f"{stiffest_wall(axis, machine, design):g}" for design in designs),
                free_piston(axis, machine, ours),
            ]
        )
    heading = ["axis", "modulus margin", "linear, H∞ / PI [rad/s]", "measured [rad/s]", "ratio"]
    print_table([*heading, "stable up to [× oil]", "free, after 0.2 / 1 s [% speed]"], rows)
    print_target("median ratio of bandwidths", float(np.median(ratios)), at_least=2)


if __name__ == "__main__":
    main()
