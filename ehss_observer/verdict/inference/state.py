"""The posterior's mixture components, and the state that each one's Kalman filter estimates."""

import math

import numpy as np

from ehss_observer.model.leaks import INTERNAL, ZONES
from ehss_observer.model.priors import Nuisances

TIGHT, LAMINAR, TURBULENT = range(3)
# A component blames at most one `defect` beside seals and lines. `defects.py` has their flows.
# These are the way that one side's leak takes: a counterbalance valve's seat, a relief or
# counterbalance valve that opens too soon, and a spool that should seal.
SOUND, SEAT, OPENING, SPOOL = range(4)
# These need no leak: a trimmed amplifier, a servo spool's worn clearance, a pressure sensor's
# scale, a weak draw-wire that is taut for now, one that is slack, and an accumulator.
TRIM, CLEARANCE, SCALE_A, SCALE_B, SCALE_SUPPLY, TAUT, SLACK, ACCUMULATOR = range(4, 12)
# A valve's opening pressure lies on a grid of this many steps, down from the supply pressure.
STEPS = 128
# Each step is this share of the one above.
STEP = 0.96
# A trimmed null lies on a grid of this many steps to each side.
SHIFTS = 4
# Each is this share of the spool's travel.
SHIFT = 0.01
# The state: each path's size, the defect's amount, each chamber's stroke error, the nuisances in
# their own prior deviations, and by how much the internal size differs in each zone of the stroke.
SIZES, AMOUNT, ERRORS = slice(0, 3), 3, slice(4, 6)
NUISANCES = slice(6, 6 + len(Nuisances._fields))
NULL = NUISANCES.start + Nuisances._fields.index("null")
PROFILE = slice(NUISANCES.stop, NUISANCES.stop + ZONES)
# Each path's flow for a unit size, by [law][path]. A tight path's is zero.
Terms = list[list[float]]


class Component:
    """One account of the machine, and its `weight`.

    It gives each path's law, and the time in s since that changed. The barrel may be `scored`, and
    a `misfit` is another machine than the axis describes. The leaks of one `epoch` began together.
    A `steady` one has no weight. It only measures how large one leak of slow wear could be.
    `sizes` and `variances` repeat those of its Kalman filter, and end with the amount's.

    A `defect` may be the way that the leak on path `blamed` takes. A valve opens `step` steps down
    the grid, and has seen `highest` as a share of the supply pressure. `unsorted` has a bit for
    each path whose leak has not been shared out among its parts yet.

    A trimmed null is `shift` steps from the calibrated one.

    A spool is `fed` if the supply leaks into the chambers too. Its leak is then `net_share` of its
    size.

    A wire has `slack`, in s of rated flow, and has had `most_slack` in this stroke. It may have
    been seen to have `caught_up`.
    """

    def __init__(self) -> None:
        self.weight, self.epoch = 0.0, 0
        self.scored = self.misfit = self.steady = False
        self.laws = [0, 0, 0]
        self.ages = [0.0, 0.0, 0.0]
        self.sizes = [0.0, 0.0, 0.0, 0.0]
        self.variances = [0.0, 0.0, 0.0, 0.0]
        self.defect, self.blamed, self.step, self.shift, self.unsorted = SOUND, -1, 0, 0, 0
        self.fed = self.caught_up = False
        self.highest = self.net_share = self.slack = self.most_slack = 0.0

    def say_as(self, other: "Component") -> None:
        """Take on its account, but none of its figures."""
        self.scored, self.misfit, self.epoch = other.scored, other.misfit, other.epoch
        self.steady, self.unsorted = other.steady, other.unsorted
        self.defect, self.blamed = other.defect, other.blamed
        self.step, self.highest, self.shift = other.step, other.highest, other.shift
        self.fed, self.net_share = other.fed, other.net_share
        self.slack, self.most_slack, self.caught_up = other.slack, other.most_slack, other.caught_up
        self.laws = [other.laws[0], other.laws[1], other.laws[2]]

    def blame(self, defect: int, path: int) -> None:
        self.defect, self.blamed, self.step, self.shift = defect, path, 0, 0
        self.fed = self.caught_up = False
        self.highest = self.net_share = self.slack = self.most_slack = 0.0

    def merge_defect(self, other: "Component", share: float) -> None:
        """Moves the defect's figures by this share toward another's, which says the same."""
        self.highest += share * (other.highest - self.highest)
        self.net_share += share * (other.net_share - self.net_share)
        self.slack += share * (other.slack - self.slack)
        self.most_slack += share * (other.most_slack - self.most_slack)

    def set_law(self, path: int, law: int) -> None:
        """For a leak that is new, or gone."""
        self.laws[path], self.scored = law, self.scored and path != INTERNAL
        self.unsorted = self.unsorted & ~(1 << path) | (law > 0) << path
        if path == self.blamed:
            self.blame(SOUND, -1)

    def may_be_wear(self, path: int, wearing_time: float) -> bool:
        """Whether that leak is laminar, and has been there for this time in s."""
        return self.laws[path] == LAMINAR and self.ages[path] > wearing_time

    def opening(self) -> float:
        """As a share of the supply pressure."""
        return math.pow(STEP, self.step)

    def leaks(self) -> int:
        """The number of paths that are not tight."""
        return (self.laws[0] > 0) + (self.laws[1] > 0) + (self.laws[2] > 0)

    def key(self) -> int:
        """The same for all components that say the same."""
        flags = 2 * (2 * (2 * self.epoch + self.scored) + self.misfit) + self.steady
        flags = ((flags << 4 | self.defect) << 2 | self.blamed + 1) << 7 | self.step
        flags = flags << 4 | self.shift + SHIFTS
        flags = (2 * (2 * flags + self.fed) + self.caught_up) << 3 | self.unsorted
        return ((3 * flags + self.laws[0]) * 3 + self.laws[1]) * 3 + self.laws[2]


class Mixture:
    """The components, and the mean and covariance of the state under each."""

    def __init__(
        self, components: list[Component], means: np.ndarray, covariances: np.ndarray
    ) -> None:
        self.components, self.means, self.covariances = components, means, covariances
        self._copy_sizes(means, covariances)

    def _copy_sizes(self, x: np.ndarray, P: np.ndarray) -> None:
        for row in range(len(self.components)):
            component = self.components[row]
            for state in range(AMOUNT + 1):
                component.sizes[state] = float(x[row, state])
                component.variances[state] = float(P[row, state, state])

    def likeliest(self, misfits: bool) -> int:
        """Its row. Another machine counts only with `misfits`."""
        best, most = 0, 0.0
        for row in range(len(self.components)):
            component = self.components[row]
            if component.weight > most and (misfits or not component.misfit):
                best, most = row, component.weight
        return best
