"""When the posterior's doubt of a sensor becomes a machine fault."""

from ehss_observer.model.parts import FAULT_OF_SENSOR, ByPart

# A sensor is at fault from this probability on.
_SURE = 0.99
# It is sound again below this one, which is far lower so that it does not flicker.
_DOUBTFUL = 0.5


class SensorAlarm:
    """`fault` is a key of `MACHINE_FAULTS`, or nothing. A `doubt` comes before it.

    The evidence must stand for `needed`, in s.
    """

    def __init__(self, needed: float) -> None:
        self._needed, self._held = needed, 0.0
        self.fault, self.doubt = "", False

    def take(self, parts: ByPart, elapsed: float) -> None:
        """The work may show that a scale is wrong long before it shows whose."""
        chances = {fault: getattr(parts, part) for part, fault in FAULT_OF_SENSOR.items()}
        total = sum(chances.values())
        self.doubt = total > _DOUBTFUL
        self._held = self._held + elapsed if total > _SURE else 0.0
        if not self.doubt:
            self.fault = ""
        elif self._held >= self._needed:
            likeliest = max(chances, key=chances.__getitem__)
            if not self.fault or chances[likeliest] > _SURE:
                self.fault = likeliest
