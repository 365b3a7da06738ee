"""What may happen to a leak in one segment. Each possibility becomes a component of its own."""

from ehss_observer.model.leaks import INTERNAL
from ehss_observer.model.priors import Priors
from ehss_observer.verdict.inference.branches import Branch, Branches
from ehss_observer.verdict.inference.part_changes import LEAST_TERM, PartBrancher, valve_odds
from ehss_observer.verdict.inference.segments import Segment
from ehss_observer.verdict.inference.state import (
    LAMINAR,
    OPENING,
    SPOOL,
    TIGHT,
    TURBULENT,
    Component,
    Mixture,
)


def law_shares(priors: Priors) -> list[list[float]]:
    """How likely a leak is to follow each law, by [law][path]."""
    pairs = list(zip(priors.laminar_shares, priors.paths, strict=True))
    laminar = [share * exists for share, exists in pairs]
    return [[1.0] * len(pairs), laminar, [(1 - share) * exists for share, exists in pairs]]


class Brancher:
    """Adds the components in which one path has just changed."""

    def __init__(self, priors: Priors) -> None:
        self._priors, self._shares = priors, law_shares(priors)
        self._new_size, self._credible = priors.new_size, priors.credible
        self._parts = PartBrancher(priors)
        self._has_valves = [False, *[any(valve_odds(priors, p, True).values()) for p in (1, 2)]]
        # Of the segment at hand: its branches, and each path's odds of opening in a second.
        self._branches = Branches(0.0)
        self._rates = [0.0, 0.0, 0.0]
        self._epoch = 0

    def branches(
        self, mixture: Mixture, segment: Segment, epoch: int, renewal: int
    ) -> list[Branch]:
        """Only the credible components change: two rare things at once are too rare.

        `renewal` is as for `PartBrancher.renew`.
        """
        self._branches, self._epoch = Branches(segment.elapsed), epoch
        components, fitting = mixture.components, 0.0
        for row in range(len(components)):
            component = components[row]
            self._branches.add(component, row, 1.0)
            fitting += 0.0 if component.misfit else component.weight
        for path in range(3):
            # Time alone is no evidence, so leaks that nothing has measured yet may not pile up.
            piles_up = self._unmeasured(mixture, path) >= self._priors.unseen_chance * fitting
            self._rates[path] = 0.0 if piles_up else self._priors.opening_rate
        for row in range(len(components)):
            component = components[row]
            if not component.misfit and component.weight > self._credible * fitting:
                for path in range(3):
                    self._open(component, row, path, segment)
                    if component.laws[path] != TIGHT:
                        self._alter(component, row, path, segment)
                self._parts.change(self._branches, component, row, segment)
            self._parts.move_wire(self._branches, component, row, segment)
        if renewal:
            self._parts.renew(self._branches, mixture, renewal)
        return self._branches.rows

    def _unmeasured(self, mixture: Mixture, path: int) -> float:
        """The weight of the components in which this path's size is still much as its prior."""
        weight, wide = 0.0, (self._new_size / 2) ** 2
        for component in mixture.components:
            if not component.misfit and component.variances[path] > wide:
                weight += component.weight
        return weight

    def _open(self, source: Component, row: int, path: int, segment: Segment) -> None:
        """A new leak, in place of any old one."""
        largest = 0.0
        for side in range(2):
            largest = max(largest, abs(segment.unexplained[side]) * segment.known[side])
        for law in range(LAMINAR, TURBULENT + 1):
            rate = self._rates[path] * self._shares[law][path]
            self._renewed(source, row, path, law, rate).spread = self._new_size
            # Smaller flows are far likelier under an ordinary leak, so a burst would only cost.
            if largest > self._new_size / 2:
                rate *= self._priors.burst_shares[path]
                self._renewed(source, row, path, law, rate).spread = self._priors.burst_size

    def _alter(self, source: Component, row: int, path: int, segment: Segment) -> None:
        """A leak closes, takes the other law, or turns out to depend on the piston's place."""
        priors, law = self._priors, source.laws[path]
        # A score does not heal, however long the piston stays away from it.
        if not (path == INTERNAL and source.scored):
            self._renewed(source, row, path, TIGHT, priors.closing_rate)
        turbulent = abs(segment.terms[TURBULENT][path])
        if path == source.blamed and source.defect == OPENING:
            self._parts.move_opening(self._branches, source, row, path, segment)
        elif turbulent > LEAST_TERM and not (path == source.blamed and source.defect == SPOOL):
            other = TURBULENT if law == LAMINAR else LAMINAR
            rate = priors.law_rate * self._shares[other][path]
            # At the same flow: the laminar term is the turbulent one squared.
            ratio = turbulent if law == LAMINAR else 1 / turbulent
            self._branches.changed(source, row, path, other, rate).factor = ratio
        if path == INTERNAL and not (source.scored or segment.shut):
            self._branches.scored(source, row, priors.scoring_rate * segment.elapsed)

    def _renewed(self, source: Component, row: int, path: int, law: int, rate: float) -> Branch:
        """The path's size begins anew."""
        branch = self._branches.changed(source, row, path, law, rate)
        branch.factor, branch.ages[path], branch.epoch = 0.0, 0.0, self._epoch
        if path == INTERNAL and source.scored:
            # The score stays, and the seal leaks beside it.
            branch.factor = 1.0
            return branch
        # A leak that changes is still its part's. But beside a valve that may be the cause, it is
        # sorted anew: merging would widen the line's filter alone, and the valve's would gain.
        if law == TIGHT or source.laws[path] == TIGHT or self._has_valves[path]:
            branch.set_law(path, law)
        return branch
