"""A supply that is lost, told from one that is switched off or idles."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.sample import TIME, Readings
from ehss_observer.model.supply import ReliefCommand

# A pump at standby, or one that another function has drained, answers a demand within this time.
_ANSWER_TIME = 2.0


class SupplyCheck:
    """A constant supply is lost when it is low. A mobile one, only when it fails a demand."""

    def __init__(self, axis: Axis) -> None:
        self._relief = ReliefCommand(axis, axis.monitor.min_supply_pressure)
        circuit, full = make_circuit(axis), axis.valve.max_command
        self._roams = axis.mobile
        corners = circuit.edges.corners
        self._idle_from, self._idle_to = -corners.into_b * full, corners.into_a * full
        self._due, self._low_at = -math.inf, -math.inf

    def low(self, last: Readings, sample: Readings) -> str:
        """The condition of a sample whose supply is too low; nothing if that is in order."""
        time, command, _, _, _, _, supply_command = sample
        was_low, self._low_at = self._low_at == last[TIME], time
        if self._roams:
            idle = self._idle_from <= command <= self._idle_to
            if not was_low or (idle and time < self._due):
                self._due = time + _ANSWER_TIME
            if time < self._due:
                return "" if idle else "unmetered"
            return "supply_lost"
        return "supply_off" if self._relief.excuses(supply_command, time) else "supply_lost"
