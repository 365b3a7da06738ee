"""What the forces say of which pressure is on which side. Unlike the flows, no leak alters it."""

import math

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import Pair

# From this share on, the pressures plainly push the piston against its friction.
_CLEAR_FRICTION = 0.3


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
