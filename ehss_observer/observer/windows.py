"""Smooth, overlapping averages of the volume balances: what diagnosis works on."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model import valve
from ehss_observer.model.ports import EMPTYING, SHUT, UNKNOWN
from ehss_observer.model.sample import Readings
from ehss_observer.model.window import Window
from ehss_observer.observer.observer import Balance

# A window is two blocks long, and a new one ends after each block.
BLOCK_TIME = 0.05
# Short of this many times its rated drop, a compensator is wide open and the lines' losses count.
_FULL_MARGIN = 2.0


class _Terms:
    """Of one sample, which stands for `time` in s; or the sums of several, weighted by it."""

    def cleared(self) -> "_Terms":
        """For sums. A sample's are all set at once."""
        self.time = self.spool = self.velocity = self.position = 0.0
        self.leak_a = self.leak_b = self.valve_a = self.valve_b = 0.0
        self.squeezed_a = self.squeezed_b = self.short_a = self.short_b = 0.0
        self.p_a = self.p_b = self.p_s = self.root_across = self.root_a = self.root_b = 0.0
        return self

    def add(self, other: "_Terms", time: float) -> None:
        self.time += time
        self.spool += time * other.spool
        self.velocity += time * other.velocity
        self.position += time * other.position
        self.leak_a += time * other.leak_a
        self.leak_b += time * other.leak_b
        self.valve_a += time * other.valve_a
        self.valve_b += time * other.valve_b
        self.squeezed_a += time * other.squeezed_a
        self.squeezed_b += time * other.squeezed_b
        self.short_a += time * other.short_a
        self.short_b += time * other.short_b
        self.p_a += time * other.p_a
        self.p_b += time * other.p_b
        self.p_s += time * other.p_s
        self.root_across += time * other.root_across
        self.root_a += time * other.root_a
        self.root_b += time * other.root_b


class _Block:
    """Its samples, their ports, and the volumes in m³ that the valve and compression took."""

    def __init__(self) -> None:
        self.samples: list[_Terms] = []
        self.duration = self.valve_a = self.valve_b = self.squeezed_a = self.squeezed_b = 0.0
        self.port_a: int = SHUT
        self.port_b: int = SHUT

    def add(self, terms: _Terms, port_a: int, port_b: int) -> None:
        self.samples.append(terms)
        self.duration += terms.time
        self.valve_a += terms.time * terms.valve_a
        self.valve_b += terms.time * terms.valve_b
        self.squeezed_a += terms.time * terms.squeezed_a
        self.squeezed_b += terms.time * terms.squeezed_b
        if port_a != self.port_a or port_b != self.port_b:
            self.port_a = _less_known(self.port_a, port_a)
            self.port_b = _less_known(self.port_b, port_b)


class WindowAverager:
    """Hann weights: a plain mean would pass the position noise of its two end samples whole."""

    def __init__(self, axis: Axis) -> None:
        self._tank, self._rated_drop = axis.supply.tank_pressure, axis.valve.rated_pressure_drop
        self.restart()

    def restart(self) -> None:
        self._block = _Block()
        # The block before, and its sums under a window's rising half.
        self._earlier: _Block | None = None
        self._rising = _Terms().cleared()

    def add(self, balance: Balance, ports: tuple[int, int], sample: Readings) -> Window | None:
        terms, block = _Terms(), self._block
        terms.time, terms.spool, terms.velocity = balance[0], balance[1], balance[2]
        terms.leak_a, terms.leak_b = balance[3], balance[4]
        terms.valve_a, terms.valve_b = balance[5], balance[6]
        terms.squeezed_a, terms.squeezed_b = balance[7], balance[8]
        _, _, p_a, p_b, p_s, terms.position, _ = sample
        terms.p_a, terms.p_b, terms.p_s = p_a, p_b, p_s
        terms.root_across = valve.root(p_a - p_b)
        terms.root_a, terms.root_b = valve.root(p_a - self._tank), valve.root(p_b - self._tank)
        short_a = _FULL_MARGIN - (p_s - p_a) / self._rated_drop
        short_b = _FULL_MARGIN - (p_s - p_b) / self._rated_drop
        terms.short_a = short_a if short_a > 0 else 0.0
        terms.short_b = short_b if short_b > 0 else 0.0
        block.add(terms, ports[0], ports[1])
        return self._close_block() if block.duration > BLOCK_TIME - 0.25 * terms.time else None

    def _close_block(self) -> Window | None:
        block, earlier, sums = self._block, self._earlier, self._rising
        self._block, self._earlier, self._rising = _Block(), block, _Terms().cleared()
        elapsed, turn = 0.0, 0.5 * math.pi / block.duration
        for terms in block.samples:
            rising = terms.time * math.sin(turn * (elapsed + 0.5 * terms.time)) ** 2
            self._rising.add(terms, rising)
            sums.add(terms, terms.time - rising)
            elapsed += terms.time
        return None if earlier is None else self._window(sums, earlier, block)

    def _window(self, sums: _Terms, earlier: _Block, block: _Block) -> Window:
        window, mean = Window(), _Terms().cleared()
        duration, before = block.duration, earlier.duration
        mean.add(sums, 1 / sums.time)
        window.duration, window.step = duration, duration / len(block.samples)
        window.spool, window.position, window.velocity = mean.spool, mean.position, mean.velocity
        window.leak = [mean.leak_a, mean.leak_b]
        window.valve = [mean.valve_a, mean.valve_b]
        window.valve_rate = [
            (block.valve_a / duration - earlier.valve_a / before) / duration,
            (block.valve_b / duration - earlier.valve_b / before) / duration,
        ]
        window.compression = [mean.squeezed_a, mean.squeezed_b]
        window.compression_rate = [
            (block.squeezed_a / duration - earlier.squeezed_a / before) / duration,
            (block.squeezed_b / duration - earlier.squeezed_b / before) / duration,
        ]
        window.shortfall = [mean.short_a, mean.short_b]
        window.pressures = [mean.p_a, mean.p_b, mean.p_s]
        window.drops = [mean.p_a - mean.p_b, mean.p_a - self._tank, mean.p_b - self._tank]
        window.root_drops = [mean.root_across, mean.root_a, mean.root_b]
        window.ports = [
            _less_known(earlier.port_a, block.port_a),
            _less_known(earlier.port_b, block.port_b),
        ]
        return window


def _less_known(one: int, other: int) -> int:
    """As little is known of a port over a span of samples as in its least known sample."""
    if one == UNKNOWN or other == UNKNOWN:
        return UNKNOWN
    return EMPTYING if one == EMPTYING or other == EMPTYING else min(one, other)
