"""Whether one leak could account for the flows that a check is about to blame on something else."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehss_observer.model.leaks import SIGNATURES
from ehss_observer.model.sample import Pair
from ehss_observer.model.window import Window

# A leak explains the flows if it leaves less than the first share of them. The model's error
# excuses more, up to the second.
_MISFIT, _MOST_MISFIT = 0.3, 0.5
# A check compares this many windows with a leak at most, which is ten seconds.
LONGEST_COMPARISON = 200


class Imbalance(NamedTuple):
    """`unexplained` is the flow into each chamber beyond its port's and the known leaks', in m³/s.

    It counts only for the chambers that are `known`. `error` is the model's standard deviation.
    """

    window: Window
    unexplained: Pair
    error: Pair
    known: tuple[bool, bool]


def leak_explains(imbalances: Sequence[Imbalance]) -> bool:
    """Least squares for q = k Δp and q = k sqrt(Δp) on each path, with one k ≥ 0 throughout.

    It may be a new leak beside the known ones, or one that they have got wrong.
    """
    known = np.array([each.known for each in imbalances])
    # By [window, beside or instead, chamber].
    flows = known[:, None] * np.array([(each.unexplained, each.window.leak) for each in imbalances])
    drops = np.array([(each.window.drops, each.window.root_drops) for each in imbalances])
    # By [window, chamber, law, path].
    shapes = known[:, :, None, None] * SIGNATURES[None, :, None, :] * drops[:, None]
    along = np.maximum(0.0, np.einsum("wbc,wclp->blp", flows, shapes))
    explained = (along**2 / np.maximum((shapes**2).sum(axis=(0, 1)), 1e-30)).max(axis=(1, 2))
    total = (flows**2).sum(axis=(0, 2))
    excused = ((2 * known * np.array([each.error for each in imbalances])) ** 2).sum()
    scale = np.maximum(total, total[0])
    allowed = np.minimum(_MISFIT**2 * scale + excused, _MOST_MISFIT**2 * scale)
    return bool((total - explained <= allowed).any())
