"""The simulated supply: a relief valve or a load-sensing pump, and what else draws on it."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.config.sections.datasheet import circuit_class
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.valve import secant

# In Pa: an open centre's drop at rated flow, with the spool at rest.
_CENTRE_DROP = 10e5


class Pump:
    """τ p_s' = target - p_s, but no faster than the pump's spare flow can fill the line.

    `flow`, `level`, `other_flow` and `other_pressure` are the live `simulation.pump` parameters.
    """

    def __init__(self, axis: Axis) -> None:
        self._supply, self._valve = axis.supply, axis.valve
        self._settings = settings = axis.simulation.pump
        self.flow, self.level = settings.flow, settings.level
        self.other_flow, self.other_pressure = settings.other_flow, settings.other_pressure
        sensing = axis.supply.load_sensing
        self._lag = settings.time_constant if sensing else axis.supply.relief_time_constant
        # The supply line holds about as much oil as the cylinder.
        self._compliance = sum(Chambers(axis).compliances(0.0))
        # An open centre's conductance at rest in m³/s/√Pa; zero for any other valve.
        has_centre = circuit_class(axis.valve.type).OPEN_CENTRE
        self._centre = has_centre * axis.valve.rated_flow / math.sqrt(_CENTRE_DROP)

    def idle_pressure(self) -> float:
        supply = self._supply
        if self._centre:
            return min(supply.pressure, math.pow(self.level * self.flow / self._centre, 2))
        return self.level * (self._sensing(0.0) if supply.load_sensing else supply.pressure)

    def advance(
        self,
        pressure: float,
        command: float,
        spool: float,
        draw: tuple[float, float, float],
        time: float,
        h: float,
    ) -> float:
        """The supply pressure in Pa, `h` seconds on.

        `draw` is the valve's: its flow, that flow's slope with pressure, and the load it reports.
        """
        supply, settings = self._supply, self._settings
        flow, conductance, load = draw
        margin = pressure - self.other_pressure
        if self.other_flow and margin > 0:
            # The other function is compensated too: its flow falls only once its margin has gone.
            drop = self._valve.rated_pressure_drop
            other = self.other_flow * math.sqrt(min(1.0, margin / drop))
            flow, conductance = flow + other, conductance + (other / margin if margin < drop else 0)
        if self._centre:
            return self._over_centre(pressure, spool, flow, conductance, h)
        droop = settings.droop * flow / self._valve.rated_flow
        share = 1 - droop + settings.ripple * math.sin(settings.ripple_frequency * time)
        if supply.load_sensing:
            target = self._sensing(load, share)
        elif supply.relief_valve and not math.isnan(command):
            target = share * supply.relief_gain * max(0.0, min(supply.relief_max_command, command))
        else:
            target = share * supply.pressure
        regulated = (pressure - self.level * target) * math.expm1(-h / self._lag)
        # Once the valves take all that the pump gives, its regulator has no say.
        pumped = h * (self.flow - flow) / (self._compliance + h * conductance)
        return max(0.0, pressure + min(regulated, pumped))

    def _over_centre(
        self, pressure: float, spool: float, flow: float, conductance: float, h: float
    ) -> float:
        """C p_s' = q_pump - q_valves - k (1 - |s|)³ sqrt(p_s - p_t), up to the relief setting."""
        head = pressure - self._supply.tank_pressure
        spilling = self._centre * max(0.0, 1 - abs(spool)) ** 3 * secant(head)
        spare = self.level * self.flow - flow - spilling * head
        rise = h * spare / (self._compliance + h * (conductance + spilling))
        return min(self._supply.pressure, pressure + rise)

    def _sensing(self, load: float, share: float = 1.0) -> float:
        """The highest load plus `share` of the margin, between standby and the pump's maximum."""
        settings = self._settings
        wanted = max(load, self.other_pressure) + share * settings.margin
        return min(self._supply.pressure, max(settings.standby, wanted))
