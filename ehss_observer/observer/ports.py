"""Which chambers' balances can be believed, from one sample to the next."""

from ehss_observer.model.circuits.base import Circuit
from ehss_observer.model.ports import Port

# A counterbalance valve's pilot is damped, so it goes on passing oil after the spool has closed.
_COUNTERBALANCE_CLOSING = 0.8
# Shock and check valves, and a compensator, are back on their seats within this time.
_POPPET_CLOSING = 0.1
_UNKNOWN = Port.UNKNOWN


class PortWatch:
    """The circuit's word on each port, kept at `UNKNOWN` until its valves have had time to shut."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._closing_a, self._closing_b = (
            _COUNTERBALANCE_CLOSING if counterbalanced else _POPPET_CLOSING
            for counterbalanced in circuit.counterbalanced
        )
        self._wait_a = self._wait_b = 0.0

    def step(self, h: float, spool: float, p_a: float, p_b: float, p_s: float) -> tuple[Port, Port]:
        port_a, port_b = ports = self._circuit.ports(spool, p_a, p_b, p_s)
        if port_a is not _UNKNOWN and port_b is not _UNKNOWN and self._wait_a <= 0 >= self._wait_b:
            return ports
        self._wait_a = max(self._wait_a - h, 0.0 if port_a else _POPPET_CLOSING)
        self._wait_b = max(self._wait_b - h, 0.0 if port_b else _POPPET_CLOSING)
        if not port_a and spool < 0:
            self._wait_a = self._closing_a
        if not port_b and spool > 0:
            self._wait_b = self._closing_b
        return _UNKNOWN if self._wait_a else port_a, _UNKNOWN if self._wait_b else port_b
