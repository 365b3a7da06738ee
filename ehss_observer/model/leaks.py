"""The three paths by which a cylinder can leak."""

import math
from typing import NamedTuple

import numpy as np

from ehss_observer.model.sample import Pair

# The stroke is cut into this many equal zones, from retracted to extended.
ZONES = 20


class ByPath(NamedTuple):
    """A figure for each path. Flows count from A to B, and out of the cylinder."""

    internal: float
    external_a: float
    external_b: float


PATHS = ByPath._fields
INTERNAL, EXTERNAL_A, EXTERNAL_B = range(len(PATHS))
ZEROS = ByPath(0.0, 0.0, 0.0)
# In the order of `ByPath`, where one is made for every sample.
Triple = tuple[float, float, float]
PATH_NAMES = {
    "internal": "internal leak, across the piston",
    "external_a": "external leak on side A, the piston side",
    "external_b": "external leak on side B, the rod side",
}
# What a unit flow on each path (column) brings to each chamber (row).
SIGNATURES = np.array([[-1.0, -1.0, 0.0], [1.0, 0.0, -1.0]])


def into_chambers(internal: float, external_a: float, external_b: float) -> Pair:
    """The paper's f1 = -q_i - q_a and f2 = q_i - q_b, in m³/s."""
    return -internal - external_a, internal - external_b


def drops_across(p_a: np.ndarray, p_b: np.ndarray, tank: float) -> np.ndarray:
    """The pressure across each path, in Pa."""
    return np.array([p_a - p_b, p_a - tank, p_b - tank])


def flow_at(size: float, exponent: float, pressure: float, reference_pressure: float) -> float:
    """q = size · (Δp / reference pressure)^exponent, in m³/s."""
    return float(size * (pressure / reference_pressure) ** exponent)


class Profile(NamedTuple):
    """The internal leak in each zone of the stroke, in m³/s at the reference pressure.

    `deviation` is the standard deviation of `size`, and infinite where nothing was seen.
    """

    size: tuple[float, ...] = (0.0,) * ZONES
    deviation: tuple[float, ...] = (math.inf,) * ZONES
