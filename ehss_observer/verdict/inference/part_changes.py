"""How a defect enters the posterior, and leaves it. `defects.py` has their flows."""

import math

from ehss_observer.model.leaks import INTERNAL
from ehss_observer.model.priors import Priors
from ehss_observer.verdict.inference.branches import Branch, Branches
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
    SHIFT,
    SHIFTS,
    SLACK,
    SOUND,
    SPOOL,
    STEP,
    STEPS,
    TAUT,
    TRIM,
    TURBULENT,
    Component,
    Mixture,
)

# When the defects that come slowly are tried anew: as time has passed, or as a run begins.
IN_TIME, NEW_RUN = 1, 2
# Below this turbulent pressure term, one flow stands for sizes too far apart under two laws.
LEAST_TERM = 0.2
# A valve that passes oil is first tried with an opening this many steps below the pressure.
_FIRST_STEPS = 1, 2, 4, 7, 11, 16
# A spool that the supply leaks into is tried only while it loses this share of its outflow.
_LEAST_NET = 0.3
# A flow is off from this many standard deviations on.
_OFF = 2.0
# A wire has caught up once less than this share of its slack is left. The rest may go unseen.
_CAUGHT_UP = 0.5


def valve_odds(priors: Priors, path: int, may_be_wear: bool) -> dict[int, float]:
    """Against a line, the odds of each defect that a leak out of one side may be."""
    if priors.counterbalanced[path - 1]:
        return {SEAT: priors.seat_odds, OPENING: priors.spring_odds}
    return {OPENING: priors.relief_odds, SPOOL: priors.spool_odds * may_be_wear}


class PartBrancher:
    """Each method adds to `branches` what may become of `source`, which is in that `row`."""

    def __init__(self, priors: Priors) -> None:
        self._priors, self._measured = priors, priors.measured

    def renew(self, branches: Branches, mixture: Mixture, renewal: int) -> None:
        """The defects that come slowly. An amplifier is trimmed only before a `NEW_RUN`."""
        priors, row = self._priors, mixture.likeliest(False)
        chances = dict.fromkeys((SCALE_A, SCALE_SUPPLY), priors.scale_odds)
        chances |= {SCALE_B: priors.scale_odds * priors.paths[2], CLEARANCE: priors.clearance_odds}
        present = {component.defect for component in mixture.components}
        for defect, odds in chances.items():
            if odds and defect not in present:
                branches.with_defect(mixture.components[row], row, defect, odds)
        if priors.trim_odds and renewal == NEW_RUN and TRIM not in present:
            self._try_trims(branches, mixture.components[row], row)

    def _try_trims(self, branches: Branches, source: Component, row: int) -> None:
        """A rest in the overlap fits any of several nulls, so no one Gaussian can stand for all."""
        spread = self._priors.trim_null / SHIFT
        for shift in range(1 - SHIFTS, SHIFTS):
            share = math.exp(-0.5 * (shift / spread) ** 2) / (spread * math.sqrt(2 * math.pi))
            branch = branches.with_defect(source, row, TRIM, share * self._priors.trim_odds)
            branch.shift = shift

    def change(self, branches: Branches, source: Component, row: int, segment: Segment) -> None:
        """A slack wire and ride control are tried only where the flows are off."""
        priors, elapsed, defect = self._priors, segment.elapsed, source.defect
        if defect > CLEARANCE:
            rate = priors.accumulator_closing if defect == ACCUMULATOR else priors.closing_rate
            branches.with_defect(source, row, SOUND, rate * elapsed)
        if _is_off(segment):
            rate = priors.slack_rate * segment.rewound[0]
            if rate and defect not in (TAUT, SLACK):
                branches.with_defect(source, row, SLACK, rate * elapsed)
            if priors.accumulator_rate and defect != ACCUMULATOR:
                branches.with_defect(source, row, ACCUMULATOR, priors.accumulator_rate * elapsed)
        if source.unsorted:
            self._sort(branches, source, row, segment)

    def move_wire(self, branches: Branches, source: Component, row: int, segment: Segment) -> None:
        """A weak wire goes slack in fast strokes, and catches up. At rest it is taut."""
        if source.defect not in (TAUT, SLACK):
            return
        unchanged, speed, priors = branches.rows[row], segment.rewound[0], self._priors
        if not speed:
            self._tauten(unchanged)
            return
        rate = priors.slack_change if source.defect == SLACK else priors.slack_again * speed
        chance = -math.expm1(-rate * segment.elapsed)
        unchanged.weight *= 1 - chance
        if source.defect == SLACK:
            chance /= 2
            self._tauten(branches.add(source, row, chance))
        branch = branches.add(source, row, chance)
        branch.defect, branch.new_defect = SLACK, True

    def _tauten(self, branch: Branch) -> None:
        """A leak's volume only grows, so a wire is proven only by volume that has come back."""
        if branch.defect == SLACK:
            came_back = branch.slack < _CAUGHT_UP * branch.most_slack
            branch.weight *= 1.0 if came_back else self._priors.unseen_catching_up
            branch.defect, branch.caught_up = TAUT, branch.caught_up or came_back
            branch.slack = branch.most_slack = 0.0

    def _sort(self, branches: Branches, source: Component, row: int, segment: Segment) -> None:
        """Shares out one leak that has been measured among its parts, each at the same flow.

        They begin with their prior odds, and keep those until the work tells them apart.
        """
        for path in range(3):
            is_measured = source.sizes[path] ** 2 > self._measured**2 * source.variances[path]
            is_seen = path == INTERNAL or segment.known[path - 1]
            loaded = abs(segment.terms[TURBULENT][path]) > LEAST_TERM
            if source.unsorted >> path & 1 and is_measured and is_seen and loaded:
                first = len(branches.rows)
                if path != INTERNAL:
                    self._try_valves(branches, source, row, path, segment)
                elif not source.scored:
                    branches.scored(source, row, self._priors.score_odds)
                shared = [branches.rows[row], *branches.rows[first:]]
                total = sum([branch.weight for branch in shared])
                for branch in shared:
                    branch.weight *= source.weight / total
                    branch.unsorted &= ~(1 << path)
                return

    def _try_valves(
        self, branches: Branches, source: Component, row: int, path: int, segment: Segment
    ) -> None:
        law, pressure = source.laws[path], segment.pressures[path - 1]
        may_be_wear = source.may_be_wear(path, self._priors.wearing_time)
        flow, side = source.sizes[path] * segment.terms[law][path], path - 1
        if (
            segment.filled[side]
            and self._priors.counterbalanced[side]
            and flow > _OFF * segment.error[side]
        ):
            # It shows plainly while the chamber is filled, when that valve would pass nothing.
            return
        for defect, odds in valve_odds(self._priors, path, may_be_wear).items():
            if odds and defect == SPOOL:
                self._try_spools(branches, source, row, path, segment, odds)
            elif odds and defect == SEAT:
                branches.add(source, row, odds).blame(SEAT, path)
            elif odds and pressure > 0:
                below, before = round(math.log(min(pressure, 1.0)) / math.log(STEP)), 0
                for steps in _FIRST_STEPS:
                    # Each stands for the steps since the one before, which are all as likely.
                    branch = branches.add(source, row, odds * (steps - before) / _FIRST_STEPS[-1])
                    branch.blame(OPENING, path)
                    branch.step, branch.highest = min(below + steps, STEPS - 1), pressure
                    branch.path, branch.laws[path] = path, LAMINAR
                    branch.factor = segment.terms[law][path] / (pressure - branch.opening())
                    before = steps

    def _try_spools(
        self,
        branches: Branches,
        source: Component,
        row: int,
        path: int,
        segment: Segment,
        odds: float,
    ) -> None:
        """A check valve or a compensator may keep the supply from the spool, or it may not."""
        pressure = segment.pressures[path - 1]
        net = 2 * pressure - segment.pressures[2]
        is_lost = net > _LEAST_NET * pressure > 0
        branches.add(source, row, odds / (1 + is_lost)).blame(SPOOL, path)
        if is_lost:
            branch = branches.add(source, row, odds / 2)
            branch.blame(SPOOL, path)
            branch.fed, branch.net_share = True, net / pressure
            branch.path, branch.factor = path, pressure / net

    def move_opening(
        self, branches: Branches, source: Component, row: int, path: int, segment: Segment
    ) -> None:
        """A step each way, at the same flow now, or else at the highest pressure."""
        pressure = segment.pressures[path - 1]
        for step in range(max(source.step - 1, 0), min(source.step + 2, STEPS)):
            higher = math.pow(STEP, min(step, source.step))
            anchor = pressure if STEP * pressure > higher else source.highest
            if step != source.step and STEP * anchor > higher:
                branch = branches.changed(source, row, path, LAMINAR, self._priors.opening_drift)
                branch.step = step
                branch.factor = (anchor - source.opening()) / (anchor - branch.opening())


def _is_off(segment: Segment) -> bool:
    for side in range(2):
        variance = segment.error[side] ** 2 + segment.noise[side] ** 2
        if segment.known[side] and segment.unexplained[side] ** 2 > _OFF**2 * variance:
            return True
    return False
