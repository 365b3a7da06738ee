"""Oil that passes a worn valve of the simulated plant, and so stays in the machine."""

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import B
from ehss_observer.rig.simulation.leaks import ScheduledLeak

_RELIEFS, _SEATS = ("relief_a", "relief_b"), ("seat_a", "seat_b")


class ValveLeaks:
    """Each passes q = G Δp, in m³/s.

    - The spool: Δp = p_s - p into the chamber, and p - p_t out of it. A counterbalance valve shuts
      its chamber off from both.
    - That valve's seat: Δp = p - p_t. While the chamber is filled, its line has the same pressure.
    - A port relief valve: Δp = max(0, p - p_opening), as its poppet lifts against a spring.

    `leaking` says whether the parameters give any of them a flow.
    """

    def __init__(self, axis: Axis) -> None:
        leaks, names = axis.simulation.leaks, ("spool", *_RELIEFS, *_SEATS)
        self._leaks = {name: ScheduledLeak(getattr(leaks, name)) for name in names}
        self.leaking = any(getattr(leaks, name).flow for name in names)
        self._openings = leaks.relief_a.opening, leaks.relief_b.opening
        self._cylinder, self._tank = axis.cylinder, axis.supply.tank_pressure

    def set_flow(self, name: str, flow: float) -> None:
        self._leaks[name].set_flow(flow)

    def flows(
        self, side: int, filled: bool, p: float, p_s: float, time: float, fluidity: float
    ) -> tuple[float, float, float]:
        """The flow from the supply, the net flow into this chamber, and the sum of its G."""
        if side == B and self._cylinder.single_acting:
            return 0.0, 0.0, 0.0
        leaks, head, excess = self._leaks, p - self._tank, p - self._openings[side]
        g_in = g_out = g_relief = 0.0
        if not self._cylinder.counterbalanced[side]:
            g_in = leaks["spool"].conductance(time, p_s - p, fluidity)
            g_out = leaks["spool"].conductance(time, head, fluidity)
        elif not filled:
            g_out = leaks[_SEATS[side]].conductance(time, head, fluidity)
        if excess > 0:
            # A poppet's edge is sharp, so its flow does not follow the viscosity.
            g_relief = leaks[_RELIEFS[side]].conductance(time, excess, 1.0)
        drawn = g_in * (p_s - p)
        return drawn, drawn - g_out * head - g_relief * excess, g_in + g_out + g_relief
