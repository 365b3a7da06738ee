"""The flow that each defect brings to a chamber at pressure p, as shares of rated flow.

- `SEAT`: that of a line's leak, but none while the valve fills the chamber.
- `OPENING`: -size · max(p - p_opening, 0). Past a counterbalance valve, none while it is filled.
- `SPOOL`: -size · p, on both sides alike. Less while a chamber is filled, as the spool's travel
  then lengthens the gap to the tank. The supply may add size · (p_s - p).
- `SCALE_*`: amount · p · dq/dp of the valve's flow. The compression is off too, but is no
  evidence: one side's hoses may be that much softer than the calibration has them.
- `SLACK`: amount times what the piston displaces, while the wire rewinds.
- `ACCUMULATOR`: -amount times what its gas would take, on the side that holds the load.

`TRIM` and `CLEARANCE` have no flow of their own: they widen the nuisances that they move.
"""

import numpy as np

from ehss_observer.model.priors import Priors
from ehss_observer.verdict.inference.segments import Segment
from ehss_observer.verdict.inference.state import (
    ACCUMULATOR,
    AMOUNT,
    OPENING,
    SCALE_A,
    SCALE_SUPPLY,
    SEAT,
    SLACK,
    SPOOL,
    STEP,
    Component,
)

_TINY = 1e-9


class Defects:
    def __init__(self, priors: Priors) -> None:
        self._counterbalanced = list(priors.counterbalanced)
        self._filled_spool, self._opening_error = priors.filled_spool, priors.opening_error
        self._shape_error = priors.shape_error

    def passing(self, component: Component, segment: Segment) -> float:
        """The blamed leak's flow in this segment, as a share of what its plain law gives."""
        side = component.blamed - 1
        if component.defect == SPOOL:
            return max(0.0, self._past_spool(component, segment, side)) / max(
                segment.pressures[side], _TINY
            )
        if segment.filled[side] and self._counterbalanced[side]:
            return 0.0
        if component.defect != OPENING:
            return 1.0
        opening, pressure = component.opening(), segment.pressures[side]
        return 1 - opening / pressure if pressure > opening else 0.0

    def _past_spool(self, component: Component, segment: Segment, side: int) -> float:
        """What a unit size takes out of this chamber."""
        if self._counterbalanced[side]:
            return 0.0
        pressure, share = (
            segment.pressures[side],
            self._filled_spool if segment.filled[side] else 1.0,
        )
        return share * pressure - component.fed * (segment.pressures[2] - pressure)

    def wander(self, component: Component, segment: Segment) -> float:
        """The share of itself by which the size of a valve that opens too soon may change."""
        side = component.blamed - 1
        excess = segment.pressures[side] * self.passing(component, segment)
        return self._opening_error * min(1.0, abs(segment.risen[side]) / excess) if excess else 0.0

    def regress(self, H: np.ndarray, row: int, component: Component, segment: Segment) -> None:
        """Alters this row of H, which has the leaks' plain laws."""
        defect, path = component.defect, component.blamed
        if defect in (SEAT, OPENING):
            H[row, path - 1, path] *= self.passing(component, segment)
        for side in range(2):
            if defect == SPOOL:
                H[row, side, path] = -self._past_spool(component, segment, side)
            elif SCALE_A <= defect <= SCALE_SUPPLY:
                H[row, side, AMOUNT] = segment.by_scale[2 * (defect - SCALE_A) + side]
            elif defect == SLACK:
                H[row, side, AMOUNT] = segment.rewound[side]
            elif defect == ACCUMULATOR:
                H[row, side, AMOUNT] = -segment.gas_flow[side]

    def stray(
        self,
        x: np.ndarray,
        H: np.ndarray,
        row: int,
        side: int,
        component: Component,
        segment: Segment,
    ) -> float:
        """The variance of that flow about its law."""
        defect, path = component.defect, component.blamed
        if defect == OPENING:
            # The true opening lies anywhere within half a step of the grid's.
            step = (1 - STEP) * component.opening()
            is_near = side == path - 1 and abs(segment.pressures[side] - component.opening()) < step
            is_shut_off = segment.filled[side] and self._counterbalanced[side]
            change = min(step, abs(segment.risen[side]))
            return (is_near and not is_shut_off) * (change * x[row, path]) ** 2 / 12
        variance = (self._shape_error * H[row, side, AMOUNT] * x[row, AMOUNT]) ** 2
        if defect == ACCUMULATOR:
            variance += (segment.gas_noise[side] * x[row, AMOUNT]) ** 2
        return variance
