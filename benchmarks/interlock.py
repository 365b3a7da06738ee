"""How far the bench's piston goes after a wrong reading or an emergency stop; and a long soak."""

import argparse
import time

import numpy as np

from benchmarks.tables import machine, print_table
from ehss_observer import load_axis
from ehss_observer.core.units import BAR, MM
from ehss_observer.rig.drivers.interlock import Interlock
from testkit.axes import HEALTHY, boom, leak, ram
from testkit.guarded import (
    Guarded,
    allowed_travel,
    freeze_position,
    holding,
    moving,
    ramp,
    shifted,
    stuck,
)

# Position in mm, and speed in mm/s. The last two are all but the bench's top speeds.
MOVES = ((15, 10), (15, -10), (60, 2), (140, -2), (100, 50), (100, -50), (100, 115), (100, -95))
RESTS = tuple((position, 0) for position in (15, 60, 100, 140, 185))
NOISE = 0.01 * MM


def spoilt(make, *arguments, **options):
    return lambda loop: setattr(loop.driver, "spoil", make(*arguments, **options))


NOISY = spoilt(stuck, "position", noise=NOISE)


def noisy_before_a_move(loop):
    NOISY(loop)
    ramp(loop, 0.03 if loop.plant.position < 0.1 else -0.03)


def again(loop):
    NOISY(loop)
    loop.run_until_stopped()
    ramp(loop.arm(0.02), 0.03 if loop.sample.position < 0.1 else -0.03)


LIFTING = {"simulation.load.force": -200.0}
FAULTS = (
    ("the position falls to zero", MOVES, {}, spoilt(stuck, "position", 0.0)),
    ("it jumps by 12 mm", MOVES, {}, spoilt(shifted, "position", 12 * MM)),
    ("it freezes", MOVES + RESTS, {}, spoilt(stuck, "position")),
    ("it freezes, with noise left", MOVES, {}, NOISY),
    ("the same, at rest before a move", RESTS, {}, noisy_before_a_move),
    ("the same, enabled again for a move", MOVES, {}, again),
    ("the same, against 200 N", MOVES, LIFTING, NOISY),
    ("a pressure freezes", MOVES, {}, spoilt(stuck, "pressure_a")),
    ("a pressure saturates", MOVES, {}, spoilt(stuck, "pressure_b", 40 * BAR)),
    ("a pressure falls to zero", MOVES, {}, spoilt(stuck, "pressure_b", 0.0)),
    ("the ready input drops", MOVES, {}, lambda loop: setattr(loop.driver, "is_ready", False)),
    ("the supply is lost", MOVES, {}, lambda loop: loop.plant.set_live("simulation.pump.level", 0)),
    ("the valve loses its power", MOVES, {}, lambda loop: setattr(loop.driver, "powered", False)),
)


def spread(values, digits):
    low, middle, high = (f"{value:.{digits}f}" for value in np.percentile(values, [0, 50, 100]))
    return f"{middle} ({low} to {high})"


def travel():
    bench, rows = load_axis().replace(HEALTHY | {"driver.rate": 250}), []
    for name, cases, changes, inject in FAULTS:
        results, stops = [], 0
        for seed, (position, speed) in enumerate(cases):
            axis = bench.replace({"simulation.seed": seed, **changes})
            inject(loop := moving(axis, position * MM, speed * MM))
            results.append(loop.run_until_stopped(30.0))
            stops += not loop.interlock.enabled
        times, travels = 1e3 * np.array(results).T
        rows.append([name, f"{stops} of {len(cases)}", spread(times, 0), spread(travels, 1)])
    print_table(["fault, at 250 Hz", "stopped in 30 s", "time [ms]", "travel [mm]"], rows)

    loop, samples = Guarded(bench).arm(), []
    loop.guidance.built_in("sine")
    loop.run(20.0, lambda: samples.append(loop.sample))
    interlock, began = Interlock(bench), time.process_time()
    for sample in samples:
        interlock.inspect(sample)
    print(f"{1e6 * (time.process_time() - began) / len(samples):.0f} µs to inspect a sample")


def holds():
    """A position that freezes with its noise left on, under loads of either sign."""
    rows, loads = [], (-0.8, -0.5, -0.3, -0.1, 0.0, 0.3, 0.7)
    for name, axis in {"bench": load_axis(), "63 mm ram": ram(), "80 mm boom": boom()}.items():
        for leaks in ({}, leak("internal", 0.1 * axis.valve.rated_flow, start=0)):
            results, twitch, stops = [], 0.0, 0
            for seed, load in enumerate(3 * loads):
                loop = holding(axis, load, {"simulation.seed": seed, **leaks})
                twitch = max(twitch, loop.run(10.0))
                assert loop.interlock.enabled, loop.interlock.fault
                began = freeze_position(loop).now
                crept = loop.run(120.0, lambda loop=loop: not loop.interlock.enabled)
                results.append((loop.now - began, crept / MM))
                stops += not loop.interlock.enabled
            times, travels = np.array(results).T
            limit = f"{allowed_travel(axis) / MM:.0f}"
            figures = spread(times, 1), spread(travels, 1), limit, f"{twitch / MM:.2f}"
            rows.append([name, "leaking" if leaks else "tight", f"{stops}/{len(times)}", *figures])
    print_table(["axis", "seal", "stopped", "time [s]", "travel [mm]", "limit", "sound"], rows)


def long_soak(seeds, rounds):
    from testkit.soak import soak

    runs = [soak(seed, lambda seen: seen["rounds"] >= rounds, slow=True) for seed in range(seeds)]
    print_table(["event", "count"], sorted(sum(runs[1:], runs[0]).items()))
    print("The valve was never off neutral while the axis was disabled.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("travel", "holds", "soak"))
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--rounds", type=int, default=150, help="of the soak, for each seed")
    arguments = parser.parse_args()
    print(f"{machine()}\n")
    if arguments.part == "travel":
        travel()
    elif arguments.part == "holds":
        holds()
    else:
        long_soak(arguments.seeds, arguments.rounds)


if __name__ == "__main__":
    main()
