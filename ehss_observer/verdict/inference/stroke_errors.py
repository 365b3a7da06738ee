"""The model's error that lasts through a stroke: e ← ρ e + w, in shares of rated flow."""

import math

import numpy as np

from ehss_observer.model.priors import Nuisances, Priors
from ehss_observer.verdict.inference.segments import Segment
from ehss_observer.verdict.inference.state import AMOUNT, NUISANCES, SCALE_A, Mixture

_COMPLIANCE = Nuisances._fields.index("compliance")
_TINY = 1e-30


class StrokeErrors:
    """Each is by [2 · misfit + chamber].

    `deviations` are those of the latest errors. `correlation` is that with the errors before, and
    the variance `new` does not come from those.
    """

    def __init__(self) -> None:
        self.deviations = [0.0, 0.0, 0.0, 0.0]
        self.correlation = [0.0, 0.0, 0.0, 0.0]
        self.new = [0.0, 0.0, 0.0, 0.0]

    def after(
        self, segment: Segment, rows: np.ndarray, mixture: Mixture, priors: Priors
    ) -> "StrokeErrors":
        """No signature is exact, so the error grows with the flows of the nuisances: those that are
        known, and those that may be. A wrong scale puts the compression off too.

        `rows` are the signatures of one deviation of each.
        """
        errors = StrokeErrors()
        best, credible = mixture.likeliest(False), []
        least = priors.credible * mixture.components[best].weight
        for row, component in enumerate(mixture.components):
            if component.weight > least and not component.misfit:
                credible.append(row)
        nuisances = mixture.means.take(credible, 0)[:, NUISANCES]
        known = (nuisances * nuisances).dot((rows * rows).T).T.tolist()
        unknown = rows.dot(mixture.covariances[best, NUISANCES, NUISANCES]).dot(rows.T).tolist()
        floor = 0.0 if segment.shut else priors.misfit_floor
        for side in range(2):
            shapes = priors.shape_error**2 * (max(known[side]) + abs(unknown[side][side]))
            shapes += _misread(mixture, side) * segment.signatures.item(side, _COMPLIANCE) ** 2
            of_fit = segment.error[side] ** 2 + shapes
            of_misfit = of_fit + (priors.misfit_error * segment.swept[side]) ** 2 + floor**2
            errors._follow(side, self.deviations[side], math.sqrt(of_fit), segment)
            errors._follow(2 + side, self.deviations[2 + side], math.sqrt(of_misfit), segment)
        return errors

    def _follow(self, index: int, before: float, now: float, segment: Segment) -> None:
        """An error that has grown is partly new, and one that has shrunk is gone in part."""
        side = index % 2
        now = now if segment.known[side] else before
        rho = self.correlation[index] = segment.memory[side] * min(1.0, now / (before + _TINY))
        now = self.deviations[index] = now if segment.known[side] else rho * now
        self.new[index] = now**2 - (rho * before) ** 2

    def novelty(self) -> float:
        """The share of this machine's own error that is new, in the chamber where it is most."""
        of_a = self.new[0] / (self.deviations[0] ** 2 + _TINY)
        return max(of_a, self.new[1] / (self.deviations[1] ** 2 + _TINY))


def _misread(mixture: Mixture, side: int) -> float:
    """The mean square of the share by which this chamber's pressure sensor is off."""
    square = 0.0
    for component in mixture.components:
        if component.defect == SCALE_A + side:
            square += component.weight * component.sizes[AMOUNT] ** 2
    return square
