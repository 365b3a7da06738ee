"""What may happen to a part in one segment. Each possibility becomes a component of its own."""

import math

from ehss_observer.model.leaks import INTERNAL
from ehss_observer.model.priors import Priors
from ehss_observer.verdict.inference.segments import Segment
from ehss_observer.verdict.inference.state import (
    ACCUMULATOR,
    CLEARANCE,
    LAMINAR,
    OPENING,
    SCALE_A,
    SCALE_B,
    SCALE_SUPPLY,
    SEAT,
    SLACK,
    SOUND,
    SPOOL,
    STEP,
    STEPS,
    TAUT,
    TIGHT,
    TRIM,
    TURBULENT,
    Component,
    Mixture,
)

# Below this turbulent pressure term, one flow stands for sizes too far apart under the two laws.
_LEAST_TERM = 0.2
# A valve that passes oil is first tried with an opening this many steps below the pressure.
_FIRST_STEPS = 1, 2, 4, 7, 11, 16


class Branch(Component):
    """What has become of the component in row `parent`. At most one `path` has changed.

    That path's size x becomes `factor` x, give or take `spread`; and each zone's differs by
    `zone_spread`. With `new_defect`, the amount and the nuisances take that defect's prior.
    """

    def start(self, source: Component, parent: int) -> None:
        """With no change."""
        self.say_as(source)
        self.weight, self.parent, self.path = source.weight, parent, -1
        self.ages = [source.ages[0], source.ages[1], source.ages[2]]
        self.factor, self.spread, self.zone_spread = 1.0, 0.0, 0.0
        self.new_defect = False


def law_shares(priors: Priors) -> list[list[float]]:
    """How likely a leak is to follow each law, by [law][path]."""
    pairs = list(zip(priors.laminar_shares, priors.paths, strict=True))
    laminar = [share * exists for share, exists in pairs]
    return [[1.0] * len(pairs), laminar, [(1 - share) * exists for share, exists in pairs]]


def valve_odds(priors: Priors, path: int, law: int, age: float) -> dict[int, float]:
    """Against a line, the odds of each defect that a leak out of one side may be."""
    if priors.counterbalanced[path - 1]:
        return {SEAT: priors.seat_odds, OPENING: priors.spring_odds}
    is_wear = law == LAMINAR and age > priors.wearing_time
    return {OPENING: priors.relief_odds, SPOOL: priors.spool_odds * is_wear}


class Brancher:
    """Adds the components in which one path has just changed."""

    def __init__(self, priors: Priors) -> None:
        self._priors, self._shares = priors, law_shares(priors)
        self._new_size, self._credible = priors.new_size, priors.credible
        # Of the segment at hand: its branches, and each path's odds of opening in a second.
        self._branches: list[Branch] = []
        self._rates = [0.0, 0.0, 0.0]
        self._elapsed, self._epoch = 0.0, 0
        self._measured, self._surprise = priors.measured, priors.step_deviations

    def branches(self, mixture: Mixture, segment: Segment, epoch: int) -> list[Branch]:
        """Only the credible components change: two rare things at once are too rare."""
        self._branches, self._elapsed, self._epoch = [], segment.elapsed, epoch
        components, fitting = mixture.components, 0.0
        for row in range(len(components)):
            component = components[row]
            self._branch(component, row)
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
                self._change_defect(component, row, segment)
                if component.unsorted:
                    self._sort(component, row, segment)
            if component.defect in (TAUT, SLACK):
                self._move_wire(component, row, segment)
        return self._branches

    def renew(self, mixture: Mixture, new_run: bool) -> None:
        """Adds the defects that come slowly, or between runs, to the latest branches."""
        priors, row = self._priors, mixture.likeliest(False)
        source = mixture.components[row]
        chances = dict.fromkeys((SCALE_A, SCALE_SUPPLY), priors.scale_odds)
        chances |= {SCALE_B: priors.scale_odds * priors.paths[2], CLEARANCE: priors.clearance_odds}
        chances[TRIM] = priors.trim_odds * new_run
        present = {component.defect for component in mixture.components}
        for defect, odds in chances.items():
            if odds and defect not in present:
                self._with_defect(source, row, defect, odds)

    def _change_defect(self, source: Component, row: int, segment: Segment) -> None:
        """A slack wire and ride control are tried only where the flows are off."""
        priors, elapsed = self._priors, self._elapsed
        if source.defect > CLEARANCE:
            rate = (
                priors.accumulator_closing if source.defect == ACCUMULATOR else priors.closing_rate
            )
            self._with_defect(source, row, SOUND, rate * elapsed)
        if self._is_off(segment):
            if segment.rewound[0] and priors.slack_rate and source.defect not in (TAUT, SLACK):
                self._with_defect(
                    source, row, SLACK, priors.slack_rate * segment.rewound[0] * elapsed
                )
            if segment.shut and priors.accumulator_rate and source.defect != ACCUMULATOR:
                self._with_defect(source, row, ACCUMULATOR, priors.accumulator_rate * elapsed)

    def _move_wire(self, source: Component, row: int, segment: Segment) -> None:
        """A weak wire goes slack in fast strokes, and catches up. At rest it is taut."""
        branch, speed, priors = self._branches[row], segment.rewound[0], self._priors
        if not speed:
            branch.blame(TAUT, -1, 0)
            return
        rate = priors.slack_change if source.defect == SLACK else priors.slack_again * speed
        chance = -math.expm1(-rate * self._elapsed)
        branch.weight *= 1 - chance
        if source.defect == SLACK:
            chance /= 2
            self._with_defect(source, row, TAUT, chance)
        self._with_defect(source, row, SLACK, chance)

    def _is_off(self, segment: Segment) -> bool:
        for side in range(2):
            variance = segment.error[side] ** 2 + segment.noise[side] ** 2
            if segment.known[side] and segment.unexplained[side] ** 2 > self._surprise * variance:
                return True
        return False

    def _with_defect(self, source: Component, row: int, defect: int, odds: float) -> Branch:
        branch = self._branch(source, row)
        branch.weight, branch.new_defect = odds * source.weight, True
        if source.blamed >= 0:
            branch.set_law(source.blamed, TIGHT)
        branch.blame(defect, -1, 0)
        return branch

    def _sort(self, source: Component, row: int, segment: Segment) -> None:
        """Shares out one leak that has been measured among its parts, each at the same flow.

        They begin with their prior odds, and keep those until the work tells them apart.
        """
        for path in range(3):
            is_measured = source.sizes[path] ** 2 > self._measured**2 * source.variances[path]
            is_seen = path == INTERNAL or segment.known[path - 1]
            loaded = abs(segment.terms[TURBULENT][path]) > _LEAST_TERM
            if source.unsorted >> path & 1 and is_measured and is_seen and loaded:
                first = len(self._branches)
                if path == INTERNAL:
                    self._score(source, row, self._priors.score_odds * (not source.scored))
                else:
                    self._valves(source, row, path, segment)
                sorted_out = [self._branches[row], *self._branches[first:]]
                total = sum([branch.weight for branch in sorted_out])
                for branch in sorted_out:
                    branch.weight *= source.weight / total
                    branch.unsorted &= ~(1 << path)
                return

    def _score(self, source: Component, row: int, odds: float) -> None:
        branch = self._branch(source, row)
        branch.weight *= odds
        branch.path, branch.zone_spread = INTERNAL, abs(source.sizes[INTERNAL])
        branch.scored = branch.zone_spread > 0

    def _valves(self, source: Component, row: int, path: int, segment: Segment) -> None:
        law, pressure = source.laws[path], segment.pressures[path - 1]
        for defect, odds in valve_odds(self._priors, path, law, source.ages[path]).items():
            if odds and defect != OPENING:
                self._blamed(source, row, path, odds).blame(defect, path, 0)
            elif odds and pressure > 0:
                below, before = round(math.log(min(pressure, 1.0)) / math.log(STEP)), 0
                for steps in _FIRST_STEPS:
                    # Any opening on the grid's first steps down is as likely as another.
                    branch = self._blamed(
                        source, row, path, odds * (steps - before) / _FIRST_STEPS[-1]
                    )
                    branch.blame(OPENING, path, min(below + steps, STEPS - 1))
                    branch.factor = segment.terms[law][path] / (pressure - branch.opening())
                    branch.laws[path], branch.highest, before = LAMINAR, pressure, steps

    def _blamed(self, source: Component, row: int, path: int, odds: float) -> Branch:
        branch = self._branch(source, row)
        branch.weight, branch.path = odds * source.weight, path
        return branch

    def _move_opening(self, source: Component, row: int, path: int, segment: Segment) -> None:
        """A step each way, at the same flow now, or else at the highest pressure."""
        pressure = segment.pressures[path - 1]
        for step in range(max(source.step - 1, 0), min(source.step + 2, STEPS)):
            higher = math.pow(STEP, min(step, source.step))
            anchor = pressure if STEP * pressure > higher else source.highest
            if step != source.step and STEP * anchor > higher:
                branch = self._changed(source, row, path, LAMINAR, self._priors.opening_drift)
                branch.step = step
                branch.factor = (anchor - source.opening()) / (anchor - branch.opening())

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
        self._renewed(source, row, path, TIGHT, priors.closing_rate)
        turbulent = abs(segment.terms[TURBULENT][path])
        if path == source.blamed and source.defect == OPENING:
            self._move_opening(source, row, path, segment)
        elif turbulent > _LEAST_TERM and not (path == source.blamed and source.defect == SPOOL):
            other = TURBULENT if law == LAMINAR else LAMINAR
            rate = priors.law_rate * self._shares[other][path]
            # At the same flow: the laminar term is the turbulent one squared.
            ratio = turbulent if law == LAMINAR else 1 / turbulent
            self._changed(source, row, path, other, rate).factor = ratio
        if path == INTERNAL and not (source.scored or segment.shut):
            self._score(source, row, priors.scoring_rate * self._elapsed)

    def _renewed(self, source: Component, row: int, path: int, law: int, rate: float) -> Branch:
        """Nothing is kept of that path's past."""
        branch = self._changed(source, row, path, law, rate)
        branch.factor, branch.ages[path], branch.epoch = 0.0, 0.0, self._epoch
        branch.set_law(path, law)
        return branch

    def _changed(self, source: Component, row: int, path: int, law: int, rate: float) -> Branch:
        """`rate` is the odds of the change in a second."""
        branch = self._branch(source, row)
        branch.weight *= -math.expm1(-rate * self._elapsed)
        branch.path, branch.laws[path] = path, law
        return branch

    def _branch(self, source: Component, row: int) -> Branch:
        branch = Branch()
        branch.start(source, row)
        self._branches.append(branch)
        return branch
