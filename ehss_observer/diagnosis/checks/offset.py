"""After a step in a pressure reading: do the flows fit the new reading, or the old one?"""

import math
from collections import deque

from ehss_observer.diagnosis.checks.leak_fit import Imbalance
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.sample import SENSORS, SIDES, A, B, Pair
from ehss_observer.parameters.axis import Axis

# It decides on this many windows, in each of which the offset would show by this many model errors.
_WINDOWS, _TELLING = 8, 2
# The flows must show this share of what the offset would do, and then less to keep that verdict.
_CONFIRMING, _KEEPING = 0.5, 0.2


class OffsetCheck:
    """An offset shows only while oil flows, so the answer may have to wait for motion.

    `fault` is a key of `MACHINE_FAULTS`, or nothing. It is `suspect` while an offset that is not
    yet confirmed would spoil the flows.
    """

    def __init__(self, axis: Axis) -> None:
        self._circuit = make_circuit(axis)
        self._evidence: deque[Pair] = deque(maxlen=_WINDOWS)
        self._confirmed = self.suspect = False
        self.fault = ""

    def take(self, imbalance: Imbalance, offsets: dict[int, float], named: str) -> None:
        """Clears `offsets` once the readings prove right. `named` is the fault that stands."""
        matters = bool(offsets) and self._weigh(imbalance, offsets)
        if len(self._evidence) == _WINDOWS:
            shown, expected = map(sum, zip(*self._evidence, strict=True))
            self._confirmed = shown > (_KEEPING if self._confirmed else _CONFIRMING) * expected
            if not self._confirmed:
                offsets.clear()
        if not offsets:
            self._evidence.clear()
            self._confirmed, self.suspect, self.fault = False, False, ""
            return
        fault = f"{SENSORS[min(offsets)]}_jump"
        # A jump that was named waits for the flows' answer, where both ports can give one.
        ports = imbalance.window.ports
        waits = named == fault and all(port in (Port.FILLING, Port.EMPTYING) for port in ports)
        self.fault = fault if self._confirmed or waits else ""
        self.suspect = matters and not self.fault

    def _weigh(self, imbalance: Imbalance, offsets: dict[int, float]) -> bool:
        window, unexplained = imbalance.window, imbalance.unexplained
        undone = [pressure - offsets.get(i, 0.0) for i, pressure in enumerate(window.pressures)]
        read, true = (self._circuit.flows(window.spool, *p) for p in (window.pressures, undone))
        shift_a, shift_b = (
            true[side] - read[side] if window.ports[side] else 0.0 for side in SIDES
        )
        matters = math.hypot(shift_a, shift_b) > _TELLING * max(imbalance.error)
        if matters:
            along = unexplained[A] * shift_a + unexplained[B] * shift_b
            self._evidence.append((along, shift_a**2 + shift_b**2))
        return matters
