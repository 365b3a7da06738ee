"""The checks that need windows, and so take long enough for their fault to pass for a leak."""

from ehss_observer.diagnosis.checks.offset import OffsetCheck
from ehss_observer.diagnosis.checks.resolution import resolution_of
from ehss_observer.diagnosis.checks.response import ResponseCheck
from ehss_observer.diagnosis.checks.valve import ValveCheck
from ehss_observer.estimation.cadence import Cadence
from ehss_observer.model.sample import SENSORS, Pair
from ehss_observer.model.window import Window
from ehss_observer.parameters.axis import Axis


class SlowChecks:
    """`frozen`, `offset` and `valve` are keys of `MACHINE_FAULTS`, or nothing.

    `suspect` says that some check has signs of a fault, but no proof. `supply_step` says that this
    is about a step in the supply's reading, and `no_leak` that no leak can explain the signs.
    """

    def __init__(self, axis: Axis) -> None:
        self._response, self._offset = ResponseCheck(axis), OffsetCheck(axis)
        self._axis, self._valve = axis, ValveCheck(axis)
        self._resolution = resolution_of(axis, Cadence())
        self.frozen = self.offset = self.valve = ""
        self.suspect = self.supply_step = self.no_leak = False

    def adapt(self, cadence: Cadence) -> None:
        self._resolution = resolution_of(self._axis, cadence)

    def excuse_valve(self) -> None:
        """It is the command that is wrong."""
        self._valve.interrupt()
        self.valve = self._valve.fault = ""

    def take(
        self,
        window: Window,
        error: Pair,
        unexplained: Pair,
        sound: bool,
        offsets: dict[int, float],
        condition: str,
    ) -> None:
        """`error` is the model's standard deviation, and `unexplained` the flow into each chamber
        that the known leaks leave, both in m³/s. A `sound` window holds no end stop, gap or fault.
        """
        response, offset, valve = self._response, self._offset, self._valve
        response.take(window, error, unexplained, self._resolution)
        offset.take(window, error, unexplained, offsets, condition)
        # The valve is judged by the piston's travel, so the position comes first.
        if condition == "valve_stuck" or (sound and not response.position_suspect):
            valve.take(window, error, unexplained, self._resolution)
        elif not sound:
            valve.interrupt()
        self.frozen, self.offset, self.valve = response.fault, offset.fault, valve.fault
        self.suspect = response.suspect or offset.suspect or valve.suspect
        self.no_leak = valve.suspect and valve.no_leak
        self.supply_step = offset.suspect and SENSORS[min(offsets)] == "supply_pressure"
