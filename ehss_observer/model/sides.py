"""What the forces say of which pressure is on which side. Unlike the flows, no leak alters it."""

import math
from typing import NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import BAR
from ehss_observer.model.sample import A, B, Pair

# From this share on, the pressures plainly push the piston against its friction.
_CLEAR_FRICTION = 0.3
# A pressure that varies by less than this share of the other is vented, or its sensor is dead.
_ALIVE = 0.01
# Forces out and in are compared within each of this many stretches of the travel.
_PLACES = 10
# A start or a stop is over within this many windows.
_START = 6
# Fewer windows of starts and stops say nothing, as the load may change at the same moment.
_LEAST_STARTS = 40
# Friction shows in at least this share of them.
_MOST_STARTS = 0.6
# No chamber is filled above the supply, but for this share of the time in jolts.
_JOLTS = 0.05
# Changes of the two pressures are compared over this many windows.
_CHANGE = 10
# A smaller change, in Pa, may be friction's.
_LEAST_CHANGE = 2 * BAR
# One order of the pressures must fit twice as many changes as the other, and this many more.
_LEAST_LEAD = 5
SWAPPED = (
    "pressure_a and pressure_b look swapped: the other way round they fit the motion far better."
    " Side A is the one that extends the rod. Exchange the two names, or give"
    " --column pressure_a=NAME --column pressure_b=NAME."
)


class Motion(NamedTuple):
    """Means over windows 0.1 s apart, in SI units. `pressures` and `areas` are A's and B's.

    `ways` is 1 in a stroke out, -1 in a stroke back, and else 0. `supply` is NaN if not measured.
    """

    pressures: np.ndarray
    supply: np.ndarray
    position: np.ndarray
    ways: np.ndarray
    areas: Pair


def friction_shares(axis: Axis, p_a: np.ndarray, p_b: np.ndarray, velocity: np.ndarray) -> Pair:
    """The correlation of F = A_a p_a - A_b p_b with the direction: as given, and swapped."""
    cylinder, direction = axis.cylinder, np.sign(velocity)

    def share(force: np.ndarray) -> float:
        spread = force.std() * direction.std()
        return float(np.cov(force, direction, bias=True)[0, 1] / spread) if spread else math.nan

    return (
        share(cylinder.area_a * p_a - cylinder.area_b * p_b),
        share(cylinder.area_a * p_b - cylinder.area_b * p_a),
    )


def sides_are_right(friction: float, friction_if_swapped: float) -> bool:
    """Whether these `friction_shares` settle it, whatever the flows say."""
    return friction > max(_CLEAR_FRICTION, friction_if_swapped)


def side_votes(motion: Motion) -> list[int]:
    """Tests that hold on every circuit, each as in `order_by_areas`, which is the last."""
    spreads = motion.pressures.std(axis=1)
    if spreads.min() <= _ALIVE * spreads.max():
        return [0, 0]
    by_areas = order_by_areas(motion.pressures, motion.areas[A] / motion.areas[B])
    return [_by_energy(motion), _by_friction(motion), _by_supply(motion), by_areas]


def order_by_areas(pressures: np.ndarray, ratio: float) -> int:
    """1 if the rows are A's and B's, -1 if swapped, and 0 if it cannot tell. In Pa, by window.

    Under a steady load the two rise and fall together, by Δp_b / Δp_a = A_a / A_b, the `ratio`.
    """
    change_a, change_b = pressures[:, _CHANGE:] - pressures[:, :-_CHANGE]
    large = np.minimum(np.abs(change_a), np.abs(change_b)) > _LEAST_CHANGE
    together = large & (change_a * change_b > 0)
    logs, expected = np.log(change_b[together] / change_a[together]), np.log(ratio)
    right, swapped = (np.sum(np.abs(logs - way * expected) < expected / 2) for way in (1, -1))
    return _vote(
        right >= max(2 * swapped, swapped + _LEAST_LEAD),
        swapped >= max(2 * right, right + _LEAST_LEAD),
    )


def _vote(as_given: bool, swapped: bool) -> int:
    return int(as_given) - int(swapped)


def _forces(motion: Motion) -> tuple[np.ndarray, np.ndarray]:
    """F = A_a p_a - A_b p_b in N: as given, and with the pressures swapped."""
    areas = np.multiply(motion.areas, (1, -1))
    return areas @ motion.pressures, areas @ motion.pressures[::-1]


def _by_energy(motion: Motion) -> int:
    """Out and back, the oil does work on the piston: ∮ F dx > 0."""
    bounds = np.linspace(motion.position.min(), motion.position.max(), _PLACES, endpoint=False)
    places, balances = np.digitize(motion.position, bounds), np.zeros(2)
    forces, extends, retracts = np.array(_forces(motion)), motion.ways > 0, motion.ways < 0
    for place in np.intersect1d(places[extends], places[retracts]):
        out, back = (forces[:, way & (places == place)].mean(axis=1) for way in (extends, retracts))
        balances += out - back
    return _vote(*(balances > 0))


def _by_friction(motion: Motion) -> int:
    """At a start or a stop, the force steps the way that the velocity does."""
    ways = motion.ways
    steps = ways[_START:] - ways[:-_START]
    if np.count_nonzero(steps) < _LEAST_STARTS:
        return 0
    rises = ((force[_START:] - force[:-_START]) * steps > 0 for force in _forces(motion))
    return _vote(*(each[steps != 0].mean() > _MOST_STARTS for each in rises))


def _by_supply(motion: Motion) -> int:
    """The chamber that is being filled is below the supply."""
    moving, filled = motion.ways != 0, np.where(motion.ways > 0, A, B)
    above = motion.pressures > motion.supply
    shares = (np.choose(side, above)[moving].mean() for side in (filled, 1 - filled))
    return _vote(*(share < _JOLTS for share in shares))
