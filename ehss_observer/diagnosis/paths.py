"""From windows of chamber flows to each path's size, law and probability."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ehss_observer.diagnosis import hypotheses
from ehss_observer.diagnosis.assessment import UNBOUNDED
from ehss_observer.diagnosis.bank import Bank
from ehss_observer.diagnosis.bounds import LEAKING_LAWS, BoundFilter
from ehss_observer.diagnosis.evidence import WANDER, EvidenceMaker
from ehss_observer.diagnosis.holds import is_held
from ehss_observer.diagnosis.hypotheses import COUNT, LAMINAR, LAWS, PASTS, SIZES, TIGHT, TURBULENT
from ehss_observer.diagnosis.survey import Survey
from ehss_observer.diagnosis.thresholds import Thresholds
from ehss_observer.estimation.correction import Departures
from ehss_observer.estimation.drift import OIL_AND_VALVE, Drift, with_shape_doubt
from ehss_observer.estimation.model_error import OFFSET, Doubt
from ehss_observer.estimation.windows import Window
from ehss_observer.model.arrays import Array1, Array2, Array4, each
from ehss_observer.model.estimate import PathEstimates
from ehss_observer.model.leaks import ByPath, LeakLaw, Triple
from ehss_observer.model.sample import Pair
from ehss_observer.parameters.axis import Axis

# In s. A machine fault takes this long to tell from a leak, so that much can be unlearnt.
_UNDO_TIME = 1.0
# The weights have allowed for model error already, so a threshold's edge is this share of the size.
_EDGE = 0.1
# A leak is named once it is this many deviations from zero, and this far over its threshold.
_NAMING, _CLEAR_OF_THRESHOLD = 4.5, 1.25
# Whatever was named, a leak within this many deviations of what was seen cannot be ruled out.
_BOUND = 2.5
# Drift hides a leak if it widens the deviation by this factor, and as far past the threshold.
_CONFOUNDING = 2
# A leak that may have begun just now counts up to this many deviations over its size.
_SUSPICION = 2
# Seeing one chamber at a time, a path can stay in doubt for a whole stroke. Its flow is given out
# from the first of these probabilities on, and in full from the second.
_LIKELY, _SURE = 0.6, 0.95
# What each filter says of each path: the size under either law, whether it leaks at all and by
# enough to matter, whether it is the first path to, and the first two moments of flow and size.
_CREEP, _JET, _LEAKS, _MATTERS, _FIRST, _FLOW, _FLOW_2, _SIZE, _SIZE_2, _FIGURES = range(10)


class Limits(NamedTuple):
    """The first two fields of an `Assessment`."""

    smallest_leak: ByPath
    confounded: tuple[bool, ...]


class _Moment(NamedTuple):
    """What was believed after learning from `time` seconds of windows."""

    time: float
    belief: hypotheses.Belief


class PathFinder:
    """Feeds the bank of hypotheses, and sums up what it believes.

    `law` is the mean over all hypotheses, and `named_law` the part of it that has found its path.
    """

    def __init__(self, axis: Axis) -> None:
        self._drift, self._maker = Drift(axis), EvidenceMaker(axis)
        self._thresholds, self.survey = Thresholds(axis), Survey(axis)
        self._rated, self._pressure = axis.valve.rated_flow, axis.supply.pressure
        self._mobile = axis.mobile
        ratio = axis.monitor.reference_pressure / self._pressure
        # From a size at supply pressure to one at the reference pressure, by law.
        self._to_reference: Array1 = np.array([0.0, ratio, math.sqrt(ratio)])
        self._moments: deque[_Moment] = deque()
        self._drifts: dict[str, float] = {}
        self._by_filter: Array4 = np.zeros((_FIGURES, SIZES, PASTS, COUNT))
        self._none_yet: Array2 = np.zeros((PASTS, COUNT))
        self.law = self.named_law = LeakLaw(axis.supply.tank_pressure)
        self.estimates, self.departures = PathEstimates(), Departures()

    def learn(self, window: Window, doubt: Doubt, thinning: float) -> None:
        """`thinning` is ln(ν at calibration ÷ ν now), or NaN without a thermometer."""
        terms, moments = self._drift.terms(window, doubt, thinning), self._moments
        of_null = self._drift.null_misfit(window, doubt, self._drifts)
        doubt = with_shape_doubt(doubt, terms, self._drifts, [of_null, self._offset_errors(window)])
        self._drives = drives = self._maker.drives(window)
        belief = moments[-1].belief if moments else None
        evidence = self._maker.evidence(window, doubt, terms, drives, belief)
        if not moments:
            variance = np.array([term.scale**2 for term in terms.values()])
            self._drifts, self._bounds = dict.fromkeys(terms, 0.0), BoundFilter(variance)
            self._bank = Bank(SIZES + len(terms))
            moments.append(
                _Moment(0.0, hypotheses.initial_belief(evidence.onset_variance, variance))
            )
        self._thresholds.add(window, doubt, terms, drives)
        # A bound is about now, so what was seen earlier vouches for less as the work goes on.
        wander = self._maker.wander if is_held(window) else WANDER
        self._bounds.update(evidence, drives, window.duration * wander.flow**2)
        time, belief = moments[-1]
        moments.append(_Moment(time + window.duration, self._bank.update(belief, evidence)))
        while moments[1].time < moments[-1].time - _UNDO_TIME:
            moments.popleft()
        self._summarise()
        self.survey.take(window, doubt, terms, self.estimates)

    def mark(self) -> None:
        """A check has begun to suspect a fault: what is learnt from here on may be taken back."""

    def unlearn(self) -> None:
        """Drop the last second."""
        while len(self._moments) > 1:
            self._moments.pop()
        if self._moments:
            self._summarise()

    def _offset_errors(self, window: Window) -> Pair:
        """What the sensors' offsets do to the known leaks, in m³/s: much, near a drop of zero."""
        (p_a, p_b, _), offset = window.pressures, OFFSET * self._pressure
        above = self.named_law.flows(p_a + offset, p_b - offset)
        below = self.named_law.flows(p_a - offset, p_b + offset)
        internal, out_a, out_b = (0.5 * abs(above[p] - below[p]) for p in range(SIZES))
        return internal + out_a, internal + out_b

    def limits(self) -> Limits:
        """For each path, at the reference pressure: the least leak that would have been named, and
        whether it is the drift of oil and valve that hides a smaller one.
        """
        if not self._moments:
            return Limits(UNBOUNDED, (False,) * len(UNBOUNDED))
        law, pressure = self.named_law, self._pressure
        named = np.array([law.laminar, law.turbulent]) * [[pressure], [math.sqrt(pressure)]]
        drifts = [index for index, name in enumerate(self._drifts) if name in OIL_AND_VALVE]
        mean, deviation, undrifted = self._bounds.bounds(named / self._rated, drifts)
        threshold = _CLEAR_OF_THRESHOLD * self._thresholds.lately[LEAKING_LAWS] / self._rated
        least = np.maximum(np.hypot(threshold, _NAMING * deviation), mean + _BOUND * deviation)
        confounded = deviation > _CONFOUNDING * undrifted
        confounded &= _NAMING * deviation > _CONFOUNDING * threshold
        # More than the valve's whole flow is no bound.
        least[least > 1.0] = math.inf
        lasting = (self._rated * least * self._to_reference[LEAKING_LAWS, None]).max(axis=0)
        size, spread = np.array(self.estimates.size), np.array(self.estimates.size_deviation)
        suspected = size + _SUSPICION * np.minimum(spread, size)
        return Limits(
            ByPath(*np.maximum(lasting, suspected).tolist()), tuple(confounded.any(axis=0).tolist())
        )

    def _summarise(self) -> None:
        """Means over the hypotheses by their weights w: E[q] = Σ w q, and σ² = E[q²] - E[q]²."""
        belief = self._moments[-1].belief
        weights = belief.weights.ravel()
        states: Array1 = belief.means.reshape(-1, PASTS * COUNT).dot(weights)
        for i, name in enumerate(self._drifts, SIZES):
            self._drifts[name] = float(states[i])
        self.departures = self._drift.departures(self._drifts)
        figures = self._figures(belief).reshape(-1, PASTS * COUNT)
        mean: Array2 = figures.dot(weights).reshape(_FIGURES, SIZES)
        self.law = self.named_law = self._law(mean, (1.0, 1.0, 1.0))
        if self._mobile:
            self.named_law = self._law(mean, _named_shares(_by_figure(mean, _LEAKS)))
        self.estimates = PathEstimates(
            _deviations(_by_figure(mean, _FLOW), _by_figure(mean, _FLOW_2)),
            _by_path(_by_figure(mean, _SIZE)),
            _deviations(_by_figure(mean, _SIZE), _by_figure(mean, _SIZE_2)),
            _exponents(_by_figure(mean, _CREEP), _by_figure(mean, _JET)),
            _by_path(_by_figure(mean, _MATTERS)),
            sum(_by_figure(mean, _FIRST)),
        )

    def _figures(self, belief: hypotheses.Belief) -> np.ndarray:
        """By [figure, path, past, h]. Flows are at present pressures, sizes at the reference."""
        _, means, covariances = belief
        drives, to_reference, thresholds = self._drives, self._to_reference, self._thresholds.sizes
        figures, none_yet = self._by_filter, self._none_yet
        for past, h in each(PASTS, COUNT):
            none_yet[past, h] = 1.0
        for path in range(SIZES):
            for past, h in each(PASTS, COUNT):
                law = LAWS[path, h]
                size = np.maximum(means[path, past, h], 0.0) * self._rated
                variance = abs(covariances[path, path, past, h]) * self._rated**2
                edge = np.minimum(np.sqrt(variance), _EDGE * size) + 1e-30
                matters = (law != TIGHT) * ndtr((size - thresholds[law, path]) / edge)
                figures[_CREEP, path, past, h] = (law == LAMINAR) * size
                figures[_JET, path, past, h] = (law == TURBULENT) * size
                figures[_LEAKS, path, past, h] = law != TIGHT
                figures[_MATTERS, path, past, h] = matters
                figures[_FIRST, path, past, h] = none_yet[past, h] * matters
                none_yet[past, h] *= 1 - matters
                figures[_FLOW, path, past, h] = drives[law, path] * size
                figures[_FLOW_2, path, past, h] = drives[law, path] ** 2 * (variance + size * size)
                figures[_SIZE, path, past, h] = to_reference[law] * size
                figures[_SIZE_2, path, past, h] = to_reference[law] ** 2 * (variance + size * size)
        return figures

    def _law(self, mean: Array2, shares: Triple) -> LeakLaw:
        """From these `shares` of the mean sizes at supply pressure."""
        return LeakLaw(
            self.law.tank_pressure,
            _scaled(_by_figure(mean, _CREEP), shares, self._pressure),
            _scaled(_by_figure(mean, _JET), shares, math.sqrt(self._pressure)),
        )


def _by_figure(mean: Array2, figure: int) -> Triple:
    return float(mean[figure, 0]), float(mean[figure, 1]), float(mean[figure, 2])


def _by_path(values: Triple) -> ByPath:
    return ByPath(*values)


def _scaled(sizes: Triple, shares: Triple, drive: float) -> Triple:
    internal, out_a, out_b = (shares[path] * sizes[path] / drive for path in range(SIZES))
    return internal, out_a, out_b


def _named_shares(probabilities: Triple) -> Triple:
    internal, out_a, out_b = (
        max(0.0, min(1.0, (probability - _LIKELY) / (_SURE - _LIKELY)))
        for probability in probabilities
    )
    return internal, out_a, out_b


def _deviations(means: Triple, squares: Triple) -> ByPath:
    internal, out_a, out_b = (math.sqrt(abs(squares[p] - means[p] ** 2)) for p in range(SIZES))
    return ByPath(internal, out_a, out_b)


def _exponents(creep: Triple, jet: Triple) -> ByPath:
    """Of pressure in the flow: 1 if all of it creeps, and ½ if all of it jets."""
    internal, out_a, out_b = (1 - jet[p] / (2 * (creep[p] + jet[p]) or 1.0) for p in range(SIZES))
    return ByPath(internal, out_a, out_b)
