"""Tracking, margins, leak feedforward and the energy that following the load saves.

Given files, it scores the class `OwnController` in each beside ours, and does nothing else.
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.tables import print_table
from ehss_observer import load_axis
from ehss_observer.core.units import MM
from ehss_observer.rig.control.design import design_position_loop
from testkit.axes import HEALTHY, boom, leak, press
from testkit.compensation import added_errors
from testkit.mobile_machines import random_mobile_machine
from testkit.random_axes import random_machine
from testkit.tracking import OWN_CONTROLLER, closed_loop, controller_in, crane_cases, track

RANDOM_MACHINES = 40
RANDOM_SERVO_AXES = 10


def after(axis, seconds=20, controller=None):
    loop = closed_loop(axis, controller=controller)
    for _ in loop.run(seconds):
        pass
    return loop


def servo_axes():
    both = {f"simulation.leaks.{path}.start": 0 for path in ("internal", "external_b")}
    return {
        "bench": load_axis().replace(HEALTHY),
        "bench, both leaks": load_axis().replace(both),
        "boom": boom(),
        "press": press(),
    }


def score(controller):
    """Its tracking errors by the name of the run. With `None`, those of ours."""
    errors = {
        f"sine, {name} [mm RMS]": after(axis, controller=controller).rms_error / MM
        for name, axis in servo_axes().items()
    }
    machines = map(random_machine, range(RANDOM_SERVO_AXES))
    shares = [100 * track(m.datasheet, m.truth, 0.0, controller).rms for m in machines]
    for name, pick in (("median", np.median), ("worst", max)):
        errors[f"half speed, {name} of {len(shares)} random axes [% RMS]"] = pick(shares)
    return errors


def compare(controllers):
    scores = [score(controller) for controller in (None, *controllers.values())]
    rows = [[run, *(f"{each[run]:.3f}" for each in scores)] for run in scores[0]]
    print_table(["tracking error", "ours", *controllers], rows)


def mobile_circuits():
    results = {name: (track(*pair), pair[0]) for name, pair in crane_cases().items()}
    rows = [
        [name, *_tracking_cells(result), f"{design_position_loop(datasheet).crossover:.1f}"]
        for name, (result, datasheet) in results.items()
    ]
    machines = map(random_mobile_machine, range(RANDOM_MACHINES))
    table = np.array([track(machine.datasheet, machine.truth) for machine in machines])
    rows.append(["random machines, median", *_tracking_cells(np.median(table, axis=0)), ""])
    rows.append(["random machines, worst", *_tracking_cells(table.max(axis=0)), ""])
    header = ["error [% RMS]", "at rest [%]", "valve shut after [s]", "crossover [rad/s]"]
    print_table(["at half speed", *header], rows)
    print(f"{np.sum(table[:, 0] < 0.01)} of {RANDOM_MACHINES} random machines are within 1 %.")


def _tracking_cells(result):
    rms, final, settling = result
    return f"{100 * rms:.2f}", f"{100 * final:.2f}", f"{max(0.0, settling):.1f}"


def our_features():
    axes = servo_axes()
    print_table(["axis", "position loop"], [[n, design_position_loop(x)] for n, x in axes.items()])

    rows = []
    for name, path, flow in (
        ("bench", "internal", 5e-6),
        ("bench", "external_a", 1e-5),
        ("boom", "internal", 1e-3),
        ("boom", "external_b", 2e-4),
    ):
        without, with_it, found = added_errors(axes[name], leak(path, flow, start=2))
        rows.append(
            [f"{name}, {path}", f"{without / MM:.3f}", f"{with_it / MM:.3f}", ", ".join(found)]
        )
    print_table(["leak", "added error [mm RMS]", "with feedforward", "named"], rows)

    rows = []
    for name in ("bench", "boom"):
        for frequency in (0.0, 0.2):
            axis = axes[name].replace(
                {"supply.relief_valve": True, "reference.frequency": frequency}
            )
            fixed, following = (
                after(axis, 32),
                after(axis.replace({"controller.load_following": True}), 32),
            )
            saved = f"{100 * following.controller.supply_reference.saved_share:.0f} %"
            errors = f"{fixed.rms_error / MM:.3f} → {following.rms_error / MM:.3f}"
            rows.append([f"{name}, {'slow' if frequency else 'default'} sine", saved, errors])
    print_table(["work", "energy saved", "error [mm RMS]"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    files, controllers = parser.parse_args().files, {}
    for path in files or [OWN_CONTROLLER]:
        try:
            controllers[str(path) if files else path.name] = controller_in(path)
        except OSError as error:
            parser.error(f"{path} cannot be read: {error.strerror}.")
        except KeyError:
            parser.error(f"{path} defines no class OwnController.")
    compare(controllers)
    if not files:
        our_features()
        mobile_circuits()


if __name__ == "__main__":
    main()
