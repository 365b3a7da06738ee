"""Values that are each possible, but not together."""

import itertools
import math
import re
from collections.abc import Iterator

from ehss_observer.config.groups import Groups
from ehss_observer.config.sections.calibration import EDGES
from ehss_observer.core.errors import ConfigError

_MAX_COSINE = 0.9986
# A measured table may pass the ends by this share of the stroke.
_BEYOND = 0.02


def check_consistency(axis: Groups) -> None:
    for check in (_machine, _calibration, _simulation, _safety, _joint, _features):
        for problem in check(axis):
            raise ConfigError(problem)


def _smaller(name: str, value: float, other: str, limit: float, unit: str) -> Iterator[str]:
    if value >= limit:
        yield f"{name} is {value:g} {unit}, which is not smaller than {other} ({limit:g} {unit})."


def _machine(axis: Groups) -> Iterator[str]:
    cylinder, supply, motion = axis.cylinder, axis.supply, axis.reference
    yield from _smaller(
        "cylinder.rod_diameter", cylinder.rod_diameter, "cylinder.bore", cylinder.bore, "m"
    )
    yield from _smaller(
        "supply.tank_pressure", supply.tank_pressure, "supply.pressure", supply.pressure, "Pa"
    )
    if cylinder.single_acting and (cylinder.double_rod or cylinder.counterbalanced[1]):
        yield "A single-acting ram has no side B, so neither a double rod nor load holding there."
    highest = supply.relief_gain * supply.relief_max_command
    if supply.relief_valve and highest < supply.pressure:
        yield (
            f"supply.pressure is {supply.pressure:g} Pa, but supply.relief_gain times"
            f" supply.relief_max_command reaches only {highest:g} Pa."
        )
    if not motion.amplitude < motion.centre < cylinder.stroke - motion.amplitude:
        yield (
            f"reference.centre ± reference.amplitude is {motion.centre:g} ± {motion.amplitude:g} m,"
            f" which leaves the stroke of {cylinder.stroke:g} m."
        )


def _calibration(axis: Groups) -> Iterator[str]:
    model = axis.calibration
    if model.temperature is not None and model.temperature < -50:
        yield (
            f"calibration.oil_temperature is {model.temperature:g} °C, but must be at least -50."
            " Leave it out if it is not known."
        )
    for name in set(model.unseen_edges) - set(EDGES):
        yield f"calibration.unseen_edges has {name!r}, but the edges are {', '.join(EDGES)}."
    if len(model.hidden_leak) != 3:
        yield "calibration.hidden_leak needs three values, one for each path."
    for name, edge in zip(EDGES, model.edges, strict=True):
        if len(edge.opening) != len(edge.flow) or len(edge.flow) < 2:
            yield f"calibration.{name} needs as many flows as openings, and at least two."
        if any(low >= high for low, high in itertools.pairwise(edge.opening)):
            yield f"calibration.{name}.opening must rise from point to point."
        if edge.flow[-1] <= edge.flow[0]:
            yield f"calibration.{name}.flow must be larger when open than when closed."
    yield from _smaller(
        "calibration.spool_min", model.spool_min, "calibration.spool_max", model.spool_max, "of 1"
    )


def _simulation(axis: Groups) -> Iterator[str]:
    simulation = axis.simulation
    if len(simulation.valve.edge_gains) != len(EDGES):
        yield "simulation.valve.edge_gains needs four values, one for each edge."
    if simulation.initial_position > axis.cylinder.stroke:
        yield "simulation.initial_position lies beyond cylinder.stroke."
    if simulation.leaks.internal.score_position > axis.cylinder.stroke:
        yield "simulation.leaks.internal.score_position lies beyond cylinder.stroke."
    if simulation.load.static_friction < simulation.load.coulomb_friction:
        yield "simulation.load.static_friction is smaller than simulation.load.coulomb_friction."
    for side, fitted in zip("ab", axis.cylinder.counterbalanced, strict=True):
        tired = getattr(simulation.counterbalance, f"spring_{side}") < 1
        if not fitted and (tired or getattr(simulation.leaks, f"seat_{side}").flow):
            yield (
                f"simulation.leaks.seat_{side} and simulation.counterbalance.spring_{side} need a"
                f" valve on that side, but cylinder.load_holding is {axis.cylinder.load_holding}."
            )
    for path, leak in vars(simulation.leaks).items():
        if leak.end:
            name = f"simulation.leaks.{path}"
            yield from _smaller(f"{name}.start", leak.start, f"{name}.end", leak.end, "s")


def _safety(axis: Groups) -> Iterator[str]:
    safety, supply = axis.safety, axis.supply
    yield from _smaller(
        "safety.stroke_min", safety.stroke_min, "safety.stroke_max", safety.stroke_max, "m"
    )
    yield from _smaller(
        "supply.pressure", supply.pressure, "safety.max_pressure", safety.max_pressure, "Pa"
    )
    if safety.stroke_max > axis.cylinder.stroke:
        yield "safety.stroke_max lies beyond cylinder.stroke."
    if abs(safety.neutral_valve) > axis.valve.max_command:
        yield "safety.neutral_valve lies beyond valve.max_command."
    if safety.neutral_supply > supply.relief_max_command:
        yield "safety.neutral_supply lies beyond supply.relief_max_command."
    if safety.command_timeout < 2 / axis.driver.rate:
        yield "safety.command_timeout is shorter than two samples at driver.rate."


def _joint(axis: Groups) -> Iterator[str]:
    joint = axis.joint
    if joint.angles or joint.strokes:
        yield from _joint_table(axis)
        return
    if joint.type != "revolute":
        return
    if not (joint.base_pivot and joint.link_pivot and joint.retracted_length):
        yield (
            "A revolute joint needs its base_pivot, link_pivot and retracted_length,"
            " or a table of angles and strokes."
        )
    a, b = joint.base_pivot, joint.link_pivot
    for length in (joint.retracted_length, joint.retracted_length + axis.cylinder.stroke):
        # Within about 3° of a straight line the lever vanishes, and with it all control.
        if abs(a * a + b * b - length * length) > _MAX_COSINE * 2 * a * b:
            yield (
                f"The joint reaches a singular point: the cylinder is {length:g} m from pin to pin"
                f" at one end of its stroke, but must stay well between {abs(a - b):g} and"
                f" {a + b:g} m, the difference and sum of joint.base_pivot and joint.link_pivot."
            )


def _joint_table(axis: Groups) -> Iterator[str]:
    joint, stroke = axis.joint, axis.cylinder.stroke
    if len(joint.angles) != len(joint.strokes) or len(joint.angles) < 2:
        yield "joint.angles and joint.strokes need a value each for every point, and two at least."
    if joint.type != "revolute" or joint.base_pivot or joint.link_pivot:
        yield "joint.angles describes a revolute joint by itself. Leave out its type and pivots."
    if joint.offset or joint.reversed:
        yield "joint.angles are the joint's own. Leave out joint.offset and joint.reversed."
    for name, column in (("angles", joint.angles), ("strokes", joint.strokes)):
        steps = [second - first for first, second in itertools.pairwise(column)]
        if min(steps) <= 0 <= max(steps):
            yield f"joint.{name} must rise, or fall, from each point to the next."
    if max(joint.angles) - min(joint.angles) > math.tau:
        yield 'joint.angles spans more than a turn. Without a unit it is in rad: write "30 deg".'
    if min(joint.strokes) < -_BEYOND * stroke or max(joint.strokes) > (1 + _BEYOND) * stroke:
        yield (
            f"joint.strokes must lie within the stroke of {stroke:g} m. They count from fully"
            ' retracted, and without a unit they are in m: write "120 mm".'
        )


def _features(axis: Groups) -> Iterator[str]:
    if axis.controller.load_following and not axis.supply.relief_valve:
        yield "controller.load_following needs supply.relief_valve."
    if axis.supply.load_sensing and axis.supply.relief_valve:
        yield "supply.load_sensing and supply.relief_valve cannot both set the supply pressure."
    if len(set(axis.arm.axes)) < len(axis.arm.axes):
        yield "arm.axes names an axis twice."
    for name in axis.arm.axes:
        if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
            yield f"arm.axes has {name!r}, but a namespace is made of letters, digits and _."
