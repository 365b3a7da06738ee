"""A service manual's limit, as a person types it."""

import re
from typing import NamedTuple

from ehss_observer.core.errors import EhssError
from ehss_observer.core.quantity import read_quantity, read_rate
from ehss_observer.core.units import L_PER_MIN, MM
from ehss_observer.model.oil import COLDEST, HOTTEST, is_plausible

ML_PER_MIN, MM_PER_MIN = L_PER_MIN / 1000, MM / 60
# In °C: the oil for which service manuals usually state their limits.
USUAL_TEMPERATURE = 50.0
# In s: the usual length of a test.
USUAL_TIME = 300.0


class Limit(NamedTuple):
    """A flow in m³/s, or a drift in m/s, with oil at `temperature` in °C."""

    value: float
    is_drift: bool
    temperature: float = USUAL_TEMPERATURE

    @classmethod
    def parse(cls, text: str) -> "Limit":
        """Raises `EhssError` for anything but a positive rate with its unit.

        >>> print(Limit.parse("20 mm/5 min at 131 °F"))
        4 mm/min at 55 °C
        """
        rate, *oil = re.split(r"\bat\b|@", text, maxsplit=1, flags=re.IGNORECASE)
        try:
            value = read_rate(rate.rstrip(", "), ["m³", "m"])
        except ValueError:
            value = None
        if value is None or value <= 0:
            raise EhssError(
                f"The limit is {text!r}, but must be such as '50 mL/min', '3 mm/min' or"
                " '20 mm/5 min at 55 °C'."
            )
        stated = [read_temperature(each, "The limit's temperature") for each in oil]
        return cls(float(value), value.unit == "m/s", *stated)

    def rate(self, value: float, digits: int = 4) -> str:
        """Words for a value of this limit's kind."""
        unit, name = (MM_PER_MIN, "mm/min") if self.is_drift else (ML_PER_MIN, "mL/min")
        return f"{float(f'{value / unit:.{digits}g}'):g} {name}"

    def __str__(self) -> str:
        return f"{self.rate(self.value)} at {self.temperature:.3g} °C"


def read_temperature(text: str, subject: str) -> float:
    """In °C, which is also the unit of a bare number. `subject` begins the `EhssError`."""
    try:
        if is_plausible(temperature := read_quantity(text, ["°C"])):
            return float(temperature)
    except ValueError:
        pass
    raise EhssError(
        f"{subject} is {text.strip()!r}, but must be such as '50 °C' or '122 °F', and between"
        f" {COLDEST:g} and {HOTTEST:g} °C."
    )
