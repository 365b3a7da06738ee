"""Weighs the branches of a mixture, and then prunes and merges them."""

import math

import numpy as np

from ehss_observer.verdict.inference import kalman
from ehss_observer.verdict.inference.branches import Branch
from ehss_observer.verdict.inference.state import PROFILE, TAUT, TRIM, Component, Mixture

Array = np.ndarray
# A component below this weight is pruned.
_NEGLIGIBLE = 1e-9
# So is a defect that is tried anew now and then, from this weight down.
_RENEWED = 1e-5
# Fit and misfit each keep at least this weight.
_REMOTE = 1e-40
# Added to every weight, so that each has a logarithm.
_LEAST_WEIGHT = 1e-120


def weigh(branches: list[Branch], logs: list[float]) -> float:
    """Bayes's rule, with each branch's log likelihood. Returns that of all together."""
    largest = -math.inf
    for row in range(len(branches)):
        branch = branches[row]
        branch.weight = math.log(branch.weight + _LEAST_WEIGHT) + logs[row]
        if branch.steady:
            branch.weight = -math.inf
        largest = max(largest, branch.weight)
    for branch in branches:
        branch.weight = math.exp(branch.weight - largest)
    return largest + math.log(normalise(branches))


def normalise(components: list[Branch] | list[Component]) -> float:
    """Returns what their weights summed to."""
    total = 0.0
    for component in components:
        total += component.weight
    for component in components:
        component.weight /= total
    return total


def _least_weight(branches: list[Branch]) -> float:
    """Of a branch that is kept. Whether the machine fits may change, so neither side dies out."""
    fitting = misfitting = 0.0
    for branch in branches:
        branch.weight += _LEAST_WEIGHT
        if branch.misfit:
            misfitting += branch.weight
        else:
            fitting += branch.weight
    for branch in branches:
        branch.weight *= max(1.0, _REMOTE / (misfitting if branch.misfit else fitting))
    return _NEGLIGIBLE * max(fitting, _REMOTE)


def reduced(branches: list[Branch], x: Array, P: Array, epoch: int) -> Mixture:
    """Prune, and merge the branches that say the same. Only the last two epochs are kept apart."""
    least, size = _least_weight(branches), PROFILE.start
    components: list[Component] = []
    rows: dict[int, int] = {}
    groups = []
    for branch in branches:
        kept_from = least * (_RENEWED / _NEGLIGIBLE if TRIM < branch.defect < TAUT else 1.0)
        if not (branch.misfit or branch.steady or branch.weight > kept_from):
            groups.append(-1)
            continue
        branch.epoch = max(branch.epoch, epoch - 2) if branch.leaks() else epoch - 2
        groups.append(rows.setdefault(branch.key(), len(rows)))
        if len(rows) > len(components):
            component = Component()
            component.say_as(branch)
            components.append(component)
            size = PROFILE.stop if branch.scored else size
        component = components[groups[-1]]
        component.weight += branch.weight
        component.merge_defect(branch, branch.weight / component.weight)
    shares = [0.0] * len(branches)
    for row in range(len(branches)):
        if groups[row] >= 0:
            branch, component = branches[row], components[groups[row]]
            shares[row] = share = branch.weight / component.weight
            for path in range(3):
                component.ages[path] += share * branch.ages[path]
    normalise(components)
    x, P = kalman.merge(x, P, np.array(groups, np.intp), np.array(shares), size)
    return Mixture(components, x, P)
