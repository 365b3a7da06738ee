"""Readings that stand in for the sensors which a machine does not have."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.sample import Readings

# In Pa: a mobile machine's pump at rest.
_STANDBY = 20e5


def needs_stand_ins(axis: Axis) -> bool:
    return axis.cylinder.single_acting or not (axis.supply.measured and axis.valve.known)


class StandIns:
    """A vented side B is at the tank's pressure, and an unmeasured supply at its setting.

    The circuit allows for how wrong that may be.
    """

    def __init__(self, axis: Axis) -> None:
        supply, self._circuit = axis.supply, make_circuit(axis)
        self._supply, self._tank = supply.pressure, supply.tank_pressure
        self._standby = min(_STANDBY, supply.pressure) if axis.mobile else supply.pressure
        self._single_acting, self._measured = axis.cylinder.single_acting, supply.measured
        self._max_command = axis.valve.max_command

    def complete(self, sample: Readings) -> Readings:
        time, command, p_a, p_b, p_s, position, supply_command = sample
        if self._single_acting:
            p_b = self._tank
        if not self._measured and math.isnan(p_s):
            idle = self._circuit.closed(command / self._max_command)
            p_s = self._standby if idle else self._supply
        return time, command, p_a, p_b, p_s, position, supply_command
