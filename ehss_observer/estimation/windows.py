"""Smooth, overlapping averages of the volume balances: what diagnosis works on."""

import math

import numpy as np

from ehss_observer.estimation.observer import Balance
from ehss_observer.estimation.ports import common_ports
from ehss_observer.model.circuits import Port
from ehss_observer.model.leaks import ByPath
from ehss_observer.model.sample import Pressures, Sample
from ehss_observer.model.valve import roots
from ehss_observer.model.window import Window
from ehss_observer.parameters.axis import Axis

# A window is two blocks long, and a new one ends after each block.
BLOCK_TIME = 0.05
# Short of this many times its rated drop, a compensator is wide open and the lines' losses count.
_FULL_MARGIN = 2.0

# A sample's row is its `Balance` and then the `Sample` itself.
_ROW_LENGTH = 16
_STEP, _FLOWS, _PRESSURES, _AVERAGED = 0, slice(5, 9), slice(11, 14), [*range(1, 9), *range(11, 15)]
# From p_a, p_b and p_s: the drops over the three leak paths, and the margins over both chambers.
_DIFFERENCES = np.array([[1.0, 1, 0, -1, 0], [-1, 0, 1, 0, -1], [0, 0, 0, 1, 1]])


class WindowAverager:
    """Hann weights: a plain mean would pass the position noise of its two end samples whole."""

    def __init__(self, axis: Axis) -> None:
        self._tank, self._rated_drop = axis.supply.tank_pressure, axis.valve.rated_pressure_drop
        self._offsets = self._tank * np.array([0.0, 1, 1, 0, 0])
        self.restart()

    def restart(self) -> None:
        self._rows: list[float] = []
        self._duration = 0.0
        # Of the block before: its sums under the rising half of a window, and its mean flows.
        self._earlier: tuple[np.ndarray, np.ndarray] | None = None
        self._ports: list[tuple[Port, Port]] = []
        self._earlier_ports = self._ports

    def add(self, balance: Balance, ports: tuple[Port, Port], sample: Sample) -> Window | None:
        if not self._rows or ports != self._ports[-1]:
            self._ports.append(ports)
        self._rows += balance
        self._rows += sample
        step = balance[_STEP]
        self._duration += step
        return self._close_block() if self._duration > BLOCK_TIME - 0.25 * step else None

    def _close_block(self) -> Window | None:
        rows, duration = np.array(self._rows).reshape(-1, _ROW_LENGTH), self._duration
        ports = common_ports(self._earlier_ports + self._ports)
        self._rows, self._duration = [], 0.0
        self._earlier_ports, self._ports = self._ports, []

        steps, table = rows[:, _STEP], self._terms(rows)
        rising = steps * np.sin((steps.cumsum() - 0.5 * steps) * (0.5 * math.pi / duration)) ** 2
        under_rising, flows = rising @ table, steps @ rows[:, _FLOWS] / duration
        earlier, self._earlier = self._earlier, (under_rising, flows)
        if earlier is None:
            return None
        sums = earlier[0] + steps @ table - under_rising
        _, spool, velocity, *means = (sums / sums[0]).tolist()
        p_a, p_b, p_s, position = means[6:10]
        valve_a, valve_b, squeeze_a, squeeze_b = ((flows - earlier[1]) / duration).tolist()
        return Window(
            duration=duration,
            step=duration / len(rows),
            spool=spool,
            position=position,
            velocity=velocity,
            leak=(means[0], means[1]),
            valve=(means[2], means[3]),
            valve_rate=(valve_a, valve_b),
            compression=(means[4], means[5]),
            compression_rate=(squeeze_a, squeeze_b),
            pressures=Pressures(p_a, p_b, p_s),
            drops=ByPath(p_a - p_b, p_a - self._tank, p_b - self._tank),
            root_drops=ByPath(*means[10:13]),
            shortfall=(means[13], means[14]),
            ports=ports,
        )

    def _terms(self, rows: np.ndarray) -> np.ndarray:
        """For each sample: 1, the balance, the readings, the root drops and the shortfalls."""
        differences = rows[:, _PRESSURES] @ _DIFFERENCES - self._offsets
        shortfalls = np.maximum(0.0, _FULL_MARGIN - differences[:, 3:] / self._rated_drop)
        columns = np.ones((len(rows), 1)), rows[:, _AVERAGED], roots(differences[:, :3]), shortfalls
        return np.concatenate(columns, axis=1)
