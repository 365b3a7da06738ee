"""The simulated oil: its temperature, and the factors by which the plant follows it."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.config.sections.simulated_oil import STATED_AT
from ehss_observer.model.oil import EXPANSION, stiffness_ratio, viscosity

_DISCHARGE_COEFFICIENT = 0.65
# The factors are worked out anew after this many kelvins, in which viscosity moves by 0.01 %.
_FINEST_CHANGE = 0.002


class Oil:
    """T = T_end + (T_start - T_end) exp(-t/τ), in °C.

    `fluidity` (1/ν), `compliance`, `friction`, `back_pressure` and `gain` are factors on what the
    parameters state, and `null` is added to the spool's position. `as_stated` says that none acts.
    """

    def __init__(self, axis: Axis) -> None:
        self._settings = settings = axis.simulation.oil
        self._chamber_time = settings.chamber_time
        self._grade = axis.fluid.iso_grade
        self._start, self._end = settings.start_temperature, settings.temperature
        self.temperature = self._in_chambers = self._start
        speed = math.sqrt(2 * axis.valve.rated_pressure_drop / axis.fluid.density)
        width = axis.valve.rated_flow / (_DISCHARGE_COEFFICIENT * speed * settings.spool_travel)
        # A slot of width w has Re = 2 q / (w ν), however far it is open.
        self._critical_flow = (
            settings.critical_reynolds * width * viscosity(self._grade, STATED_AT) / 2
        )
        self._derive_factors()

    def set_temperature(self, temperature: float) -> None:
        self.temperature = self._start = self._end = temperature
        self._derive_factors()

    def advance(self, time: float, h: float) -> float:
        """The rate in 1/s at which the oil in the chambers swells: α T_c', τ_c T_c' = T - T_c."""
        if self._start != self._end:
            left = math.exp(-time / self._settings.warm_up_time)
            self.temperature = self._end + (self._start - self._end) * left
            if abs(self.temperature - self._derived_at) > _FINEST_CHANGE:
                self._derive_factors()
        warming = (self.temperature - self._in_chambers) / (self._chamber_time + h)
        self._in_chambers += h * warming
        return EXPANSION * warming

    def reading(self) -> float | None:
        """What the thermometer shows, if there is one."""
        settings = self._settings
        if not settings.thermometer:
            return None
        return round(self.temperature + settings.thermometer_offset, 1)

    def edge_factor(self, flow: float) -> float:
        """On the conductance of an edge that would pass `flow` m³/s at the stated temperature.

        Δp = (q/k)² (1 + Re_c/Re) = q (q + q_c) / k², where q_c ∝ ν is the flow at Re_c. At one
        opening and drop, q (q + q_c) is so the same at any temperature: a trickle goes with 1/ν,
        and a large flow loses only half the rise of q_c.
        """
        if not self._critical_flow:
            return self.gain
        flow = self.gain * abs(flow)
        total, half = flow + self._critical_flow, self._critical_flow / (2 * self.fluidity)
        return self.gain * total / (half + math.sqrt(half * half + flow * total))

    def _derive_factors(self) -> None:
        settings, self._derived_at = self._settings, self.temperature
        rise = self.temperature - STATED_AT
        viscosity_ratio = viscosity(self._grade, STATED_AT) / viscosity(
            self._grade, self.temperature
        )
        self.as_stated = rise == 0
        self.fluidity: float = viscosity_ratio**settings.viscosity_exponent
        self.compliance = (
            stiffness_ratio(STATED_AT, self.temperature) ** settings.stiffness_exponent
        )
        self.friction = math.pow(self.fluidity, -settings.friction_exponent)
        self.back_pressure = math.pow(self.fluidity, -settings.back_pressure_exponent)
        self.gain: float = 1 + settings.gain_shift * rise
        self.null = settings.null_shift * rise
