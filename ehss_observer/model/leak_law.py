"""The flow on each leak path, from the pressures across it."""

from ehss_observer.model import valve
from ehss_observer.model.leaks import Triple


class LeakLaw:
    """q = `laminar` · Δp + `turbulent` · sqrt(Δp) on each path, in m³/s with Δp in Pa.

    The paper's QL1 and QL2 have the laminar part alone.
    """

    def __init__(
        self,
        tank_pressure: float,
        laminar: Triple = (0.0, 0.0, 0.0),
        turbulent: Triple = (0.0, 0.0, 0.0),
    ) -> None:
        self.tank_pressure = tank_pressure
        self.laminar, self.turbulent = laminar, turbulent

    def flows(self, p_a: float, p_b: float) -> Triple:
        across, out_a, out_b = p_a - p_b, p_a - self.tank_pressure, p_b - self.tank_pressure
        g_i, g_a, g_b = self.laminar
        k_i, k_a, k_b = self.turbulent
        return (
            g_i * across + (k_i * valve.root(across) if k_i else 0.0),
            g_a * out_a + (k_a * valve.root(out_a) if k_a else 0.0),
            g_b * out_b + (k_b * valve.root(out_b) if k_b else 0.0),
        )
