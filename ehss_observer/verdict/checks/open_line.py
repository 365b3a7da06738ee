"""A line that has come off: no pressure builds in a chamber that is fed, or its load falls.

The verdict knows a leak by its pressure, and so is blind to one that lets all of it go. Nor has it
time for a fall that is over in a few windows.
"""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.estimate import PathEstimates
from ehss_observer.model.leaks import PATHS, ByPath
from ehss_observer.model.ports import EMPTYING, FILLING
from ehss_observer.model.sample import A, B
from ehss_observer.model.window import SUPPLY, Window

# An edge that has never been seen to fill its chamber may pass only this share of its model's flow,
# as on a 2:1 spool that the axis file does not mention.
_UNSEEN_GAIN = 0.5
# A balance holds if it is off by less than this share of the valve's flow.
_HOLDS = 0.25
# The line is open once this share of the swept volume has gone missing.
_MISSING = 0.1
# No outlet passes more than this many times the full flow of its model, even if the spool is stuck.
_MOST_OUTFLOW = 2.0
# Below this share of the supply pressure, no shock valve lets a load down.
_BELOW_SHOCK = 0.5


class OpenLineCheck:
    """For one side. `size` and `flow` are in m³/s, and zero unless its line is open.

    The chamber's room is what it could take before its pressure must rise:
    d(room)/dt = A v - gain q. Oil is missing by as much as the room is below zero.
    """

    def __init__(self, axis: Axis, side: int) -> None:
        self._circuit, self._side, cylinder = make_circuit(axis), side, axis.cylinder
        # Else a load that is lowered with the pump off would look the same.
        self._knows_supply = axis.supply.measured
        self._area = cylinder.area_a if side == A else -cylinder.area_b
        self._swept = abs(self._area) * cylinder.stroke
        self._empty, self._reference = self._circuit.empty, axis.monitor.reference_pressure
        self._highest, self._fallen = _BELOW_SHOCK * axis.supply.pressure, 0.0
        self._gain, self._room = _UNSEEN_GAIN, self._swept
        self.size = self.flow = 0.0

    def take(self, window: Window, sound: bool) -> None:
        """A `sound` window holds no end stop, gap or fault."""
        side, other = self._side, 1 - self._side
        fed, taken = window.valve[side], self._area * window.velocity
        if sound and not self.size:
            self._watch_fall(window, taken)
        if window.pressures[side] > self._empty:
            self._room = self.flow = 0.0
            if sound and _holds(window, side, FILLING):
                self._gain, self.size = 1 - _HOLDS, 0.0
        elif self.size:
            self.flow = max(0.0, fed - taken) if fed > 0 else 0.0
        elif not sound:
            self._room = max(self._room, 0.0) + window.duration * max(0.0, taken)
        elif self._is_fed(window) and _holds(window, other, EMPTYING):
            self._room += window.duration * (taken - self._gain * fed)
            if self._room < -_MISSING * self._swept:
                self._open(window, fed - taken)
        else:
            # A chamber that shrinks closes its cavity, and then sends its oil to the tank.
            self._room = max(self._room + window.duration * taken, min(self._room, 0.0))

    def _watch_fall(self, window: Window, taken: float) -> None:
        """The piston may push out more oil than the valve could pass, wherever its spool stood."""
        p_a, p_b, p_s = window.pressures[A], window.pressures[B], window.pressures[SUPPLY]
        pressure, beyond = window.pressures[self._side], 0.0
        if pressure < self._highest and self._circuit.runs_away(window.velocity, p_a, p_b):
            most, way = max(pressure, self._empty), -1.0 if self._side == A else 1.0
            into_a, into_b = self._circuit.flows(way, most, most, p_s)
            beyond = _MOST_OUTFLOW * (into_a if self._side == A else into_b) - taken
        self._fallen = self._fallen + window.duration * beyond if beyond > 0 else 0.0
        if self._fallen > _MISSING * self._swept + max(self._room, 0.0):
            self._open(window, window.valve[self._side] - taken)

    def _open(self, window: Window, flow: float) -> None:
        """A hole's flow goes with the root of its pressure, which may be as high as `_empty`."""
        pressure = max(window.pressures[self._side], self._empty)
        self.flow, self.size = flow, flow * math.sqrt(self._reference / pressure)
        self._fallen = 0.0

    def _is_fed(self, window: Window) -> bool:
        """The other chamber's outflow shows that the spool is open; this, that oil stands at it."""
        pressure, supply = window.pressures[self._side], window.pressures[SUPPLY]
        known = self._knows_supply and self._circuit.meters_in(pressure, supply)
        return known and window.valve[self._side] > 0

    def beside(self, estimates: PathEstimates) -> PathEstimates:
        """The verdict's estimates, with this leak unless they have a larger one."""
        path = PATHS[1 + self._side]
        if self.size <= getattr(estimates.size, path):
            return estimates

        def own(figures: ByPath, figure: float) -> ByPath:
            return figures._replace(**{path: figure})

        return estimates._replace(
            size=own(estimates.size, self.size),
            size_deviation=own(estimates.size_deviation, _HOLDS / 2 * self.size),
            exponent=own(estimates.exponent, 0.5),
            probability=own(estimates.probability, 1.0),
            leak_probability=1.0,
        )


def _holds(window: Window, side: int, port: int) -> bool:
    return window.ports[side] == port and abs(window.leak[side]) < _HOLDS * abs(window.valve[side])
