"""The terms of both volume balances, averaged over about a tenth of a second."""

from ehss_observer.model.ports import UNKNOWN

# `Window.pressures` has each chamber's by its side, and the supply's here.
SUPPLY = 2


class Window:
    """Means in SI units: flows into chambers (A, B), and the drops over the three leak paths.

    `duration` is the time since the window before, and `step` that between its samples.
    `leak` says something only where the port is known. `shortfall` is by how many rated drops
    p_s - p lay under a compensator's full margin: the mean pressures would hide a collapse.
    """

    def __init__(self) -> None:
        self.duration = self.step = self.spool = self.position = self.velocity = 0.0
        self.leak = [0.0, 0.0]
        self.valve = [0.0, 0.0]
        self.valve_rate = [0.0, 0.0]
        self.compression = [0.0, 0.0]
        self.compression_rate = [0.0, 0.0]
        self.shortfall = [0.0, 0.0]
        self.pressures = [0.0, 0.0, 0.0]
        self.drops = [0.0, 0.0, 0.0]
        self.root_drops = [0.0, 0.0, 0.0]
        self.ports: list[int] = [UNKNOWN, UNKNOWN]

    def add(self, other: "Window", share: float) -> None:
        """Toward the mean of several windows. `duration` and `ports` are no means."""
        self.step += share * other.step
        self.spool += share * other.spool
        self.position += share * other.position
        self.velocity += share * other.velocity
        for side in range(2):
            self.leak[side] += share * other.leak[side]
            self.valve[side] += share * other.valve[side]
            self.valve_rate[side] += share * other.valve_rate[side]
            self.compression[side] += share * other.compression[side]
            self.compression_rate[side] += share * other.compression_rate[side]
            self.shortfall[side] += share * other.shortfall[side]
        for index in range(3):
            self.pressures[index] += share * other.pressures[index]
            self.drops[index] += share * other.drops[index]
            self.root_drops[index] += share * other.root_drops[index]

    def sees_a_chamber(self) -> bool:
        return self.ports[0] != UNKNOWN or self.ports[1] != UNKNOWN
