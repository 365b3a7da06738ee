"""Feeds the posterior with windows, and gives what it says in SI units."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ehss_observer.estimation.cadence import Cadence
from ehss_observer.inference.posterior import LeakFilter
from ehss_observer.inference.segments import Segment, Segmenter
from ehss_observer.inference.standing_flow import StandingFlow
from ehss_observer.inference.state import LAMINAR, MISFIT, NUISANCES, SCORED
from ehss_observer.inference.summary import Summary
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.estimate import ParameterDrift, PathEstimates
from ehss_observer.model.leak_law import LeakLaw
from ehss_observer.model.leaks import INTERNAL, PATHS, SIGNATURES, ByPath
from ehss_observer.model.priors import Nuisances, Priors
from ehss_observer.model.profile import ZONES, Profile
from ehss_observer.model.sample import A, B, Pair
from ehss_observer.model.window import Window
from ehss_observer.parameters.axis import Axis

# A path is under load from this share of the supply pressure on.
_LOADED = 0.05
_TINY = 1e-9


class Limits(NamedTuple):
    """The first two fields of an `Assessment`."""

    smallest_leak: ByPath
    confounded: tuple[bool, ...]


class Verdict:
    """`law` gives the flows of the leaks that have found their path.

    `fits` is false while the samples are likelier of another machine than the axis describes.
    """

    def __init__(self, axis: Axis, priors: Priors | None = None) -> None:
        self._axis, self._priors = axis, priors or make_circuit(axis).priors()
        self._segmenter = Segmenter(axis, self._priors)
        self._filter = LeakFilter(self._priors, self._segmenter.signatures.deviations)
        self._posterior = self._filter.start()
        self._earlier, self._marked = deque([self._posterior]), False
        # Pressure terms by [law, path]: at the reference pressure, now, and the largest lately.
        ratio = axis.monitor.reference_pressure / axis.supply.pressure
        self._reference = np.outer([0.0, ratio, math.sqrt(ratio)], np.ones(len(PATHS)))
        self._hidden = np.array(axis.calibration.hidden_leak) / axis.valve.rated_flow
        self._hidden *= self._reference.max()
        # For how long each path has been seen at rest, and under load, in s.
        self._rested = np.zeros(len(PATHS))
        self._standing = StandingFlow(self._priors.all_clear_time)
        self._terms, self._working = 0 * self._reference, 0 * self._reference + _TINY
        # By zone: when it was last seen, and the deviation by law that its best segment gave.
        self._seen_at, self._zone_errors = np.full(ZONES, -np.inf), np.full((2, ZONES), np.inf)
        self._zone = 0
        self._summary = Summary(self._posterior.mixture, self._working, self._priors)
        self._limits: Limits | None = None
        self.law = LeakLaw(axis.supply.tank_pressure)
        self.estimates, self.parameter_drift, self.fits = PathEstimates(), ParameterDrift(), True
        self._gain_is_off = False

    @property
    def log_evidence(self) -> float:
        return self._posterior.log_evidence

    def adapt(self, cadence: Cadence) -> None:
        self._segmenter.errors.adapt(cadence)

    def model_error(self, window: Window) -> Pair:
        """The standard deviations in m³/s of a tight machine's flows in this window."""
        errors, (of_a, of_b) = self._segmenter.errors, self._segmenter.signatures.slopes(window)
        return errors.of_stroke(window, A, of_a), errors.of_stroke(window, B, of_b)

    def take(self, window: Window, elapsed: float, usable: bool) -> None:
        """Take every window, `elapsed` s after the last."""
        segments = self._segmenter.take(window, elapsed, usable)
        for segment in segments:
            self._posterior = self._filter.step(self._posterior, segment)
            self._earlier.append(self._posterior)
            if segment.known.any():
                self._follow_work(segment)
        if segments:
            earlier, since = self._earlier, self._posterior.time - self._priors.undo_time
            while len(earlier) > 2 and (self._marked or earlier[1].time < since):
                del earlier[int(self._marked)]
            self._summarise()

    def mark(self, suspect: bool) -> None:
        """While a reading is suspect, `unlearn` goes back to before that began."""
        self._marked = suspect

    def unlearn(self) -> None:
        """Drop what was learnt lately: a machine fault may have passed for a leak."""
        self._segmenter.discard(self._posterior.time - self._earlier[0].time)
        self._posterior = self._earlier[0]
        self._earlier, self._marked = deque([self._posterior]), False
        if self._posterior.time:
            self._summarise()
        else:
            self.law, self.estimates = LeakLaw(self.law.tank_pressure), PathEstimates()
            self._summary = Summary(self._posterior.mixture, self._working, self._priors)
            self._limits, self.fits, self._gain_is_off = None, True, False

    def limits(self) -> Limits:
        """The all-clear, in m³/s at the reference pressure. It is 0 where there is no such path."""
        if self._limits is None:
            bounds, confounded = self._summary.bounds(self._reference)
            # A rest needs no curves, and so sees what they have absorbed.
            hidden = self._hidden * (self._rested < self._priors.all_clear_time)
            hidden = np.maximum(hidden, self._standing.sizes * self._reference[LAMINAR])
            bounds = np.where(self._priors.paths, np.hypot(bounds, hidden), 0.0)
            self._limits = Limits(self._by_path(bounds), tuple(confounded.tolist()))
        return self._limits

    def profile(self) -> Profile:
        """Under the likeliest component. An even leak is vouched for only where it was seen."""
        weights, components, ages, *_ = self._posterior.mixture
        best, summary = weights.argmax(), self._summary
        law = max(1, int(summary.laws[best, INTERNAL]))
        if components[best, SCORED]:
            sizes, deviations = (table[best] for table in summary.zones())
            seen = self._seen_at > -np.inf
        else:
            sizes = np.full(ZONES, summary.sizes[best, INTERNAL])
            deviations = np.hypot(self._zone_errors[law - 1], self._priors.law_error * sizes)
            seen = self._seen_at > self._posterior.time - ages[best, INTERNAL]
        seen &= deviations < self._priors.new_size
        unit = self._axis.valve.rated_flow * self._reference[law, INTERNAL]
        figures = np.where(seen, unit * sizes, 0.0), np.where(seen, unit * deviations, np.inf)
        return Profile(*(tuple(figure.tolist()) for figure in figures))

    def _follow_work(self, segment: Segment) -> None:
        fading = math.exp(-segment.elapsed / self._priors.working_time)
        self._terms[1:] = segment.terms
        self._standing.take(segment)
        self._working = np.maximum(fading * self._working, np.abs(self._terms) + _TINY)
        if segment.shut:
            seen = (segment.known @ np.abs(SIGNATURES) > 0) & (np.abs(segment.terms[0]) > _LOADED)
            self._rested += segment.elapsed * seen
        visited = segment.zone_terms[0] != 0
        error = np.hypot(self._posterior.errors[0], segment.noise)[segment.known].min()
        deviations = error / (np.abs(segment.terms[:, [INTERNAL]]) + _TINY)
        self._zone_errors = np.minimum(
            self._zone_errors / fading, np.where(visited, deviations, np.inf)
        )
        self._seen_at[visited], self._zone = self._posterior.time, segment.zone

    def _summarise(self) -> None:
        priors, supply = self._priors, self._axis.supply
        weights, components, _, means, _ = mixture = self._posterior.mixture
        self._summary = summary = Summary(mixture, self._working, priors)
        probabilities, any_path = summary.probabilities()
        size, deviation = summary.flows(self._reference)
        laminar, turbulent = summary.by_law(self._zone)
        self.estimates = PathEstimates(
            self._by_path(summary.flows(self._terms)[1]),
            self._by_path(size),
            self._by_path(deviation),
            ByPath(*(1 - 0.5 * turbulent / (laminar + turbulent + _TINY**2)).tolist()),
            ByPath(*np.minimum(probabilities, 1.0).tolist()),
            min(any_path, 1.0),
        )
        likely, sure = priors.flow_probabilities
        leaking = summary.laws > 0
        located = weights @ leaking / (weights @ leaking.any(axis=1) + _TINY**2)
        named = np.clip((located - likely) / (sure - likely), 0.0, 1.0)
        self.law = LeakLaw(
            supply.tank_pressure,
            self._by_path(named * laminar / supply.pressure),
            self._by_path(named * turbulent / math.sqrt(supply.pressure)),
        )
        nuisances = self._filter.deviations * (weights @ means[:, NUISANCES])
        self.parameter_drift = self._segmenter.signatures.parameter_drift(
            Nuisances(*nuisances.tolist())
        )
        excess = abs(self.parameter_drift.gain) - 2 * self._segmenter.signatures.deviations.gain
        self._gain_is_off = excess > (
            priors.refit_gain if self._gain_is_off else priors.misfit_gain
        )
        self.fits = bool(weights @ components[:, MISFIT] < 0.5) and not self._gain_is_off
        self._limits = None

    def _by_path(self, shares: np.ndarray) -> ByPath:
        return ByPath(*(self._axis.valve.rated_flow * shares).tolist())
