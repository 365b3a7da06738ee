"""The checks that need windows, and so take long enough for their fault to pass for a leak."""

from ehss_observer.diagnosis.checks.leak_fit import Imbalance
from ehss_observer.diagnosis.checks.offset import OffsetCheck
from ehss_observer.diagnosis.checks.resolution import Resolution
from ehss_observer.diagnosis.checks.response import PositionResponse, PressureResponse
from ehss_observer.diagnosis.checks.valve import ValveCheck
from ehss_observer.estimation.cadence import Cadence
from ehss_observer.model.sample import SENSORS, A, B
from ehss_observer.parameters.axis import Axis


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
        """It is the command that is wrong."""
        self._valve.interrupt()
        self.valve = self._valve.fault = ""

    def take(
        self, imbalance: Imbalance, sound: bool, offsets: dict[int, float], condition: str
    ) -> None:
        """A `sound` window holds no end stop, gap or fault. `offsets` are `SensorChecks`'s."""
        a, b, position, valve = self._pressure_a, self._pressure_b, self._position, self._valve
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
        elif not sound:
            valve.interrupt()
        self.frozen, self.valve = a.fault or b.fault or position.fault, valve.fault
        self.suspect = a.suspect or b.suspect or position.suspect or weighing or valve.suspect
        self.no_leak = valve.suspect and valve.no_leak
        self.supply_step = weighing and SENSORS[min(offsets)] == "supply_pressure"
