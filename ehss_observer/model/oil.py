"""How a mineral oil's viscosity and stiffness follow its temperature, which is in °C throughout."""

import math

ZERO_CELSIUS = 273.15
# No working oil is outside these, so a reading that is comes from a broken thermometer.
COLDEST, HOTTEST = -50.0, 150.0
# Of volume, in 1/K.
EXPANSION = 7e-4
# The share of its bulk modulus that the oil loses, in 1/K.
_SOFTENING = 0.0053
_CENTISTOKES, _ATMOSPHERE = 1e-6, 1e5


def viscosity(iso_grade: float, temperature: float) -> float:
    """Kinematic viscosity ν in m²/s, by Walther's law: log log(ν/cSt + 0.7) = A - B log(T/K).

    The grade is ν at 40 °C in cSt. A viscosity index near 100 gives the second point, at 100 °C.

    >>> round(viscosity(46, 25) / viscosity(46, 60), 1)
    4.9
    """
    at_40, at_100 = _walther(iso_grade), _walther(6.75 * (iso_grade / 46) ** 0.65)
    share = _log_kelvins_over_40(temperature) / _log_kelvins_over_40(100.0)
    return (math.exp(math.exp(at_40 + share * (at_100 - at_40))) - 0.7) * _CENTISTOKES


def stiffness_ratio(temperature: float, reference: float) -> float:
    """β(T) / β(T_ref) = exp(-0.0053 (T - T_ref)), of the oil alone: without hoses or air."""
    return math.exp(-_SOFTENING * (temperature - reference))


def air_compliance(pressure: float) -> float:
    """p_0 / p² in 1/Pa, with p absolute: of air whose volume at the atmosphere's pressure is 1."""
    return _ATMOSPHERE / (_ATMOSPHERE + max(pressure, 0.0)) ** 2


def is_plausible(temperature: float) -> bool:
    """Whether oil can be at this temperature. NaN cannot."""
    return COLDEST <= temperature <= HOTTEST


def _walther(centistokes: float) -> float:
    return math.log(math.log(centistokes + 0.7))


def _log_kelvins_over_40(temperature: float) -> float:
    return math.log((temperature + ZERO_CELSIUS) / (40.0 + ZERO_CELSIUS))
