"""Swapped pressures and reversed signals, from what holds on every circuit."""

import numpy as np

from ehss_observer.calibration.identification.work import Work
from ehss_observer.core.errors import CalibrationError
from ehss_observer.core.units import BAR
from ehss_observer.model.sample import A, B

# The command and the velocity plainly go together, or against each other, from this cosine on.
_CLEAR = 0.5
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
_SWAPPED = (
    "pressure_a and pressure_b look swapped: the other way round they fit the motion far better."
    " Side A is the one that extends the rod. Exchange the two names, or give"
    " --column pressure_a=NAME --column pressure_b=NAME."
)
_REVERSED = (
    "the position sensor looks reversed. It must be measured from fully retracted, and rise on"
    " extending. Give it a falling scale, as in --column position=NAME:0..{0:g}={0:g}..0mm."
)
_REVERSED_COMMAND = (
    "the piston retracts on a positive valve_command. Reverse the sign of the command, as in"
    " --column valve_command=NAME:-1..1=1..-1."
)
_UNSIGNED = (
    "valve_command never changes sign, but the piston moves both ways. Give its direction with"
    " --column valve_direction=NAME, two solenoids as valve_extend and valve_retract, or the scale"
    " of a command around a middle value."
)


def check_wiring(work: Work, command: np.ndarray | None, stroke: float) -> None:
    """Raises `CalibrationError`. A load can mislead any one test, so it takes two."""
    reversed_sensor = _REVERSED.format(1e3 * stroke)
    pushes, areas = [0], 0
    if work.pressures.std(axis=1).min() > _ALIVE * work.pressures.std(axis=1).max():
        pushes = [_by_energy(work), _by_friction(work), _by_supply(work)]
        areas = order_by_areas(work.pressures, work.areas[A] / work.areas[B])
    if command is not None:
        moving = work.fills(A) | work.fills(B)
        signs, ways = np.sign(command[moving]), np.sign(work.velocity[moving])
        if signs.min() >= 0 or signs.max() <= 0:
            raise CalibrationError(_UNSIGNED)
        if np.mean(signs * ways) < -_CLEAR:
            if abs(sum(pushes)) < 2:
                raise CalibrationError(f"{reversed_sensor} If it is right, {_REVERSED_COMMAND}")
            raise CalibrationError(_REVERSED_COMMAND if sum(pushes) > 0 else reversed_sensor)
    votes = [*pushes, areas]
    if votes.count(-1) < 2 or sum(votes) >= 0:
        return
    if command is not None:
        raise CalibrationError(_SWAPPED)
    # With no command, either makes the pressures push against the motion.
    likelier, other = (_SWAPPED, reversed_sensor) if areas < 0 else (reversed_sensor, _SWAPPED)
    raise CalibrationError(f"{likelier} If that is not so, {other}")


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


def _forces(work: Work) -> tuple[np.ndarray, np.ndarray]:
    """F = A_a p_a - A_b p_b in N: as given, and with the pressures swapped."""
    areas = np.multiply(work.areas, (1, -1))
    return areas @ work.pressures, areas @ work.pressures[::-1]


def _by_energy(work: Work) -> int:
    """Out and back, the oil does work on the piston: ∮ F dx > 0."""
    bounds = np.linspace(work.position.min(), work.position.max(), _PLACES, endpoint=False)
    places, balances = np.digitize(work.position, bounds), np.zeros(2)
    forces, extends, retracts = np.array(_forces(work)), work.fills(A), work.fills(B)
    for place in np.intersect1d(places[extends], places[retracts]):
        out, back = (forces[:, way & (places == place)].mean(axis=1) for way in (extends, retracts))
        balances += out - back
    return _vote(*(balances > 0))


def _by_friction(work: Work) -> int:
    """At a start or a stop, the force steps the way that the velocity does."""
    ways = work.fills(A).astype(int) - work.fills(B)
    steps = ways[_START:] - ways[:-_START]
    if np.count_nonzero(steps) < _LEAST_STARTS:
        return 0
    rises = ((force[_START:] - force[:-_START]) * steps > 0 for force in _forces(work))
    return _vote(*(each[steps != 0].mean() > _MOST_STARTS for each in rises))


def _by_supply(work: Work) -> int:
    """The chamber that is being filled is below the supply."""
    moving, filled = work.fills(A) | work.fills(B), np.where(work.fills(A), A, B)
    above = work.pressures > work.supply
    shares = (np.choose(side, above)[moving].mean() for side in (filled, 1 - filled))
    return _vote(*(share < _JOLTS for share in shares))
