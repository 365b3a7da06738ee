"""The oil's temperature as a topic."""

import math

from ehss_observer.nodes.inputs.signal import LiveSignals
from ehss_observer.parameters.axis import Axis
from ehss_observer.units.signal_units import TEMPERATURE


class Thermometer:
    """Listens to `inputs.oil_temperature`."""

    def __init__(self, signals: LiveSignals, axis: Axis) -> None:
        self._signal = signals.add(TEMPERATURE, True) if axis.inputs.oil_temperature else None

    def exists(self) -> bool:
        """Whether it has a publisher, which may not have spoken yet."""
        return bool(self._signal and self._signal.is_published)

    def take(self) -> float | None:
        """The reading in °C, if one has come since the last call."""
        newest = None
        while self._signal and self._signal.readings:
            value = self._signal.readings.popleft().value
            newest = value if math.isfinite(value) else newest
        return newest
