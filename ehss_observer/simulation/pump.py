"""The simulated supply: a relief valve or a load-sensing pump, and what else draws on it."""

import math

from ehss_observer.model.chambers import Chambers
from ehss_observer.parameters.axis import Axis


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

    def idle_pressure(self) -> float:
        supply = self._supply
        return self.level * (self._sensing(0.0) if supply.load_sensing else supply.pressure)

    def advance(
        self,
        pressure: float,
        command: float,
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

    def _sensing(self, load: float, share: float = 1.0) -> float:
        """The highest load plus `share` of the margin, between standby and the pump's maximum."""
        settings = self._settings
        wanted = max(load, self.other_pressure) + share * settings.margin
        return min(self._supply.pressure, max(settings.standby, wanted))
