"""What becomes of the posterior while the machine is switched off."""

import itertools

import numpy as np

from ehss_observer.model.priors import Priors
from ehss_observer.verdict.inference import kalman
from ehss_observer.verdict.inference.reduction import normalise
from ehss_observer.verdict.inference.state import (
    AMOUNT,
    CLEARANCE,
    NUISANCES,
    PROFILE,
    SIZES,
    SOUND,
    TIGHT,
    TRIM,
    Component,
    Mixture,
)


def over_pause(
    mixture: Mixture, fading: np.ndarray, variances: np.ndarray, cooled: float, priors: Priors
) -> Mixture:
    """Any part may have been mended meanwhile, and each nuisance keeps its share `fading`.

    `variances` are the nuisances' prior ones, by [fit or misfit, nuisance]. `cooled` rises from
    0 to 1 with the pause's length.
    """
    components, parents = [], []
    for row, source in enumerate(mixture.components):
        kept = [{law, law * source.steady} for law in source.laws]
        ways = {source.defect > CLEARANCE, False}
        for *laws, is_changed in itertools.product(*kept, ways):
            component = Component()
            component.say_as(source)
            component.ages = list(source.ages)
            for path in range(3):
                if laws[path] != source.laws[path]:
                    component.set_law(path, TIGHT)
            # A trim and a clearance go with the nuisances that they have moved.
            if is_changed or TRIM <= source.defect <= CLEARANCE:
                component.blame(SOUND, -1)
            mended = is_changed or laws != list(source.laws)
            component.weight = source.weight * (priors.mended_chance * cooled if mended else 1.0)
            components.append(component)
            parents.append(row)
    normalise(components)
    means = mixture.means[parents]
    f, q = np.ones(means.shape), np.zeros(means.shape)
    for row, component in enumerate(components):
        f[row, SIZES], f[row, PROFILE] = np.sign(component.laws), component.scored
        f[row, AMOUNT] = component.defect > CLEARANCE
        q[row, NUISANCES] = variances[int(component.misfit)] * (1 - fading**2)
        change = priors.size_after_pause * (priors.wear_pace if component.steady else 1.0)
        for states in (SIZES, PROFILE):
            q[row, states] = cooled * (change * f[row, states] * means[row, states]) ** 2
    f[:, NUISANCES] = fading
    x, P = kalman.predict(mixture.means, mixture.covariances, np.array(parents, np.intp), f, q)
    return Mixture(components, x, P)
