"""How oil reaches and leaves the chambers: one file for each value of `valve.type`.

Plant, observer, calibration, valve inverse and checks all take their circuit from `make_circuit`.
"""

from ehss_observer.config.axis import Axis
from ehss_observer.config.sections.datasheet import circuit_class
from ehss_observer.model.circuits.base import Circuit
from ehss_observer.model.ports import Port

__all__ = ["Circuit", "Port", "make_circuit"]


def make_circuit(axis: Axis) -> Circuit:
    circuit: Circuit = circuit_class(axis.valve.type)(axis)
    return circuit
