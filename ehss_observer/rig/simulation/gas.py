"""Gas that makes a simulated chamber softer: free air in the oil, and ride control's nitrogen."""

from ehss_observer.config.axis import Axis
from ehss_observer.core.signal_units import ATMOSPHERE
from ehss_observer.model.sample import Pair

# Nitrogen's polytropic exponent over a swing of the boom, in which it has little time to cool.
_POLYTROPIC = 1.3


class Gas:
    """`air` and `engaged` are the live parameters of `simulation.oil` and `.ride_control`."""

    def __init__(self, axis: Axis) -> None:
        self._accumulator = axis.simulation.ride_control
        self.air, self.engaged = axis.simulation.oil.air, self._accumulator.engaged

    @property
    def present(self) -> bool:
        return self.engaged or self.air > 0

    def compliances(self, p_a: float, p_b: float, volume_a: float, volume_b: float) -> Pair:
        """-dV/dp in m³/Pa of the gas on each side, from the chambers' volumes in m³."""
        nitrogen = self._of_nitrogen(p_a) if self.engaged else 0.0
        return self._of_air(p_a, volume_a) + nitrogen, self._of_air(p_b, volume_b)

    def _of_air(self, pressure: float, volume: float) -> float:
        """Bubbles keep the oil's temperature: V_air = α V p_0 / p, so C = α V p_0 / p²."""
        return self.air * volume * ATMOSPHERE / (pressure + ATMOSPHERE) ** 2

    def _of_nitrogen(self, pressure: float) -> float:
        """p Vⁿ = p_0 V_0ⁿ above the precharge p_0, so C = V / (n p)."""
        absolute, precharge = pressure + ATMOSPHERE, self._accumulator.precharge + ATMOSPHERE
        if absolute < precharge:
            return 0.0
        volume: float = self._accumulator.volume * (precharge / absolute) ** (1 / _POLYTROPIC)
        return volume / (_POLYTROPIC * absolute)
