"""A command of the wrong sign, which would pass for a huge leak from the first stroke on."""

from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.sample import NAN, A, B
from ehss_observer.model.window import SUPPLY, Window
from ehss_observer.verdict.checks.delay import MOVING

# The motion that settles the sign either way, in s.
_PROOF_TIME = 1.0
# The rest that ends a mere suspicion, in s.
_REST_TIME = 3.0
# The opposite command must leave less than this share of the mean square misfit. It does at half
# to twice the speed that it implies, which is room enough for a datasheet's error.
_LEFT = 0.11


class DirectionCheck:
    """Compares the piston's speed with what the command implies, and with what its opposite does.

    A sign is a matter of set-up, so this ends once the piston has followed the command. Until then
    a load that falls against the command is still a leak, as the opposite command does not fit it.
    A spool that has gone hard over does fit, but in one direction only.
    """

    def __init__(self, axis: Axis) -> None:
        self._circuit = make_circuit(axis)
        self._area_a, self._area_b = axis.cylinder.area_a, axis.cylinder.area_b
        self._moving = MOVING * axis.valve.rated_flow / axis.cylinder.area_a
        # The mean square misfits of the command and of its opposite, in m²/s².
        self._stated = self._opposite = 0.0
        self._followed = self._rested = 0.0
        # In s: for how long the piston has moved against the command, each way.
        self._opposed_in = self._opposed_out = 0.0
        self.suspect = self.reversed = False

    def take(self, window: Window, sound: bool) -> None:
        """`sound` says that the window's readings can be believed."""
        if self._followed > _PROOF_TIME:
            return
        moves, duration = sound and abs(window.velocity) > self._moving, window.duration
        stated = self._misfit(window, window.spool) if sound else NAN
        if stated > self._moving**2 or (moves and stated >= 0):
            opposite, share = self._misfit(window, -window.spool), duration / _PROOF_TIME
            if self._outfeeds(window, -window.spool):
                opposite = stated
            self._stated += share * (stated - self._stated)
            self._opposite += share * ((opposite if opposite >= 0 else stated) - self._opposite)
            opposed = self._opposite < _LEFT * self._stated
            if not opposed:
                self._opposed_in = self._opposed_out = 0.0
            elif moves and window.velocity > 0:
                self._opposed_out += duration
            elif moves:
                self._opposed_in += duration
            self._rested, self.suspect = 0.0, opposed
            self.reversed = min(self._opposed_in, self._opposed_out) > _PROOF_TIME / 2
        else:
            self._rested += duration
            self.suspect = self.suspect and self._rested < _REST_TIME
        if (
            moves
            and window.velocity * window.spool > 0
            and not self._opposed_in + self._opposed_out
        ):
            self._followed += duration
            self.suspect = False

    def _outfeeds(self, window: Window, spool: float) -> bool:
        """Whether this opening would have kept pressure in a chamber that is growing and empty."""
        p_a, p_b, p_s = window.pressures[A], window.pressures[B], window.pressures[SUPPLY]
        if not self._circuit.runs_away(window.velocity, p_a, p_b):
            return False
        into_a, into_b = self._circuit.flows(spool, p_a, p_b, p_s)
        speed = into_a / self._area_a if window.velocity > 0 else into_b / self._area_b
        return speed > abs(window.velocity)

    def _misfit(self, window: Window, spool: float) -> float:
        """The mean of (q / A - v)² over the ports that are known at this opening; NaN if none."""
        p_a, p_b, p_s = window.pressures[A], window.pressures[B], window.pressures[SUPPLY]
        into_a, into_b = self._circuit.flows(spool, p_a, p_b, p_s)
        port_a, port_b = self._circuit.ports(spool, p_a, p_b, p_s)
        square, count = 0.0, 0
        if port_a:
            square, count = (into_a / self._area_a - window.velocity) ** 2, 1
        if port_b:
            square, count = square + (into_b / self._area_b + window.velocity) ** 2, count + 1
        return square / count if count else NAN
