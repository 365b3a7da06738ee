"""Which circuit fits the log best, and that valve's rating."""

from typing import NamedTuple

import numpy as np

from ehss_observer.calibration.identification.finding import Finding
from ehss_observer.calibration.identification.inlet import Inlets, Law
from ehss_observer.calibration.identification.pump import Pump
from ehss_observer.calibration.identification.work import Work
from ehss_observer.config.schema import Values
from ehss_observer.core.errors import CalibrationError
from ehss_observer.core.units import BAR

SERVO, COMPENSATED, OPEN_CENTRE, UNKNOWN = "servo", "compensated", "open_centre", "unknown"
# One law is taken over the other if that misses by this many times more.
_BETTER = 1.3
# To overrule the file, it takes this many times.
_FAR_BETTER = 2.0
# A law that misses by more than this share of the flow shows nothing.
_USELESS = 0.15
# Servo spools are cut with less overlap than this. Mobile ones have several times more.
_SERVO_OVERLAP = 0.05
# In Pa. A load-sensing pump stands by above this, and an open centre passes its flow below.
_LEAST_STANDBY = 12 * BAR
# In Pa: the drop over one edge at which servo valves are rated.
_SERVO_DROP = 35 * BAR
# In Pa: what compensators usually hold.
_MOBILE_DROP = 7 * BAR
# The usual lag of a servo spool, in s.
_SERVO_LAG = 0.015
# That of a mobile spool.
_MOBILE_LAG = 0.08
# An unmeasured supply is sought at these multiples of the highest load.
_SUPPLIES = np.geomspace(1.03, 3.0, 16)


class ValveChoice(NamedTuple):
    """The valve's `type`, by the `law` that fits it. The file has no say if it `is_proven`."""

    type: str
    law: Law
    reason: str
    is_proven: bool = False
    is_assumed: bool = False


class Candidates:
    """Both laws, fitted to the log. `pump` is `None` if the supply is not measured."""

    def __init__(self, work: Work, inlets: Inlets, full_command: float) -> None:
        self._inlets, self._full_command = inlets, full_command
        self.pump = None if np.isnan(work.supply).any() else Pump.of(work)
        self.compensated = inlets.fit(None)
        supply = work.supply
        if not self.pump:
            levels = (np.full_like(supply, x) for x in inlets.highest_load * _SUPPLIES)
            lag = self.compensated.lag
            supply = min(levels, key=lambda level: inlets.fit(level, lag).misfit)
        self.orifice = inlets.fit(supply)

    def best(self) -> ValveChoice:
        pump, plain, compensated = self.pump, self.orifice, self.compensated
        gain = compensated.misfit / plain.misfit if plain.misfit else np.inf
        reason = (
            f"the flow follows the command alone within {100 * compensated.misfit:.1f} %, and the"
            f" orifice law within {100 * plain.misfit:.1f} %"
        )
        fits = pump is not None and min(plain.misfit, compensated.misfit) < _USELESS
        is_clear = fits and not 1 / _FAR_BETTER < gain < _FAR_BETTER
        if pump and pump.keeps_margin:
            # That margin makes the two laws one, but for the moments in which the pump lags.
            if gain > _FAR_BETTER:
                return ValveChoice(SERVO, plain, reason, is_clear)
            return ValveChoice(
                COMPENSATED, compensated, f"{reason}, on a load-sensing pump", is_clear
            )
        if gain < 1 / _BETTER:
            return ValveChoice(COMPENSATED, compensated, reason, is_clear)
        is_tie = gain < _BETTER
        if pump and pump.follows_load:
            if is_tie and not pump.idle < _LEAST_STANDBY:
                return ValveChoice(COMPENSATED, compensated, reason, is_assumed=True)
            return ValveChoice(OPEN_CENTRE, plain, f"{reason}; {pump}", is_clear, is_tie)
        law = compensated if is_tie else plain
        overlap = self._inlets.rating(law, self._full_command, _SERVO_DROP).overlap
        if overlap < _SERVO_OVERLAP or (pump and not is_tie):
            is_proven = is_clear and pump is not None and pump.is_constant
            return ValveChoice(SERVO, plain, reason, is_proven, is_tie)
        reason += f", with a mobile valve's overlap of {100 * overlap:.0f} %"
        # With no sensor on the supply, the pressure behind such an orifice could be any.
        return ValveChoice(COMPENSATED if is_tie else OPEN_CENTRE, law, reason, is_assumed=True)

    def law_of(self, valve_type: str) -> Law:
        return self.compensated if valve_type == COMPENSATED else self.orifice

    def rating(self, valve_type: str, stated: Values, supply: float) -> list[Finding]:
        """A `stated` drop is kept. `supply` is in Pa."""
        is_servo, law = valve_type == SERVO, self.law_of(valve_type)
        usual_drop = min(_SERVO_DROP, supply / 2) if is_servo else _MOBILE_DROP
        drop = stated.get("valve.rated_pressure_drop", usual_drop)
        overlap, flow, widest = self._inlets.rating(law, self._full_command, drop)
        if not flow > 0 or law.misfit > 2 * _USELESS:
            raise CalibrationError(
                "the piston does not follow valve_command. Check that signal and its timing, or do"
                " without it by `valve.type: unknown`."
            )
        lag = float(np.clip(_SERVO_LAG if is_servo else _MOBILE_LAG, *law.lags))
        shortest, longest = (f"{1e3 * each:.0f}" for each in law.lags)
        lags = shortest + f" to {longest}" * (longest != shortest)
        seen = f"extended from strokes with up to {100 * widest:.0f} % of the full command"
        return [
            Finding("valve.rated_flow", flow, seen),
            Finding("valve.rated_pressure_drop", drop, "such valves are usually rated so", True),
            Finding("valve.overlap", overlap, "the flow begins there, as a mean of both ways"),
            Finding("valve.time_constant", lag, f"a lag of {lags} ms fits the flow best"),
        ]
