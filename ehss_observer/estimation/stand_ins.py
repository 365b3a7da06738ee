"""Readings that stand in for the sensors which a machine does not have."""

import math

from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.sample import Sample
from ehss_observer.parameters.axis import Axis

# In Pa: a mobile machine's pump at rest.
_STANDBY = 20e5


def needs_stand_ins(axis: Axis) -> bool:
    return axis.cylinder.single_acting or not (axis.supply.measured and axis.valve.known)


class StandIns:
    """A vented side B is at the tank's pressure, and an unmeasured supply at its setting.

    The circuit allows for how wrong that may be.
    """

    def __init__(self, axis: Axis) -> None:
        self._axis, self._circuit = axis, make_circuit(axis)
        self._standby = min(_STANDBY, axis.supply.pressure) if axis.mobile else axis.supply.pressure

    def complete(self, sample: Sample) -> Sample:
        time, command, p_a, p_b, p_s, position, supply_command = sample
        axis = self._axis
        if axis.cylinder.single_acting:
            p_b = axis.supply.tank_pressure
        if math.isnan(p_s) and not axis.supply.measured:
            idle = self._circuit.closed(command / axis.valve.max_command)
            p_s = self._standby if idle else axis.supply.pressure
        return Sample(time, command, p_a, p_b, p_s, position, supply_command)
