"""Smooth, overlapping averages of the volume balances: what diagnosis works on."""

import math

import numpy as np

from ehss_observer.estimation.observer import Balance
from ehss_observer.estimation.ports import common_ports
from ehss_observer.model.arrays import Array2, each, widened
from ehss_observer.model.circuits import Port
from ehss_observer.model.leaks import EXTERNAL_A, EXTERNAL_B, INTERNAL, ByPath
from ehss_observer.model.sample import SIDES, A, B, Pressures, Sample
from ehss_observer.model.valve import root
from ehss_observer.model.window import Window
from ehss_observer.parameters.axis import Axis

# A window is two blocks long, and a new one ends after each block.
BLOCK_TIME = 0.05
# Short of this many times its rated drop, a compensator is wide open and the lines' losses count.
_FULL_MARGIN = 2.0


# The rows of a block, which has a column for each sample.
_ONE, _SPOOL, _VELOCITY, _POSITION = range(4)
_LEAK, _VALVE, _COMPRESSION, _PRESSURES, _SUPPLY = 4, 6, 8, 10, 12
_ROOT_DROPS, _SHORTFALL, _ROWS = 13, 16, 18
# The rows of its weights: each sample's step, and that times the rising half of a window.
_PLAIN, _RISING = range(2)


class WindowAverager:
    """Hann weights: a plain mean would pass the position noise of its two end samples whole."""

    def __init__(self, axis: Axis) -> None:
        self._tank, self._rated_drop = axis.supply.tank_pressure, axis.valve.rated_pressure_drop
        self._block: Array2 = np.zeros((_ROWS, 1))
        self._weights: Array2 = np.zeros((2, 1))
        self._room = 1
        self.restart()

    def restart(self) -> None:
        self._count, self._duration = 0, 0.0
        # The block before: each row's sum, by each kind of weight.
        self._earlier: np.ndarray | None = None
        self._ports: list[tuple[Port, Port]] = []
        self._earlier_ports = self._ports

    def add(self, balance: Balance, ports: tuple[Port, Port], sample: Sample) -> Window | None:
        if self._count == self._room:
            self._block, self._weights = widened(self._block), widened(self._weights)
            self._room *= 2
        block, k, step = self._block, self._count, balance.step
        block[_SPOOL, k], block[_VELOCITY, k] = balance.spool, balance.velocity
        block[_LEAK + A, k], block[_LEAK + B, k] = balance.leak_a, balance.leak_b
        block[_VALVE + A, k], block[_VALVE + B, k] = balance.valve_a, balance.valve_b
        block[_COMPRESSION + A, k] = balance.compression_a
        block[_COMPRESSION + B, k] = balance.compression_b
        p_a, p_b, tank = sample.pressure_a, sample.pressure_b, self._tank
        block[_PRESSURES + A, k], block[_PRESSURES + B, k] = p_a, p_b
        block[_SUPPLY, k], block[_POSITION, k] = sample.supply_pressure, sample.position
        block[_ROOT_DROPS + INTERNAL, k] = root(p_a - p_b)
        block[_ROOT_DROPS + EXTERNAL_A, k] = root(p_a - tank)
        block[_ROOT_DROPS + EXTERNAL_B, k] = root(p_b - tank)
        # Until the block's length is known, the sample's time stands in for its rising weight.
        self._weights[_PLAIN, k], self._weights[_RISING, k] = step, self._duration + 0.5 * step
        if not k or ports != self._ports[-1]:
            self._ports.append(ports)
        self._count, self._duration = k + 1, self._duration + step
        return self._close_block() if self._duration > BLOCK_TIME - 0.25 * step else None

    def _close_block(self) -> Window | None:
        sums, count, duration = self._sums(), self._count, self._duration
        ports = common_ports(self._earlier_ports + self._ports)
        self._count, self._duration = 0, 0.0
        self._earlier_ports, self._ports = self._ports, []
        before, self._earlier = self._earlier, sums
        if before is None:
            return None
        earlier: Array2 = before
        total = [
            float(earlier[row, _RISING] + sums[row, _PLAIN] - sums[row, _RISING])
            for row in range(_ROWS)
        ]
        mean = [part / total[_ONE] for part in total]
        p_a, p_b = mean[_PRESSURES + A], mean[_PRESSURES + B]
        valve_a, valve_b, squeeze_a, squeeze_b = (
            float(sums[row, _PLAIN] / duration - earlier[row, _PLAIN] / earlier[_ONE, _PLAIN])
            for row in range(_VALVE, _COMPRESSION + 2)
        )
        return Window(
            duration,
            duration / count,
            mean[_SPOOL],
            mean[_POSITION],
            mean[_VELOCITY],
            (mean[_LEAK + A], mean[_LEAK + B]),
            (mean[_VALVE + A], mean[_VALVE + B]),
            (valve_a / duration, valve_b / duration),
            (mean[_COMPRESSION + A], mean[_COMPRESSION + B]),
            (squeeze_a / duration, squeeze_b / duration),
            Pressures(p_a, p_b, mean[_SUPPLY]),
            ByPath(p_a - p_b, p_a - self._tank, p_b - self._tank),
            ByPath(mean[_ROOT_DROPS], mean[_ROOT_DROPS + 1], mean[_ROOT_DROPS + 2]),
            (mean[_SHORTFALL + A], mean[_SHORTFALL + B]),
            ports,
        )

    def _sums(self) -> Array2:
        """By [row, kind of weight]."""
        block, weights, count = self._block, self._weights, self._count
        for k in each(count):
            angle = weights[_RISING, k] * (0.5 * math.pi / self._duration)
            weights[_RISING, k] = weights[_PLAIN, k] * np.sin(angle) ** 2
            block[_ONE, k] = 1.0
        for side in SIDES:
            for k in each(count):
                margin = (block[_SUPPLY, k] - block[_PRESSURES + side, k]) / self._rated_drop
                block[_SHORTFALL + side, k] = np.maximum(0.0, _FULL_MARGIN - margin)
        return block[:, :count] @ weights[:, :count].T
