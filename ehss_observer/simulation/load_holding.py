"""The simulated counterbalance valve."""

import math

from ehss_observer.parameters.axis import Axis

# Wide open, it passes the directional valve's rated flow at this drop in Pa.
_RATED_DROP = 25e5


class CounterbalanceValve:
    """The way out of its chamber: k = k_open · (p + ratio · p_pilot - setting) / span.

    Below its setting it is seat-tight. The load acts on it at once, the pilot through a lag.
    """

    def __init__(self, axis: Axis) -> None:
        self._settings = axis.simulation.counterbalance
        self._wide_open = axis.valve.rated_flow / math.sqrt(_RATED_DROP)
        self._pilot = 0.0

    def advance(self, pressure: float, pilot: float, h: float) -> float:
        """Its conductance in m³/s/√Pa. `pilot` is the pressure of the opposite line."""
        settings = self._settings
        self._pilot += (pilot - self._pilot) * h / (settings.time_constant + h)
        excess = pressure + settings.pilot_ratio * self._pilot - settings.setting
        return self._wide_open * min(1.0, excess / settings.span) if excess > 0 else 0.0
