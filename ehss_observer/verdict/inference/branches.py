"""What each component of the posterior may have become in one segment."""

import math

from ehss_observer.model.leaks import INTERNAL
from ehss_observer.verdict.inference.state import TIGHT, Component


class Branch(Component):
    """What has become of the component in row `parent`. At most one `path` has changed.

    That path's size x becomes `factor` x, give or take `spread`. A leak of `score_size` turns out
    to be a score's. With `new_defect`, the amount and the nuisances take that defect's prior.
    """

    def start(self, source: Component, parent: int) -> None:
        """With no change."""
        self.say_as(source)
        self.weight, self.parent, self.path = source.weight, parent, -1
        self.ages = [source.ages[0], source.ages[1], source.ages[2]]
        self.factor, self.spread, self.score_size = 1.0, 0.0, 0.0
        self.new_defect = False


class Branches:
    """Of a segment that comes `elapsed` s after the last. The first `rows` have no change."""

    def __init__(self, elapsed: float) -> None:
        self.elapsed = elapsed
        self.rows: list[Branch] = []

    def add(self, source: Component, row: int, odds: float) -> Branch:
        """`source` is the component in that `row` of the mixture."""
        branch = Branch()
        branch.start(source, row)
        branch.weight *= odds
        self.rows.append(branch)
        return branch

    def changed(self, source: Component, row: int, path: int, law: int, rate: float) -> Branch:
        """`rate` is the odds of the change in a second."""
        branch = self.add(source, row, -math.expm1(-rate * self.elapsed))
        branch.path, branch.laws[path] = path, law
        return branch

    def scored(self, source: Component, row: int, odds: float) -> None:
        """Its leak past the piston depends on the piston's place."""
        branch = self.add(source, row, odds)
        branch.score_size = abs(source.sizes[INTERNAL])
        branch.scored = branch.score_size > 0

    def with_defect(self, source: Component, row: int, defect: int, odds: float) -> Branch:
        """In place of any other defect, and of a leak that was that defect's."""
        branch = self.add(source, row, odds)
        if source.blamed >= 0:
            branch.set_law(source.blamed, TIGHT)
        branch.blame(defect, -1)
        branch.new_defect = True
        return branch
