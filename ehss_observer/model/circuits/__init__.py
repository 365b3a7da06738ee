"""How oil reaches and leaves the chambers: one file for each kind of circuit.

Plant, observer, calibration, valve inverse and checks all take their circuit from `make_circuit`.
"""

from ehss_observer.model.circuits.base import Circuit
from ehss_observer.model.circuits.compensated import CompensatedCircuit
from ehss_observer.model.circuits.servo import ServoCircuit
from ehss_observer.model.ports import Port
from ehss_observer.parameters.axis import Axis

__all__ = ["Circuit", "Port", "make_circuit"]

_BY_VALVE_TYPE: dict[str, type[Circuit]] = {
    "servo": ServoCircuit,
    "compensated": CompensatedCircuit,
}


def make_circuit(axis: Axis) -> Circuit:
    return _BY_VALVE_TYPE[axis.valve.type](axis)
