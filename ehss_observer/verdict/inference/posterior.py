"""The posterior over the leaks: a Gaussian mixture. Each component says which path opened when.

Two balances cannot separate three paths, but three facts can: leaks are few, they open one at a
time, and none is negative. Each segment adds the components in which a path has just changed,
weighs all by their Kalman filters, and merges those that now say the same. That is the second-order
generalised pseudo-Bayesian filter. Flows are shares of rated flow.
"""

import itertools
import math

import numpy as np

from ehss_observer.model.leaks import INTERNAL, SIGNATURES
from ehss_observer.model.priors import Nuisances, Priors
from ehss_observer.verdict.inference import kalman
from ehss_observer.verdict.inference.branches import Branch
from ehss_observer.verdict.inference.changes import Brancher, law_shares
from ehss_observer.verdict.inference.defects import Defects
from ehss_observer.verdict.inference.margins import weigh_margin
from ehss_observer.verdict.inference.part_changes import IN_TIME, NEW_RUN
from ehss_observer.verdict.inference.pause import over_pause
from ehss_observer.verdict.inference.prediction import Predictor
from ehss_observer.verdict.inference.reduction import normalise, reduced, weigh
from ehss_observer.verdict.inference.segments import Segment
from ehss_observer.verdict.inference.state import (
    ACCUMULATOR,
    AMOUNT,
    ERRORS,
    LAMINAR,
    NUISANCES,
    NULL,
    PROFILE,
    SIZES,
    SLACK,
    TURBULENT,
    Component,
    Mixture,
)
from ehss_observer.verdict.inference.stroke_errors import StrokeErrors

Array = np.ndarray
_SIGNS = SIGNATURES.tolist()
# Where each of these begins in the state.
_ERRORS, _PROFILE = ERRORS.start, PROFILE.start
# No leak is negative, and nor is the air in the oil.
_POSITIVE = np.array(
    [*range(SIZES.stop), NUISANCES.start + Nuisances._fields.index("air")], np.intp
)
# Nor is an accumulator's volume.
_AMOUNTS = np.array([AMOUNT], np.intp)
# The nuisances that multiply the valve's flow. The first one's signature is that flow.
_GAIN_NAMES = "gain", "direction", "side", "outlet", "droop"
_GAINS = NUISANCES.start + np.array([Nuisances._fields.index(name) for name in _GAIN_NAMES])
# The row of `scale_counts` for holds. The next two are for motion.
_HOLDS = 0
# In s: the age of a leak from before the first sample.
_FIRST_AGE = 1e3
# A bound that is broken costs as under Student's t, with this many degrees of freedom.
_DRAWING_FREEDOM = 4.0
# A wire's slack is known to this share of the most that it had.
_SLACK_DOUBT = 0.5
_TINY = 1e-30


class Posterior:
    """It never changes, so that an earlier one can be returned to.

    `scale_counts` are how many strokes had each of `Priors.scales`, by [kind of segment, scale].
    `log_evidence` is the log likelihood of all segments so far, less a constant.
    """

    def __init__(self, time: float, errors: StrokeErrors, scale_counts: Array) -> None:
        self.time, self.errors, self.scale_counts = time, errors, scale_counts
        self.log_evidence = 0.0
        self.mixture: Mixture


class LeakFilter:
    """`deviations` are the nuisances' prior ones."""

    def __init__(self, priors: Priors, deviations: Nuisances) -> None:
        self._priors, self.deviations = priors, np.array(deviations)
        self._brancher = Brancher(priors)
        # The nuisances' prior variances in units of those, by [fit or misfit, nuisance].
        wider = np.maximum(1.0, np.array(priors.misfit_nuisances) / self.deviations)
        self._variances = np.array([np.ones(len(wider)), wider**2])
        self._predictor = Predictor(priors, self.deviations, self._variances)
        self._scales = np.square(priors.scales)
        self._prior_counts = priors.prior_strokes * np.array(priors.scale_shares)
        self._law_error, self._credible = priors.law_error, priors.credible
        self._pause_time, self._renewal_time = priors.pause_time, priors.renewal_time
        self._defects, self._lasting = Defects(priors), np.isin(Nuisances._fields, priors.lasting)

    def start(self) -> Posterior:
        """Tight, leaking on any paths from before the first sample, or another machine."""
        priors, shares = self._priors, law_shares(self._priors)
        components = []
        for laws in itertools.product(range(3), repeat=3):
            odds = [shares[law][path] * priors.initial_odds for path, law in enumerate(laws) if law]
            components.append(_first(list(laws), False, float(np.prod(odds))))
        components.append(_first([0, 0, 0], True, priors.misfit_odds))
        for path, law in itertools.product(range(3), (LAMINAR, TURBULENT)):
            if priors.bounds_wear and priors.paths[path]:
                worn = _first([law * (path == each) for each in range(3)], False, 0.0)
                worn.steady = True
                components.append(worn)
        variances = np.zeros((len(components), NUISANCES.stop))
        for row, component in enumerate(components):
            variances[row, SIZES] = priors.new_size**2 * (np.array(component.laws) > 0)
            variances[row, NUISANCES] = self._variances[int(component.misfit)]
        normalise(components)
        first = Posterior(0.0, StrokeErrors(), np.zeros((3, len(self._scales))))
        covariances = variances[:, :, None] * np.eye(NUISANCES.stop)
        first.mixture = Mixture(components, 0 * variances, covariances)
        return first

    def step(self, before: Posterior, segment: Segment) -> Posterior:
        new_run = segment.elapsed > self._pause_time or not before.time
        if segment.elapsed > self._pause_time:
            before = self._after_pause(before, segment.elapsed - self._pause_time)
            segment.elapsed = self._pause_time
        time, rows = before.time + segment.elapsed, segment.signatures * self.deviations
        epoch = int(time / self._priors.all_clear_time)
        errors = before.errors.after(segment, rows, before.mixture, self._priors)
        after = Posterior(time, errors, before.scale_counts)
        after.log_evidence = before.log_evidence
        is_due = time // self._renewal_time != before.time // self._renewal_time
        renewal = NEW_RUN if new_run else IN_TIME * is_due
        branches = self._brancher.branches(before.mixture, segment, epoch, renewal)
        x, P = self._predictor.predict(before.mixture, branches, segment, errors)
        if segment.margin is not None:
            weigh(branches, weigh_margin(segment.margin, list(branches), x, P, self._priors))
        if segment.known[0] or segment.known[1]:
            self._update(
                after, branches, x, P, self._regressors(branches, x, segment, rows), segment
            )
        after.mixture = reduced(branches, x, P, epoch)
        return after

    def _after_pause(self, before: Posterior, pause: float) -> Posterior:
        """A leak's size carries over a night. The oil's temperature and what follows it do not."""
        priors = self._priors
        cooled = -math.expm1(-2 * pause / priors.cooling_time)
        # How well a shut chamber fits is a matter of seepage, and so of the oil too.
        counts = before.scale_counts.copy()
        counts[_HOLDS] *= 1 - cooled
        after = Posterior(before.time + pause, before.errors, counts)
        after.log_evidence = before.log_evidence
        fading = np.where(self._lasting, 1.0, math.sqrt(1 - cooled))
        after.mixture = over_pause(before.mixture, fading, self._variances, cooled, priors)
        return after

    def _regressors(self, branches: list[Branch], x: Array, segment: Segment, rows: Array) -> Array:
        """H by [component, chamber, state]."""
        H = np.zeros((len(branches), 2, x.shape[1]))
        H[:, :, NUISANCES] = rows
        _regress_leaks(H, branches, segment, self._defects)
        if segment.stationary:
            H[:, :, _GAINS] *= _share_passed(H, x, segment)[..., None]
        return H

    def _update(
        self,
        after: Posterior,
        branches: list[Branch],
        x: Array,
        P: Array,
        H: Array,
        segment: Segment,
    ) -> None:
        """The new part of the stroke's error and the noise have one of several scales.

        That gives them heavy tails. Each component goes on with the mean square of the scale that
        it needs.
        """
        scores = -_log_positive(branches, x, P)
        if (segment.drawing[0] or segment.drawing[1]) and not _rides(branches):
            scores += _log_drawn(x, P, H, segment)
        bends = np.zeros((len(branches), 2))
        if segment.shifted is not None:
            unit = self.deviations.item(NULL - NUISANCES.start)
            segment.shifted.linearise(H, bends, x, branches, unit)
        # A chamber that is not known reads 0 ± 1, which says nothing.
        y, r = np.zeros(2), np.zeros(2)
        for side in range(2):
            if segment.known[side]:
                y[side] = segment.unexplained[side]
            else:
                H[:, side], bends[:, side], r[side] = 0.0, 0.0, 1.0
        # A stroke counts once, however many segments it has. Its first has a scale of its own.
        novelty = after.errors.novelty()
        kind = _HOLDS if segment.shut else 1 + (novelty > 0.5)
        counts = after.scale_counts[kind]
        shares = self._prior_counts + counts

        # S = H P Hᵀ + κ² diag(d)
        e, S = kalman.innovation(x, P, H, r, y)
        e -= bends
        d = np.empty((len(branches), 2))
        self._scaled_variances(d, branches, x, H, segment, after.errors)
        scales, logs = kalman.weigh_scales(e, S, d, self._scales, shares / sum(shares.tolist()))
        if segment.stationary:
            self._hold_back_mimics(logs, branches, x, H, e)
        _add_scaled(P, S, d, scales.dot(self._scales), branches, after.errors)
        kalman.update(x, P, H, e, S)

        # What the update changes in the chance of no negative state is that constraint's evidence.
        scores += logs + _log_positive(branches, x, P)
        if segment.rewound[0]:
            _follow_slack(scores, branches, x, P, segment)
        after.log_evidence += weigh(branches, scores.tolist())
        seen = np.dot([branch.weight for branch in branches], scales)
        after.scale_counts = after.scale_counts.copy()
        after.scale_counts[kind] += novelty * (seen - counts / self._priors.remembered_strokes)

    def _scaled_variances(
        self,
        d: Array,
        branches: list[Branch],
        x: Array,
        H: Array,
        segment: Segment,
        errors: StrokeErrors,
    ) -> None:
        """Fills in d: the stroke's new error, the noise, and how far a leak strays from its law."""
        for side in range(2):
            noise = segment.known[side] * segment.noise[side] ** 2
            for row in range(len(branches)):
                branch, leaks = branches[row], 0.0
                for path in range(3):
                    if branch.laws[path]:
                        leaks += H[row, side, path] * x[row, path]
                if branch.scored:
                    for zone in segment.zone_terms:
                        leaks += H[row, side, _PROFILE + zone] * x[row, _PROFILE + zone]
                new = errors.new[2 * branch.misfit + side]
                d[row, side] = new + noise + (self._law_error * leaks) ** 2
                if branch.defect:
                    d[row, side] += self._defects.stray(x, H, row, side, branch, segment)

    def _hold_back_mimics(
        self, logs: Array, branches: list[Branch], x: Array, H: Array, e: Array
    ) -> None:
        """Some components may not gain on the likeliest one while the piston stands.

        A leak's size may wander, so nuisances predict a steady flow more sharply, and so do two
        leaks of half the size. Each segment would count that again, until it outweighed any
        evidence. A mimic gives part of the likeliest leak's flow another cause, and predicts the
        same. It is another machine, has been ruled out, or needs one more leak.
        """
        weights = [branch.weight for branch in branches]
        best = weights.index(max(weights))
        likeliest = branches[best]
        for row in range(len(branches)):
            branch = branches[row]
            ruled_out = branch.weight < self._credible * likeliest.weight
            if branch.misfit or ruled_out or branch.leaks() > likeliest.leaks():
                # Where a leak has closed, the prediction differs by all the flow that is missing.
                missing = 0.0
                for path in range(3):
                    missing = max(missing, _flow(x, H, best, path) - _flow(x, H, row, path))
                if max(abs(e[row, 0] - e[best, 0]), abs(e[row, 1] - e[best, 1])) < missing / 2:
                    logs[row] = min(logs[row], logs[best])


def _follow_slack(
    scores: Array, branches: list[Branch], x: Array, P: Array, segment: Segment
) -> None:
    """A wire's slack is the sum of its errors. It cannot catch up by more than it fell behind."""
    volume = segment.rewound[0] * segment.elapsed
    for row in range(len(branches)):
        branch = branches[row]
        if branch.defect == SLACK:
            branch.slack += volume * x[row, AMOUNT]
            branch.most_slack = max(branch.most_slack, branch.slack)
            doubt = volume**2 * abs(P[row, AMOUNT, AMOUNT])
            doubt += (_SLACK_DOUBT * branch.most_slack) ** 2
            scores[row] -= 0.5 * min(branch.slack, 0.0) ** 2 / (doubt + _TINY)


def _log_positive(branches: list[Branch], x: Array, P: Array) -> Array:
    logs = kalman.log_positive(x, P, _POSITIVE)
    _add_for_accumulators(logs, branches, kalman.log_positive(x, P, _AMOUNTS))
    return logs


def _add_for_accumulators(logs: Array, branches: list[Branch], more: Array) -> None:
    for row in range(len(branches)):
        branch = branches[row]
        if branch.defect == ACCUMULATOR:
            logs[row] += more[row]


def _first(laws: list[int], misfit: bool, odds: float) -> Component:
    component = Component()
    component.weight, component.misfit, component.epoch = odds, misfit, -2
    for path in range(3):
        component.set_law(path, laws[path])
    component.ages = [_FIRST_AGE, _FIRST_AGE, _FIRST_AGE]
    return component


def _regress_leaks(H: Array, branches: list[Branch], segment: Segment, defects: Defects) -> None:
    for side in range(2):
        signs = _SIGNS[side]
        for row in range(len(branches)):
            branch = branches[row]
            H[row, side, _ERRORS + side] = 1.0
            for path in range(3):
                if branch.laws[path]:
                    H[row, side, path] = signs[path] * segment.terms[branch.laws[path]][path]
            if branch.scored:
                for zone, terms in segment.zone_terms.items():
                    H[row, side, _PROFILE + zone] = signs[INTERNAL] * terms[branch.laws[INTERNAL]]
    for row in range(len(branches)):
        branch = branches[row]
        if branch.defect:
            defects.regress(H, row, branch, segment)


def _share_passed(H: Array, x: Array, segment: Segment) -> Array:
    """Of the valve's modelled flow q, the share that has truly passed, by [component, chamber].

    It is (q + unexplained - leaks) / q. An error of gain scales the oil that passes, so it cannot
    explain a flow that neither the piston nor one of the component's leaks has taken.
    """
    valve = segment.signatures[:, _GAINS[0] - NUISANCES.start]
    passed = valve + segment.unexplained - (H[:, :, SIZES] @ x[:, SIZES, None])[..., 0]
    return np.asarray(np.clip(passed * valve / (valve**2 + _TINY), 0.0, 1.0))


def _rides(branches: list[Branch]) -> bool:
    """Whether ride control is likely on. It opens the unloaded side, which then gives no bound."""
    weight = 0.0
    for branch in branches:
        weight += branch.weight if branch.defect == ACCUMULATOR else 0.0
    return weight > 0.5


def _log_drawn(x: Array, P: Array, H: Array, segment: Segment) -> Array:
    """A chamber that may draw oil unseen gives a bound: no leak brought more than it gained."""
    r = np.square(segment.error) + np.square(segment.noise)
    spare, S = kalman.innovation(x, P, H, r, np.array(segment.unexplained))
    shortage = np.minimum(spare, 0.0) ** 2 / (S.diagonal(0, 1, 2) + _TINY)
    return -0.5 * _DRAWING_FREEDOM * np.log1p(shortage / _DRAWING_FREEDOM) @ segment.drawing


def _flow(x: Array, H: Array, row: int, path: int) -> float:
    """In the chamber where it shows most."""
    return max(abs(H[row, 0, path]), abs(H[row, 1, path])) * abs(x[row, path])


def _add_scaled(
    P: Array, S: Array, d: Array, squares: Array, branches: list[Branch], errors: StrokeErrors
) -> None:
    """With each component's mean square of the scale: the new error to P, and all of d to S."""
    for row in range(len(branches)):
        branch, square = branches[row], squares[row]
        for side in range(2):
            P[row, _ERRORS + side, _ERRORS + side] += square * errors.new[2 * branch.misfit + side]
            S[row, side, side] += square * d[row, side]
