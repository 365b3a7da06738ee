"""A supply that is lost, told from one that is switched off or idles."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.sample import TIME, Readings
from ehss_observer.model.supply import ReliefCommand

# A pump at standby, or one that another function has drained, answers a demand within this time.
_ANSWER_TIME = 2.0
# A servo valve's command within this share of its full one is null bias or noise, and no demand.
_NULL = 0.05


class SupplyCheck:
    """A supply is lost when it fails a demand: a constant one at once, a mobile one in time."""

    def __init__(self, axis: Axis) -> None:
        self._relief = ReliefCommand(axis, axis.monitor.min_supply_pressure)
        circuit, full = make_circuit(axis), axis.valve.max_command
        self._roams = axis.mobile
        corners = circuit.edges.corners
        least = -math.inf if axis.mobile else _NULL
        self._idle_from = -max(corners.into_b, least) * full
        self._idle_to = max(corners.into_a, least) * full
        self._due, self._low_at = -math.inf, -math.inf

    def low(self, last: Readings, sample: Readings) -> str:
        """The condition of a sample whose supply is too low; nothing if that is in order."""
        time, command, _, _, _, _, supply_command = sample
        was_low, self._low_at = self._low_at == last[TIME], time
        idle = self._idle_from <= command <= self._idle_to
        if self._roams:
            if not was_low or (idle and time < self._due):
                self._due = time + _ANSWER_TIME
            if time < self._due:
                return "" if idle else "unmetered"
            return "supply_lost"
        if not was_low:
            self._due = math.inf
        if self._relief.excuses(supply_command, time):
            return "supply_off"
        if not idle:
            self._due = time
        return "supply_off" if time < self._due else "supply_lost"
