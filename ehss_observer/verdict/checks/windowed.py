"""The checks that need windows, and so take long enough for their fault to pass for a leak."""

import math
from collections import deque

from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.sample import SENSORS, SIDES, A, B, Pair
from ehss_observer.observer.cadence import Cadence
from ehss_observer.verdict.checks.leak_fit import Imbalance
from ehss_observer.verdict.checks.resolution import Resolution
from ehss_observer.verdict.checks.response import PositionResponse, PressureResponse
from ehss_observer.verdict.checks.valve import ValveCheck

# The check decides on this many windows.
_WINDOWS = 8
# In each, the offset must show by this many model errors.
_TELLING = 2
# The flows must show this share of what the offset would do.
_CONFIRMING = 0.5
# This share is then enough to keep that verdict.
_KEEPING = 0.2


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


class SlowChecks:
    """`frozen`, `offset` and `valve` are keys of `MACHINE_FAULTS`, or nothing.

    `suspect` says that some check has signs of a fault, but no proof. `supply_step` says that this
    is about a step in the supply's reading, and `no_leak` that no leak can explain the signs.
    """

    def __init__(self, axis: Axis) -> None:
        self._pressure_a, self._pressure_b = PressureResponse(axis, A), PressureResponse(axis, B)
        self._position, self._valve = PositionResponse(axis), ValveCheck(axis)
        self._offset, self._has_offsets = OffsetCheck(axis), False
        self._resolution = Resolution(axis)
        self.frozen = self.offset = self.valve = ""
        self.suspect = self.supply_step = self.no_leak = False

    def adapt(self, cadence: Cadence) -> None:
        self._resolution.adapt(cadence)

    def excuse_valve(self) -> None:
        """It is the command or a sensor that is wrong."""
        self._valve.interrupt()
        self.valve = self._valve.fault = ""

    def take(
        self, imbalance: Imbalance, sound: bool, offsets: dict[int, float], condition: str
    ) -> None:
        """A `sound` window holds no end stop, gap or fault. `offsets` are `SensorChecks`'s."""
        a, b, position, valve = self._pressure_a, self._pressure_b, self._position, self._valve
        if condition == "clipped":
            # A reading at the end of its range cannot answer, and the balances are void.
            a.interrupt()
            b.interrupt()
            position.interrupt()
        a.take(imbalance.window, self._resolution)
        b.take(imbalance.window, self._resolution)
        position.take(imbalance, self._resolution)
        weighing = False
        if offsets or self._has_offsets:
            self._offset.take(imbalance, offsets, condition)
            self.offset, weighing = self._offset.fault, self._offset.suspect
            self._has_offsets = bool(offsets)
        # The valve is judged by the piston's travel, so the position comes first.
        if (sound and not position.suspect) or condition == "valve_stuck":
            valve.take(imbalance, self._resolution)
        elif sound:
            valve.skip()
        else:
            valve.interrupt()
        self.frozen, self.valve = a.fault or b.fault or position.fault, valve.fault
        self.suspect = a.suspect or b.suspect or position.suspect or weighing or valve.suspect
        self.no_leak = valve.suspect and valve.no_leak
        self.supply_step = weighing and SENSORS[min(offsets)] == "supply_pressure"
