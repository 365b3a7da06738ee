"""Servo axes and mobile machines behind one interface, at any oil temperature."""

import math

import numpy as np

from ehss_observer.model.leaks import PATHS
from ehss_observer.offline.analysis import Analysis
from testkit.mobile_machines import random_mobile_machine
from testkit.random_axes import THERMOMETER, oil_at, random_machine, samples_of

_PIECE_TIME = 600.0
# In each ten minutes of an operator's work, as (start, length) in s.
_HOLDS = ((100, 45), (330, 20), (480, 90))


class Member:
    """One machine, calibrated at 45 °C. Every other one has a thermometer."""

    def __init__(self, seed, mobile, thermometer=None):
        self.seed, self.mobile = seed, mobile
        self.machine = (random_mobile_machine if mobile else random_machine)(seed)
        self.thermometer = (seed + seed // 8) % 2 == 1 if thermometer is None else thermometer
        self._fitted = THERMOMETER if self.thermometer else {}
        self.axis = self.machine.calibrated(changes=self._fitted).axis

    def work(self, seed, duration, changes, holds=()):
        """Yields pieces of one log, each with the true flows."""
        if self.mobile:
            yield self.machine.work(seed, duration, holds, self._fitted | changes)
        else:
            yield from self.machine.work(seed, duration, self._fitted | changes)

    def shift(self, duration, start, end, time_constant, changes_at=lambda time: {}):
        """Long work while the oil goes from `start` to `end` °C, with a break now and then."""
        for piece in range(math.ceil(duration / _PIECE_TIME)):
            began = piece * _PIECE_TIME
            now = end + (start - end) * math.exp(-began / time_constant)
            changes = oil_at(now, end, time_constant) | changes_at(began)
            seed, length = 1000 * piece + self.seed, min(_PIECE_TIME, duration - began)
            if self.mobile:
                changes |= self._fitted
                logs = [self.machine.work(seed, length, _HOLDS, changes, end_stops=True)]
            else:
                logs = self.work(seed, length, changes)
            for log, truth in logs:
                log[:, 0] += began + piece
                yield log, truth

    def leak(self, path, share, law, start=0.0, ramp=0.0):
        """A leak of `share` of rated flow, at half the supply pressure and 45 °C."""
        values = {
            "flow": share * self.machine.rated_flow,
            "pressure": self.axis.supply.pressure / 2,
            "law": law,
            "start": start,
            "ramp": ramp,
        }
        return {f"simulation.leaks.{path}.{name}": value for name, value in values.items()}

    def true_size(self, path, law, log, truth):
        """The leak's flow at the reference pressure, from its flow in this piece of log."""
        p_a, p_b = log[:, 2:4].T
        index, exponent = PATHS.index(path), 1.0 if law == "laminar" else 0.5
        drive = np.abs((p_a - p_b, p_a, p_b)[index]) ** exponent
        conductance = np.abs(truth[:, index]) @ drive / (drive @ drive)
        return conductance * self.axis.monitor.reference_pressure**exponent


def feed(analysis: Analysis, log):
    analysis.run(samples_of(log), log[:, 7].tolist() if log.shape[1] > 7 else None)
    return analysis
