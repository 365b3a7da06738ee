"""Gathers ordinary work for a calibration, and says what that still lacks."""

import math

import numpy as np

from ehss_observer.calibration.advice import ENOUGH_STROKES
from ehss_observer.calibration.run import Collector, is_still
from ehss_observer.model.chambers import END_ZONE
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.sample import POSITION, PRESSURE_A, PRESSURE_B, TIME, VALVE_COMMAND
from ehss_observer.parameters.axis import Axis

# In s: the motion that a first fit takes, and the rest that shows how a sound valve seeps.
_LEAST_MOTION, _REST_TIME = 30.0, 40.0
# After a fit that would not do, the next waits for this many times the motion.
_MORE = 1.5
# A stroke travels this share of the cylinder's. A rest is loaded from this share of the supply.
_LEAST_TRAVEL, _LOADED = 0.05, 0.05
# Each way the valve should open by this share of its travel beyond the overlap.
_WIDE_OPENING = 0.25
_WAYS = {1: "extend", -1: "retract"}


class Gathering:
    """`blocks` are the work so far. It is `is_ready` for a fit once nothing is lacking.

    Some machines never rest or hurry, so a collector that is full does without those.
    """

    def __init__(self, axis: Axis) -> None:
        self._axis, self._collector = axis, Collector(axis)
        self.blocks: list[np.ndarray] = []
        self._wanted_motion = _LEAST_MOTION
        self._strokes, self._openings = dict.fromkeys(_WAYS, 0), dict.fromkeys(_WAYS, 0.0)
        # The way of the last stroke, and the furthest that it came.
        self._way, self._turn = 0, math.nan
        self._rest, self._has_rested = 0.0, not any(make_circuit(axis).seals)

    @property
    def is_full(self) -> bool:
        return self._collector.is_full

    @property
    def is_ready(self) -> bool:
        return self.is_full or not self.needs()

    def add(self, block: np.ndarray) -> None:
        """About a second of samples, as `read_blocks` gives them."""
        if self.is_full or not len(rows := self._collector.add(block)):
            return
        self.blocks.append(rows)
        if is_still(rows, self._axis):
            self._follow_rest(rows)
        else:
            self._rest = 0.0
            self._follow_motion(rows)

    def ask_for_more(self) -> None:
        self._wanted_motion = _MORE * self._collector.motion

    def needs(self) -> list[str]:
        needs, valve = [], self._axis.valve
        if (left := self._wanted_motion - self._collector.motion) > 0:
            needs.append(f"{math.ceil(left)} s more of motion")
        if (left := ENOUGH_STROKES - min(self._strokes.values())) > 0:
            needs.append(f"{left} more stroke{'s' * (left > 1)} each way")
        wide = valve.overlap + _WIDE_OPENING * (1 - valve.overlap)
        needs += [f"to {word} faster" for way, word in _WAYS.items() if self._openings[way] < wide]
        return needs + [f"a loaded rest of {_REST_TIME:g} s"] * (not self._has_rested)

    def _follow_rest(self, rows: np.ndarray) -> None:
        axis = self._axis
        loaded = np.nanmax(rows[0, [PRESSURE_A, PRESSURE_B]]) > _LOADED * axis.supply.pressure
        clear = END_ZONE < rows[0, POSITION] / axis.cylinder.stroke < 1 - END_ZONE
        self._rest = self._rest + float(np.ptp(rows[:, TIME])) if loaded and clear else 0.0
        # A block's span leaves out the step to the next block, and the first and last hold motion.
        self._has_rested |= self._rest > 0.85 * _REST_TIME

    def _follow_motion(self, rows: np.ndarray) -> None:
        axis, least = self._axis, _LEAST_TRAVEL * self._axis.cylinder.stroke
        for way in _WAYS:
            opening = np.percentile(way * rows[:, VALVE_COMMAND], 75) / axis.valve.max_command
            self._openings[way] = max(self._openings[way], float(opening))
        for position in rows[:: max(1, len(rows) // 10), POSITION].tolist():
            travel = position - self._turn
            if math.isnan(travel) or travel * self._way > 0:
                self._turn = position
            elif abs(travel) > least:
                self._way, self._turn = 1 if travel > 0 else -1, position
                self._strokes[self._way] += 1
