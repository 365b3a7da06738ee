"""Feeds the posterior with windows, and gives what it says in SI units."""

import math
from collections import deque

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.estimate import Detectability, ParameterDrift, PathEstimates
from ehss_observer.model.leak_law import LeakLaw
from ehss_observer.model.leaks import INTERNAL, SIGNATURES, ZEROS, ZONES, ByPath, Profile
from ehss_observer.model.parts import ByPart, Causes
from ehss_observer.model.priors import Nuisances, Priors
from ehss_observer.model.sample import NAN, A, B, Pair
from ehss_observer.model.window import Window
from ehss_observer.observer.cadence import Cadence
from ehss_observer.verdict.inference.defects import Defects
from ehss_observer.verdict.inference.posterior import LeakFilter
from ehss_observer.verdict.inference.segmenter import Segmenter
from ehss_observer.verdict.inference.segments import Segment
from ehss_observer.verdict.inference.sensor_alarm import SensorAlarm
from ehss_observer.verdict.inference.state import LAMINAR, NUISANCES, TURBULENT, Terms
from ehss_observer.verdict.inference.summary import PosteriorSummary
from ehss_observer.verdict.inference.suspects import shares_of_parts
from ehss_observer.verdict.inference.zones import ZoneObservability

_SIGNS = SIGNATURES.tolist()
_LEAST_TERM = 1e-12
# A path is under load from this share of the supply pressure on.
_LOADED = 0.05
_LEAKAGE, _AIR = map(Nuisances._fields.index, ("leakage", "air"))
_SPOOL = ByPart._fields.index("spool")
_TINY = 1e-9


class StationaryFlow:
    """A steady flow is a leak or a valve that has shifted, and only motion tells which.

    The posterior settles on the valve in time, and then bounds only what has changed since.
    """

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self._products, self._squares = [0.0] * 3, [0.0] * 3

    def take(self, segment: Segment) -> None:
        fading = math.exp(-segment.elapsed / self._memory)
        for path in range(3):
            self._products[path] *= fading
            self._squares[path] *= fading
            for side in range(2):
                flow = segment.known[side] * _SIGNS[side][path] * segment.terms[LAMINAR][path]
                self._squares[path] += segment.elapsed * flow * flow
                if segment.stationary:
                    self._products[path] += segment.elapsed * segment.unexplained[side] * flow

    def size(self, path: int) -> float:
        """Of a laminar leak on this path, by least squares. Work in motion counts as tight."""
        return max(self._products[path], 0.0) / (self._squares[path] + _LEAST_TERM)


class Verdict:
    """`law` gives the flows of the leaks that have found their path.

    `fits` is false while the samples are likelier of another machine than the axis describes.
    `sensor_fault` and `doubts_sensor` are a `SensorAlarm`'s. `thinning` is how many times thinner
    the oil is than in the calibration, or NaN.
    """

    def __init__(self, axis: Axis, priors: Priors | None = None) -> None:
        self._priors = priors or make_circuit(axis).priors()
        self._rated, self._supply = axis.valve.rated_flow, axis.supply.pressure
        self._segmenter = Segmenter(axis, self._priors)
        self._filter = LeakFilter(self._priors, self._segmenter.signatures.deviations)
        self._posterior = self._filter.start()
        self._earlier, self._marked = deque([self._posterior]), False
        # Pressure terms: at the reference pressure, now, and the largest lately.
        ratio = axis.monitor.reference_pressure / axis.supply.pressure
        self._reference: Terms = [[term] * 3 for term in (0.0, ratio, math.sqrt(ratio))]
        self._terms: Terms = [[0.0] * 3] * 3
        self._working: Terms = [[_TINY] * 3] * 3
        largest = max(ratio, math.sqrt(ratio))
        self._hidden = [largest * leak / self._rated for leak in axis.calibration.hidden_leak]
        # For how long each path has been seen at rest, and under load, in s.
        self._rested = [0.0, 0.0, 0.0]
        self._stationary = StationaryFlow(self._priors.all_clear_time)
        self._zones, self._zone = ZoneObservability(self._priors.working_time), 0
        self._summary = PosteriorSummary(self._posterior.mixture, self._working, self._priors)
        self._limits: Detectability | None = None
        self.law = LeakLaw(axis.supply.tank_pressure)
        self.estimates, self.parameter_drift, self.fits = PathEstimates(), ParameterDrift(), True
        self._gain_is_off, self.sensor_fault, self.thinning = False, "", NAN
        self._sensors, self.doubts_sensor = SensorAlarm(self._priors.sensor_time), False
        self._shares = shares_of_parts(self._priors)
        self._defects, self._segment = Defects(self._priors), Segment(0.0)
        # By how many times its calibrated leakage a servo spool must leak more, for it to matter.
        leakage = self._segmenter.signatures.leakage * self._supply / axis.valve.rated_pressure_drop
        self._least_wear = self._priors.least_spool_flow * self._rated / max(leakage, _LEAST_TERM)

    @property
    def log_evidence(self) -> float:
        return self._posterior.log_evidence

    def adapt(self, cadence: Cadence) -> None:
        self._segmenter.errors.adapt(cadence)

    def model_error(self, window: Window) -> Pair:
        """The standard deviations in m³/s of a tight machine's flows in this window."""
        errors, slopes = self._segmenter.errors, self._segmenter.signatures.slopes(window)
        return errors.of_stroke(window, A, slopes), errors.of_stroke(window, B, slopes)

    def take(self, window: Window, elapsed: float, usable: bool) -> None:
        """Take every window, `elapsed` s after the last."""
        segments, watched = self._segmenter.take(window, elapsed, usable), 0.0
        for segment in segments:
            self._posterior = self._filter.step(self._posterior, segment)
            self._earlier.append(self._posterior)
            if segment.known[A] or segment.known[B]:
                self._follow_work(segment)
                watched += segment.elapsed
        if segments:
            earlier, since = self._earlier, self._posterior.time - self._priors.undo_time
            while len(earlier) > 2 and (self._marked or earlier[1].time < since):
                del earlier[int(self._marked)]
            self._summarise()
            # Only work that no check doubts counts.
            self._weigh_sensors(0.0 if self._marked else watched)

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
            self._summary = PosteriorSummary(self._posterior.mixture, self._working, self._priors)
            self._limits, self.fits, self._gain_is_off = None, True, False
        self._weigh_sensors(0.0)

    def _weigh_sensors(self, elapsed: float) -> None:
        self._sensors.take(self.estimates.causes.parts, elapsed)
        self.sensor_fault, self.doubts_sensor = self._sensors.fault, self._sensors.doubt

    def limits(self) -> Detectability:
        """The all-clear, in m³/s at the reference pressure. It is 0 where there is no such path."""
        if self._limits is None:
            bounds, confounded = [], []
            for path in range(3):
                bound, is_confounded = self._summary.bound(self._reference, path)
                hidden = self._stationary.size(path) * self._reference[LAMINAR][path]
                # A rest needs no curves, and so sees what they have absorbed.
                if self._rested[path] < self._priors.all_clear_time:
                    hidden = max(hidden, self._hidden[path])
                exists = self._priors.paths[path]
                bounds.append(self._rated * math.hypot(bound, hidden) if exists else 0.0)
                confounded.append(is_confounded)
            self._limits = Detectability(ByPath(*bounds), tuple(confounded))
        return self._limits

    def credible_leaks(self) -> ByPath:
        """In m³/s at the reference pressure: what a piston at rest speaks for, however unlikely.

        In motion that is often a stroke's error, and more strokes will tell. A rest never does.
        """
        if not (self._segment.shut or self._segment.stationary):
            return ZEROS
        flows = [self._summary.credible_flow(self._reference, path) for path in range(3)]
        return ByPath(*[self._rated * flow for flow in flows])

    def profile(self) -> Profile:
        """Under the likeliest component. An even leak is vouched for only where it was seen."""
        row, zones = self._posterior.mixture.likeliest(True), self._zones
        best = self._posterior.mixture.components[row]
        law, since = max(1, best.laws[INTERNAL]), -math.inf
        if best.scored:
            sizes, deviations = [table[row].tolist() for table in self._summary.zones()]
        else:
            size = max(best.sizes[INTERNAL], 0.0)
            sizes, stray = [size] * ZONES, self._priors.law_error * size
            deviations = [math.hypot(zones.deviation(zone, law), stray) for zone in range(ZONES)]
            since = self._posterior.time - best.ages[INTERNAL]
        unit = self._rated * self._reference[law][INTERNAL]
        for zone in range(ZONES):
            seen = zones.seen_at[zone] > since and deviations[zone] < self._priors.new_size
            sizes[zone] = unit * sizes[zone] if seen else 0.0
            deviations[zone] = unit * deviations[zone] if seen else math.inf
        return Profile(tuple(sizes), tuple(deviations))

    def _follow_work(self, segment: Segment) -> None:
        fading = math.exp(-segment.elapsed / self._priors.working_time)
        self._terms, self._zone, self._segment = segment.terms, segment.zone, segment
        self._stationary.take(segment)
        # The summary still holds the old table.
        self._working = [list(terms) for terms in self._working]
        for path in range(3):
            for law in range(LAMINAR, TURBULENT + 1):
                lately, now = fading * self._working[law][path], abs(segment.terms[law][path])
                self._working[law][path] = max(lately, now + _TINY)
            seen = (segment.known[A] and _SIGNS[A][path]) or (segment.known[B] and _SIGNS[B][path])
            if segment.shut and seen and abs(segment.terms[LAMINAR][path]) > _LOADED:
                self._rested[path] += segment.elapsed
        error = math.inf
        for side in range(2):
            if segment.known[side]:
                lasting = self._posterior.errors.deviations[side]
                error = min(error, math.hypot(lasting, segment.noise[side]))
        deviations = (
            error / (abs(segment.terms[LAMINAR][INTERNAL]) + _TINY),
            error / (abs(segment.terms[TURBULENT][INTERNAL]) + _TINY),
        )
        zones = [zone for zone, terms in segment.zone_terms.items() if terms[LAMINAR]]
        self._zones.take(zones, deviations, segment.elapsed, self._posterior.time)

    def _summarise(self) -> None:
        priors, mixture, rated = self._priors, self._posterior.mixture, self._rated
        self._summary = summary = PosteriorSummary(mixture, self._working, priors)
        likely, sure = priors.flow_probabilities
        figures, factors = [], []
        for path in range(3):
            size, deviation = summary.flow(self._reference, path)
            laminar = summary.size_by_law(path, LAMINAR, self._zone)
            turbulent = summary.size_by_law(path, TURBULENT, self._zone)
            exponent = 1 - 0.5 * turbulent / (laminar + turbulent + _TINY**2)
            now = summary.flow(self._terms, path)[1]
            probability = min(summary.probabilities[path], 1.0)
            figures.append((rated * now, rated * size, rated * deviation, exponent, probability))
            named = rated * max(0.0, min(1.0, (summary.located[path] - likely) / (sure - likely)))
            named *= summary.passing(self._defects, self._segment, path)
            factors.append(
                (named * laminar / self._supply, named * turbulent / math.sqrt(self._supply))
            )
        by_path = [ByPath(*each) for each in zip(*figures, strict=True)]
        self.estimates = PathEstimates._make([*by_path, min(summary.any_path, 1.0), self._causes()])
        self.law = LeakLaw(self.law.tank_pressure, *zip(*factors, strict=True))

        weights = [component.weight for component in mixture.components]
        nuisances = self._filter.deviations * np.dot(weights, mixture.means[:, NUISANCES])
        signatures = self._segmenter.signatures
        self.parameter_drift = signatures.parameter_drift(Nuisances._make(nuisances.tolist()))
        signatures.null = self.parameter_drift.null if priors.trim_odds else 0.0
        self._segmenter.defect_terms.expect(mixture.components[mixture.likeliest(False)])
        excess = abs(self.parameter_drift.gain) - 2 * signatures.deviations.gain
        limit = priors.refit_gain if self._gain_is_off else priors.misfit_gain
        self._gain_is_off = excess > limit
        self.fits = summary.misfit < 0.5 and not self._gain_is_off
        self._limits = None

    def _causes(self) -> Causes:
        priors, summary, units = self._priors, self._summary, self._filter.deviations
        parts = np.dot(summary.blames, self._shares).tolist()
        if priors.clearance_odds:
            thinning = priors.unknown_thinning if math.isnan(self.thinning) else self.thinning
            least = max(priors.worn_leakage * thinning - 1, self._least_wear)
            parts[_SPOOL] = summary.exceeds(_LEAKAGE, least / units.item(_LEAKAGE))
        opening = summary.opening() * self._supply
        return Causes(
            ByPart._make([min(each, 1.0) for each in parts]),
            opening,
            summary.exceeds(_AIR, priors.much_air / units.item(_AIR)),
        )
