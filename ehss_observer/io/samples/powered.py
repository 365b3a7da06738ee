"""The rows in which the pump runs. In the others only the load moves the piston."""

import numpy as np

from ehss_observer.io.samples.wiring import WiringCheck
from ehss_observer.io.table import Block
from ehss_observer.model.sample import SUPPLY_PRESSURE

# No hydraulic pressure stays below this in Pa, and none is above it in bar, psi or kPa.
LEAST_PRESSURE = 7e4


def pump_is_off(block: Block) -> np.ndarray:
    """By row. With no reading of the supply, the pump may run."""
    return block.values[:, SUPPLY_PRESSURE] < LEAST_PRESSURE


class PoweredWiringCheck(WiringCheck):
    """A load that gravity lowers is far faster than a supply at zero could drive it."""

    def __call__(self, block: Block) -> None:
        off = pump_is_off(block)
        super().__call__(Block(block.values[~off], block.places[~off]) if off.any() else block)
