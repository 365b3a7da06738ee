"""Whether each chamber empties through the spool alone, or through a counterbalance valve.

Through the spool, q / sqrt(p - p_t) = k(s), whatever the other chamber's pressure. That pressure
is a counterbalance valve's pilot: a lighter load has less p, and takes more pilot to open the
valve further. So both are one model, q / sqrt(p - p_t) = k(s) p_pilot^n, with n = 0 for the spool.
"""

import math
from typing import NamedTuple

import numpy as np

from ehss_observer.calibration.identification.finding import Finding
from ehss_observer.calibration.identification.regression import free_curve, robust_fit, typical
from ehss_observer.calibration.identification.work import Work
from ehss_observer.config.axis import Axis
from ehss_observer.core.units import BAR
from ehss_observer.model.sample import A, B

# In Pa. A return line may have this much, so a lower pressure says nothing of the outlet.
_RETURN_PRESSURE = 8 * BAR
# In Pa. A lower pilot opens nothing, and its logarithm would be a sensor's zero.
_LEAST_PILOT = 2 * BAR
# An outlet is judged on at least this much motion, in s.
_LEAST_TIME = 3.0
# The pilot must vary by this share at like openings, or the exponent is fitted to noise.
_LEAST_VARIATION = 0.03
# Errors last about this long, in s, so windows count as one within it.
_ERROR_TIME = 1.0
# Lowering through a counterbalance valve gives n = ratio × p_pilot / 2p, which is more than this.
_PILOTED = 0.3
# A spool's n is below this. Flow forces and the return line keep it from being zero.
_UNPILOTED = 0.2
# A sound spool's outlet repeats within this share of its flow.
_SPOOL_MISFIT = 0.04
_NAMES = {(False, False): "none", (True, False): "a", (False, True): "b", (True, True): "both"}


class Outlet(NamedTuple):
    """A chamber's median `pressure` in Pa while it empties, and whether it `bears_load` then.

    `misfit` is the orifice law's, as a share of the flow. `exponent` is n, and its `deviation` is
    infinite if the pilot has not varied.
    """

    pressure: float
    bears_load: bool
    misfit: float = math.nan
    exponent: float = 0.0
    deviation: float = math.inf

    @classmethod
    def of(cls, work: Work, side: int, spool: np.ndarray, tank: float) -> "Outlet":
        own, pilot = work.pressures[side] - tank, work.pressures[1 - side]
        emptying = work.fills(1 - side) & (work.intake[side] < 0)
        if not emptying.any():
            return cls(0.0, False)
        load = work.areas[side] * own - work.areas[1 - side] * pilot
        outlet = cls(float(np.median(own[emptying])), bool(np.median(load[emptying]) > 0))
        if work.time(used := emptying & (own > _RETURN_PRESSURE)) < _LEAST_TIME:
            return outlet
        conductance = np.log(-work.intake[side, used] / np.sqrt(own[used]))
        curve, log_pilot = free_curve(spool[used]), np.log(np.maximum(pilot[used], _LEAST_PILOT))
        outlet = outlet._replace(misfit=typical(robust_fit(curve, conductance)[1]))
        if (variation := typical(robust_fit(curve, log_pilot)[1])) < _LEAST_VARIATION:
            return outlet
        factors, residuals = robust_fit(np.column_stack([curve, log_pilot]), conductance)
        deviation = typical(residuals) / variation / math.sqrt(work.time(used) / _ERROR_TIME)
        return outlet._replace(exponent=float(factors[-1]), deviation=deviation)

    @property
    def is_piloted(self) -> bool:
        return self.misfit > _SPOOL_MISFIT and self.exponent > max(_PILOTED, 3 * self.deviation)

    @property
    def is_spool(self) -> bool:
        return abs(self.exponent) + 2 * self.deviation < _UNPILOTED

    @property
    def is_throttled(self) -> bool:
        return self.pressure > 2 * _RETURN_PRESSURE

    @property
    def may_be_piloted(self) -> bool:
        """In a lift the valve is nearly wide open, so that it shows only faintly."""
        is_faint = self.exponent > max(_UNPILOTED, 3 * self.deviation)
        return is_faint or (self.is_throttled and not self.is_spool)

    def __str__(self) -> str:
        start = f"empties at {self.pressure / BAR:.0f} bar"
        if math.isinf(self.deviation):
            return start + ", under one load only" * self.is_throttled
        return (
            f"{start}, {100 * self.misfit:.1f} % off the spool's orifice law, and opens with the"
            f" other side's pressure to the power {self.exponent:.2f} ± {2 * self.deviation:.2f}"
        )


def find_holding(work: Work, spool: np.ndarray, axis: Axis, is_mobile: bool) -> Finding | None:
    """`None` where the file's word stands, and the log gives no cause for doubt.

    With no word, a mobile machine's throttled outlet counts as a counterbalance valve until it is
    shown to be the spool. That costs some sensitivity, where the other error raises false alarms.
    """
    if axis.cylinder.single_acting:
        return None
    outlets = [Outlet.of(work, side, spool, axis.supply.tank_pressure) for side in (A, B)]
    reason = f"side A {outlets[A]}; side B {outlets[B]}"
    key, stated = "cylinder.load_holding", axis.cylinder.load_holding
    doubted = [
        is_mobile and each.may_be_piloted and not (each.is_piloted or held)
        for each, held in zip(outlets, axis.cylinder.counterbalanced, strict=True)
    ]
    if axis.valve.unrated and key not in axis.given:
        held_a, held_b = (outlets[side].is_piloted or doubted[side] for side in (A, B))
        return Finding(key, _NAMES[held_a, held_b], reason, any(doubted))
    held_a, held_b = (
        outlets[side].is_piloted or (held and not _is_refuted(work, side, outlets[side]))
        for side, held in enumerate(axis.cylinder.counterbalanced)
    )
    shown = _NAMES[held_a, held_b]
    if shown != stated:
        return Finding(key, shown, reason, stated=stated)
    doubt = f"as the file says, but this work cannot rule out a counterbalance valve: {reason}"
    return Finding(key, stated, doubt, True, is_written=False) if any(doubted) else None


def _is_refuted(work: Work, side: int, outlet: Outlet) -> bool:
    """A valve that is piloted wide open looks like none, as in a lift.

    So does a pilot-operated check valve, but the line beside it is vented at rest.
    """
    trapped = work.rests & (work.pressures[1 - side] > _RETURN_PRESSURE)
    return outlet.is_spool and outlet.bears_load and work.time(trapped) >= _LEAST_TIME
