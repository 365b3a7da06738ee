"""Swapped pressures and reversed signals, from what holds on every circuit."""

import numpy as np

from ehss_observer.calibration.identification.work import Work
from ehss_observer.core.errors import CalibrationError
from ehss_observer.model.sample import A, B
from ehss_observer.model.sides import SWAPPED, Motion, side_votes

# The command and the velocity plainly go together, or against each other, from this cosine on.
_CLEAR = 0.5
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
    directions = work.fills(A).astype(int) - work.fills(B)
    motion = Motion(work.pressures, work.supply, work.position, directions, work.areas)
    *pushes, areas = votes = side_votes(motion)
    if command is not None:
        moving = work.fills(A) | work.fills(B)
        signs, ways = np.sign(command[moving]), np.sign(work.velocity[moving])
        if signs.min() >= 0 or signs.max() <= 0:
            raise CalibrationError(_UNSIGNED)
        if np.mean(signs * ways) < -_CLEAR:
            if abs(sum(pushes)) < 2:
                raise CalibrationError(f"{reversed_sensor} If it is right, {_REVERSED_COMMAND}")
            raise CalibrationError(_REVERSED_COMMAND if sum(pushes) > 0 else reversed_sensor)
    if votes.count(-1) < 2 or sum(votes) >= 0:
        return
    if command is not None:
        raise CalibrationError(SWAPPED)
    # With no command, either makes the pressures push against the motion.
    likelier, other = (SWAPPED, reversed_sensor) if areas < 0 else (reversed_sensor, SWAPPED)
    raise CalibrationError(f"{likelier} If that is not so, {other}")
