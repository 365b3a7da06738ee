"""The supply pressure's reference, and the energy that a lower one saves."""

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import Sample
from ehss_observer.rig.control.feedforward import ValveInverse

# The pressure rises at once, and falls over this time.
_RELEASE_TIME = 1.0
# The valve is to be no further open than this.
_OPENING = 0.85
# In 1/s: the load's force is smoothed, so that the supply does not follow the sensors' noise.
_FORCE_RATE = 10
# The supply stays this many times above the pressure at which the monitor would call it lost.
_CLEAR_OF_LOST = 1.25


class SupplyReference:
    """Constant, or the load's pressure plus the drop that the valve needs for the speed.

    `energy` is the hydraulic work drawn from the supply, in J. `energy_at_full_pressure` is what
    the same motion takes at `supply.pressure`.
    """

    def __init__(self, axis: Axis, valve: ValveInverse) -> None:
        self._full, self._period = axis.supply.pressure, 1 / axis.driver.rate
        self._area_a, self._area_b = axis.cylinder.area_a, axis.cylinder.area_b
        self._margin, self._valve = axis.controller.supply_margin, valve
        self._lowest = min(self._full, _CLEAR_OF_LOST * axis.monitor.min_supply_pressure)
        self._pressure, self._force = self._full, 0.0
        self.energy = self.energy_at_full_pressure = 0.0

    def step(self, sample: Sample, velocity: float) -> float:
        """p_s = F/A + margin + p_full (v / (opening · v_full))² in Pa, for the demanded v."""
        force = self._area_a * sample.pressure_a - self._area_b * sample.pressure_b
        self._force += _FORCE_RATE * self._period * (force - self._force)
        # Whichever way it moves next, the load has to be held.
        load = max(self._force / self._area_a, -self._force / self._area_b)
        share = velocity / (self._valve.fastest_out if velocity > 0 else self._valve.fastest_in)
        need = load + self._margin + self._full * (share / _OPENING) ** 2
        need = max(self._lowest, min(self._full, need))
        fall = (self._pressure - need) * self._period / _RELEASE_TIME
        self._pressure = max(need, self._pressure - fall)

        volume = self._period * velocity * (self._area_a if velocity > 0 else -self._area_b)
        self.energy += sample.supply_pressure * volume
        self.energy_at_full_pressure += self._full * volume
        return self._pressure

    @property
    def saved_share(self) -> float:
        return 1 - self.energy / self.energy_at_full_pressure if self.energy else 0.0
