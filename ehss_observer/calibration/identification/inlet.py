"""How the valve fills a chamber: by the command alone, or as an orifice; and its rating."""

from typing import NamedTuple

import numpy as np

from ehss_observer.calibration.identification.regression import free_curve, robust_fit, typical
from ehss_observer.calibration.identification.work import WAYS, Work
from ehss_observer.core.units import BAR

# The lags that are tried, in s: from a fast servo valve's to a piloted mobile spool's.
_LAGS = np.geomspace(0.002, 0.5, 15)
# Misfits within this factor are alike.
_ALIKE = 1.1
# A curve is extended with at most this many times its mean slope, as few strokes show its bend.
_STEEPEST = 1.5
# Below this pressure in Pa, a chamber may also draw oil through an anti-cavitation valve.
_DRAWS = 2 * BAR
# A smaller drop, in Pa, is within the sensors' errors.
_LEAST_DROP = 2 * BAR
# Each chamber must be seen to fill for this time, in s.
_LEAST_TIME = 2.0
# The openings at which an edge may begin to open, as shares of the widest that was seen.
_CORNERS = np.linspace(-0.1, 0.9, 101)


class Law(NamedTuple):
    """A law's best fit: its `misfit` as a share of the flow, and the spool's `lag` in s.

    `lags` are the shortest and the longest that fit about as well. `supply` is that of an
    orifice, in Pa for each window. A compensated valve has none.
    """

    misfit: float
    lag: float
    lags: tuple[float, float]
    supply: np.ndarray | None


class Rating(NamedTuple):
    """`flow` is at the full command, in m³/s. The others are shares of that command."""

    overlap: float
    flow: float
    widest: float


class Inlets:
    """The windows in which the valve alone fills each chamber."""

    def __init__(self, work: Work) -> None:
        self._work, self._spools = work, {float(lag): work.spool(lag) for lag in _LAGS}
        self._filling = {}
        for side in work.sides:
            pressure = work.pressures[side]
            starved = work.supply - pressure < _LEAST_DROP
            filling = work.fills(side) & (pressure > _DRAWS) & ~starved
            if work.time(filling) >= _LEAST_TIME:
                self._filling[side] = filling

    @property
    def are_seen(self) -> bool:
        return bool(self._filling)

    @property
    def highest_load(self) -> float:
        """Of a chamber that is being filled, in Pa."""
        pressures = self._work.pressures
        return float(max(np.quantile(pressures[s, own], 0.99) for s, own in self._filling.items()))

    def fit(self, supply: np.ndarray | None, lag: float = 0.0) -> Law:
        """q = k(s) sqrt(p_s - p) with a `supply`, and q = k(s) without. k is a free curve."""
        misfits = {
            x: self._misfit(self._spools[x], supply) for x in ([lag] if lag else self._spools)
        }
        best = min(misfits, key=misfits.__getitem__)
        alike = [each for each, misfit in misfits.items() if misfit <= _ALIKE * misfits[best]]
        return Law(misfits[best], best, (min(alike), max(alike)), supply)

    def rating(self, law: Law, full_command: float, rated_drop: float) -> Rating:
        """From k = a (s - s_0) + b (s - s_0)² beyond the corner s_0, and straight on from there."""
        work, edges = self._work, []
        for side, filling in self._filling.items():
            opening = WAYS[side] * self._spools[law.lag] / full_command
            term = self._term(side, law.supply) / (1 if law.supply is None else rated_drop**0.5)
            widest = float(np.quantile(opening[filling], 0.95))
            used = (filling | work.rests) & (opening > 0) & (opening <= widest) & (term > 0)
            if widest <= 0 or not used.any():
                continue
            fits = []
            for corner in widest * _CORNERS:
                beyond = np.maximum(opening[used] - corner, 0.0)
                columns = np.column_stack([beyond, beyond**2]) * term[used, None]
                factors = np.linalg.lstsq(columns, work.intake[side, used], rcond=None)[0]
                misfit = np.abs(work.intake[side, used] - columns @ factors).sum()
                fits.append((misfit, corner, *factors))
            _, corner, linear, bend = min(fits)
            slope = linear + bend * (widest - corner)
            last_slope = np.clip(slope + bend * (widest - corner), slope, _STEEPEST * slope)
            edges.append((corner, slope * (widest - corner) + last_slope * (1 - widest), widest))
        overlap, flow, widest = np.mean(edges or [(0, 0, 0)], axis=0).tolist()
        return Rating(min(max(overlap, 0.0), 0.5), flow, widest)

    def _term(self, side: int, supply: np.ndarray | None) -> np.ndarray:
        pressure = self._work.pressures[side]
        if supply is None:
            return np.ones_like(pressure)
        return np.asarray(np.sqrt(np.maximum(supply - pressure, 0.0)))

    def _misfit(self, spool: np.ndarray, supply: np.ndarray | None) -> float:
        work, shares = self._work, []
        for side, filling in self._filling.items():
            metered = free_curve(spool[filling]) * self._term(side, supply)[filling, None]
            # The oil's true stiffness and the dead volume are not known yet.
            stored = work.compression[side, filling], work.rates[side, filling]
            flow = work.intake[side, filling]
            residuals = robust_fit(np.column_stack([metered, *stored]), flow)[1]
            shares.append(residuals / np.abs(flow).mean())
        return typical(np.concatenate(shares))
