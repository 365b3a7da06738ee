"""Smooth, overlapping averages of the volume balances: what diagnosis works on."""

import math

import numpy as np

from ehss_observer.estimation.observer import Balance
from ehss_observer.estimation.ports import common_ports
from ehss_observer.model import valve
from ehss_observer.model.circuits import Port
from ehss_observer.model.leaks import ByPath
from ehss_observer.model.sample import Pressures, Sample
from ehss_observer.model.window import Window
from ehss_observer.parameters.axis import Axis
from ehss_observer.support.tables import table_of

# A window is two blocks long, and a new one ends after each block.
BLOCK_TIME = 0.05
# Short of this many times its rated drop, a compensator is wide open and the lines' losses count.
_FULL_MARGIN = 2.0
# A sample's row begins with its `Balance`, and ends with its time in the block.
_ROW_LENGTH, _STEP, _FLOWS, _TIME = 19, 0, slice(5, 9), -1


class WindowAverager:
    """Hann weights: a plain mean would pass the position noise of its two end samples whole."""

    def __init__(self, axis: Axis) -> None:
        self._tank, self._rated_drop = axis.supply.tank_pressure, axis.valve.rated_pressure_drop
        self.restart()

    def restart(self) -> None:
        self._rows: list[float] = []
        self._duration = 0.0
        # Of the block before: its sums and weight under a window's rising half, and its mean flows.
        self._earlier: tuple[np.ndarray, float, np.ndarray] | None = None
        self._ports: list[tuple[Port, Port]] = []
        self._earlier_ports = self._ports

    def add(self, balance: Balance, ports: tuple[Port, Port], sample: Sample) -> Window | None:
        if not self._rows or ports != self._ports[-1]:
            self._ports.append(ports)
        _, _, p_a, p_b, p_s, position, _ = sample
        step, tank = balance[_STEP], self._tank
        short_a = _FULL_MARGIN - (p_s - p_a) / self._rated_drop
        short_b = _FULL_MARGIN - (p_s - p_b) / self._rated_drop
        self._rows.extend(balance)
        self._rows.extend(
            (
                p_a,
                p_b,
                p_s,
                position,
                valve.root(p_a - p_b),
                valve.root(p_a - tank),
                valve.root(p_b - tank),
                short_a if short_a > 0 else 0.0,
                short_b if short_b > 0 else 0.0,
                self._duration + 0.5 * step,
            )
        )
        self._duration += step
        return self._close_block() if self._duration > BLOCK_TIME - 0.25 * step else None

    def _close_block(self) -> Window | None:
        rows, duration = table_of(self._rows, _ROW_LENGTH), self._duration
        ports = common_ports(self._earlier_ports + self._ports)
        self._rows, self._duration = [], 0.0
        self._earlier_ports, self._ports = self._ports, []

        steps = rows[:, _STEP]
        rising = steps * np.sin(rows[:, _TIME] * (0.5 * math.pi / duration)) ** 2
        plain, under_rising, weight = steps @ rows, rising @ rows, sum(rising.tolist())
        flows = plain[_FLOWS] / duration
        earlier, self._earlier = self._earlier, (under_rising, weight, flows)
        if earlier is None:
            return None
        earlier_sums, earlier_weight, earlier_flows = earlier
        sums = earlier_sums + plain - under_rising
        means = (sums / (earlier_weight + duration - weight)).tolist()
        _, spool, velocity, leak_a, leak_b, valve_a, valve_b, squeezed_a, squeezed_b = means[:9]
        p_a, p_b, p_s, position, root_across, root_a, root_b, short_a, short_b, _ = means[9:]
        rates = ((flows - earlier_flows) / duration).tolist()
        return Window(
            duration=duration,
            step=duration / len(rows),
            spool=spool,
            position=position,
            velocity=velocity,
            leak=(leak_a, leak_b),
            valve=(valve_a, valve_b),
            valve_rate=(rates[0], rates[1]),
            compression=(squeezed_a, squeezed_b),
            compression_rate=(rates[2], rates[3]),
            pressures=Pressures(p_a, p_b, p_s),
            drops=ByPath(p_a - p_b, p_a - self._tank, p_b - self._tank),
            root_drops=ByPath(root_across, root_a, root_b),
            shortfall=(short_a, short_b),
            ports=ports,
        )
