"""The three paths by which a cylinder can leak, and the flow on each."""

from typing import NamedTuple

import numpy as np

from ehss_observer.model.arrays import Array2
from ehss_observer.model.sample import Pair
from ehss_observer.model.valve import root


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
SIGNATURES: Array2 = np.array([[-1.0, -1.0, 0.0], [1.0, 0.0, -1.0]])


def into_chambers(internal: float, external_a: float, external_b: float) -> Pair:
    """The paper's f1 = -q_i - q_a and f2 = q_i - q_b, in m³/s."""
    return -internal - external_a, internal - external_b


class LeakLaw:
    """q = `laminar` · Δp + `turbulent` · sqrt(Δp) on each path, in m³/s with Δp in Pa.

    The paper's QL1 and QL2 have the laminar part alone.
    """

    def __init__(
        self, tank_pressure: float, laminar: Triple = ZEROS, turbulent: Triple = ZEROS
    ) -> None:
        self.tank_pressure, self.laminar, self.turbulent = tank_pressure, laminar, turbulent

    def flows(self, p_a: float, p_b: float) -> Triple:
        tank, laminar, turbulent = self.tank_pressure, self.laminar, self.turbulent
        across, out_a, out_b = p_a - p_b, p_a - tank, p_b - tank
        return (
            laminar[INTERNAL] * across + turbulent[INTERNAL] * root(across),
            laminar[EXTERNAL_A] * out_a + turbulent[EXTERNAL_A] * root(out_a),
            laminar[EXTERNAL_B] * out_b + turbulent[EXTERNAL_B] * root(out_b),
        )
