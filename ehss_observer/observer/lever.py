"""Tells slow work from a leak, where nothing logs the lever. No speed can: it takes the physics."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import A, B, Pair
from ehss_observer.observer.noise import volume_noise

# A flow below this share of rated flow is never put down to the lever: a spool seeps as much.
LEAST_FEATHERING = 0.002
# A leak's flow stays within this factor, in one rest and from rest to rest.
ALIKE = 3.0
# In s: flows are averaged over this time, which takes out most of the sensors' noise.
MEAN_TIME = 0.3
# In s. A boom sways and its pins have play, by as much oil as that least flow moves in this time.
_PLAY_TIME = 1.0
# A leak may have faded once the pressure across the piston is below this share of its highest.
_FADED = 0.5


class LeverWatch:
    """Follows one seeming rest, from the flows q into its chambers, in m³/s.

    A leak runs from high pressure to low, so it never moves a piston against its load:

        p_a q_a + p_b q_b ≤ 0

    `lifted` says that this was broken, which takes a pump. A flow beyond `usual` that keeps to it
    is a `sink`, which is either a leak or a load that is let down. But a leak does not stop while
    its pressure lasts, and `lowered` says that the sink has.

    Each test is a cumulative sum: the volume beyond a flow must exceed noise and play.
    """

    def __init__(self, axis: Axis) -> None:
        self._least, self._tank = (
            LEAST_FEATHERING * axis.valve.rated_flow,
            axis.supply.tank_pressure,
        )
        self._area = axis.cylinder.area_a
        self._margin = self._play = max(volume_noise(axis)) + self._least * _PLAY_TIME
        self.restart()

    def restart(self, usual: float = 0.0) -> None:
        """A new rest begins. `usual` is the flow of the leak that earlier ones have shown."""
        self._usual = max(self._least, ALIKE * usual)
        self._means, self._excess = [0.0, 0.0], [0.0, 0.0]
        self._gained = self._highest_drop = 0.0
        self.sink: Sink | None = None
        self.lifted = self.lowered = self.faded = False

    def adapt(self, position_step: float) -> None:
        """A reading that flickers by one step, in m, has moved no oil."""
        self._margin = self._play + self._area * position_step

    def take(self, duration: float, flows: Pair, pressures: Pair) -> None:
        """Means over `duration`, in SI units."""
        share = duration / (MEAN_TIME + duration)
        self._means[A] += share * (flows[0] - self._means[A])
        self._means[B] += share * (flows[1] - self._means[B])
        p_a, p_b = max(0.0, pressures[0] - self._tank), max(0.0, pressures[1] - self._tank)
        self._highest_drop = max(self._highest_drop, abs(p_a - p_b))
        self.faded = abs(p_a - p_b) < _FADED * self._highest_drop
        # The power that the oil gains, as a flow at the higher pressure.
        gain = (p_a * self._means[A] + p_b * self._means[B]) / max(p_a, p_b, 1.0)
        self._gained = max(0.0, self._gained + (gain - self._least) * duration)
        self.lifted = self._gained > self._margin
        if self.sink is None:
            self._look_for_sink(duration)
        else:
            self.sink.take(duration, self._means[self.sink.side], self._usual)
            self.lowered = self.sink.shortfall > self._margin and not self.faded

    def _look_for_sink(self, duration: float) -> None:
        for side in range(2):
            volume = self._excess[side] + self._means[side] * duration
            beyond = max(0.0, abs(volume) - self._usual * duration)
            self._excess[side] = math.copysign(beyond, volume)
        side = A if abs(self._excess[A]) >= abs(self._excess[B]) else B
        if abs(self._excess[side]) > self._margin:
            self.sink = Sink(side, math.copysign(1.0, self._excess[side]))


class Sink:
    """An unusual flow on one `side`, which has lasted for `age` in s.

    `shortfall` is the volume in m³ by which it has lately stayed under the least that is alike.
    """

    def __init__(self, side: int, sign: float) -> None:
        self.side, self._sign = side, sign
        self.age = self.shortfall = self._volume = 0.0

    def take(self, duration: float, flow: float, usual: float) -> None:
        flow *= self._sign
        self.age += duration
        self._volume += flow * duration
        least = max(usual, self._volume / self.age) / ALIKE
        self.shortfall = max(0.0, self.shortfall + (least - flow) * duration)
