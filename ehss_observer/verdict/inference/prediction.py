"""The Kalman filters' prediction: how each branch's state moves from one segment to the next."""

import math

import numpy as np

from ehss_observer.model.leaks import INTERNAL
from ehss_observer.model.priors import Nuisances, Priors
from ehss_observer.verdict.inference import kalman
from ehss_observer.verdict.inference.branches import Branch
from ehss_observer.verdict.inference.defects import Defects
from ehss_observer.verdict.inference.segments import Segment
from ehss_observer.verdict.inference.state import (
    ACCUMULATOR,
    AMOUNT,
    CLEARANCE,
    ERRORS,
    NUISANCES,
    NULL,
    OPENING,
    PROFILE,
    SCALE_A,
    SCALE_B,
    SCALE_SUPPLY,
    SHIFT,
    SLACK,
    TAUT,
    TRIM,
    Mixture,
)
from ehss_observer.verdict.inference.stroke_errors import StrokeErrors

Array = np.ndarray
# Where each of these begins in the state.
_ERRORS, _PROFILE = ERRORS.start, PROFILE.start


class Predictor:
    """x ← f x and P ← f P f + q, with f and q by [branch, state].

    `deviations` are the nuisances' prior ones, and `variances` those by [fit or misfit, nuisance]
    in units of them.
    """

    def __init__(self, priors: Priors, deviations: Array, variances: Array) -> None:
        self._priors, self._deviations, self._variances = priors, deviations, variances
        self._memories, self._wander = np.array(priors.memories), priors.size_wander
        self._growth, self._young_growth = priors.size_growth, priors.young_growth
        self._wear_pace, self._score_pace = priors.wear_pace, priors.score_pace
        self._defects, self._defect_variances = Defects(priors), self._priors_of_defects()

    def _priors_of_defects(self) -> dict[int, dict[int, float]]:
        """What each new defect adds to the variances, by state."""
        priors = self._priors

        def widened(**spreads: float) -> dict[int, float]:
            places = {Nuisances._fields.index(name): each for name, each in spreads.items()}
            return {NUISANCES.start + n: (s / self._deviations[n]) ** 2 for n, s in places.items()}

        return {
            TRIM: widened(gain=priors.trim_gain, null=SHIFT / 2),
            CLEARANCE: widened(leakage=priors.worn_clearance, overlap=priors.worn_overlap),
            **{each: {AMOUNT: priors.scale_error**2} for each in (SCALE_A, SCALE_B, SCALE_SUPPLY)},
            SLACK: {AMOUNT: priors.slack_error**2},
            ACCUMULATOR: {AMOUNT: priors.accumulator_compliance**2},
        }

    def predict(
        self, mixture: Mixture, branches: list[Branch], segment: Segment, errors: StrokeErrors
    ) -> tuple[Array, Array]:
        """Leaks wander, and nuisances fade and are renewed. The stroke's new error comes later."""
        size, elapsed = mixture.means.shape[1], segment.elapsed
        for branch in branches:
            size = PROFILE.stop if branch.scored else size
        parents = np.array([branch.parent for branch in branches], np.intp)
        misfits = [int(component.misfit) for component in mixture.components]
        fading, nuisances = np.exp(-elapsed / self._memories), mixture.means[:, NUISANCES]
        renewal = (self._variances * (1 - fading * fading)).take(misfits, 0)
        renewal += elapsed * self._priors.nuisance_growth**2 * (nuisances * nuisances)
        f, q = np.zeros((len(branches), size)), np.zeros((len(branches), size))
        f[:, NUISANCES], q[:, NUISANCES] = fading, renewal.take(parents, 0)
        self._move_leaks(f, q, mixture, branches, segment, errors)
        self._move_defects(f, q, mixture, branches, elapsed)
        x, P = kalman.predict(mixture.means, mixture.covariances, parents, f, q)
        for row in range(len(branches)):
            branch = branches[row]
            if branch.score_size:
                _begin_score(x[row], P[row], segment.zone, branch.score_size, self._priors)
            if branch.defect == TRIM and branch.new_defect:
                x[row, NULL] += branch.shift * SHIFT / self._deviations[NULL - NUISANCES.start]
            if branch.defect == SLACK and not branch.new_defect:
                # A slack wire rewinds at its own speed, whatever the piston does.
                x[row, AMOUNT] += segment.hastened
        return x, P

    def _move_leaks(
        self,
        f: Array,
        q: Array,
        mixture: Mixture,
        branches: list[Branch],
        segment: Segment,
        errors: StrokeErrors,
    ) -> None:
        """Fills in f and q for the sizes and the errors, and ages the leaks."""
        elapsed = segment.elapsed
        for row in range(len(branches)):
            branch = branches[row]
            source, kind = mixture.components[branch.parent], 2 * branch.misfit
            f[row, _ERRORS], f[row, _ERRORS + 1] = (
                errors.correlation[kind],
                errors.correlation[kind + 1],
            )
            time = elapsed * (self._wear_pace**2 if branch.steady else 1.0)
            for path in range(3):
                if branch.laws[path]:
                    changed = path == branch.path
                    factor, spread = branch.factor if changed else 1.0, branch.spread * changed
                    # A young leak may still be opening, and its first segment saw only a part.
                    young = self._young_growth * elapsed / max(branch.ages[path], elapsed)
                    growth = factor**2 * (time * self._growth**2 + young**2)
                    if path == branch.blamed and branch.defect == OPENING:
                        growth += (factor * self._defects.wander(branch, segment)) ** 2
                    if path == INTERNAL and branch.scored:
                        _move_zones(
                            f, q, row, branch, mixture, growth, self._score_pace, segment.zone
                        )
                        growth = 0.0
                    f[row, path] = factor
                    wander = time * self._wander**2
                    q[row, path] = spread**2 + wander + growth * source.sizes[path] ** 2
                branch.ages[path] += elapsed
            if branch.defect == OPENING and segment.known[branch.blamed - 1]:
                branch.highest = max(branch.highest, segment.pressures[branch.blamed - 1])

    def _move_defects(
        self, f: Array, q: Array, mixture: Mixture, branches: list[Branch], elapsed: float
    ) -> None:
        """An amount wanders as a leak's size does. A wire that is taut for now has none."""
        for row in range(len(branches)):
            branch = branches[row]
            if branch.new_defect:
                for state, variance in self._defect_variances.get(branch.defect, {}).items():
                    q[row, state] += variance
            elif branch.defect > CLEARANCE and branch.defect != TAUT:
                source = mixture.components[branch.parent]
                growth = self._young_growth if branch.defect == SLACK else self._growth
                f[row, AMOUNT] = 1.0
                q[row, AMOUNT] = elapsed * (growth * source.sizes[AMOUNT]) ** 2


def _move_zones(
    f: Array,
    q: Array,
    row: int,
    branch: Branch,
    mixture: Mixture,
    growth: float,
    pace: float,
    zone: int,
) -> None:
    """On a scored barrel each zone's leak grows by itself, so a tight zone stays tight.

    In the `zone` at hand it does so as a seal's, or a long hold there would argue for a score.
    """
    before = mixture.means[branch.parent].tolist()
    factor = branch.factor if branch.path == INTERNAL else 1.0
    for state in range(_PROFILE, f.shape[1]):
        size = before[INTERNAL] + (before[state] if state < len(before) else 0.0)
        f[row, state], q[row, state] = (
            factor,
            growth * (size * (1.0 if state == _PROFILE + zone else pace)) ** 2,
        )


def _begin_score(x: Array, P: Array, zone: int, size: float, priors: Priors) -> None:
    """The leak as it is known becomes this zone's. The further off another, the less it leaks."""
    own = _PROFILE + zone
    x[INTERNAL], x[own] = x[own], x[INTERNAL]
    for state in range(len(x)):
        P[INTERNAL, state], P[own, state] = P[own, state], P[INTERNAL, state]
    for state in range(len(x)):
        P[state, INTERNAL], P[state, own] = P[state, own], P[state, INTERNAL]
    fading, beside = priors.score_fading, priors.beside_score
    for state in range(_PROFILE, len(x)):
        if state != own:
            P[state, state] += (size * (math.pow(fading, abs(state - own)) + beside)) ** 2
    P[INTERNAL, INTERNAL] += (beside * size) ** 2
