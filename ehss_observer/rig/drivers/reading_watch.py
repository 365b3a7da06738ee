"""Readings that are in range but wrong: they jump, freeze, or do not answer the valve."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import BAR, MM
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.repeats import Repeats
from ehss_observer.model.sample import SENSORS, Sample
from ehss_observer.rig.drivers.creep_watch import CreepWatch
from ehss_observer.rig.drivers.flow_bounds import FlowBounds, SpillWatch, compression

# A reading has answered once it moves this share of `safety.max_unseen_travel`. The rest is room
# for a valve that passes less than it should.
_ANSWER = 0.2
# In s. A sensor's own filter may delay its answer this long, however fast the axis is.
_ANSWER_TIME = 0.02
# A step of this many times `safety.max_unseen_travel`, beyond what the valve allows, is a jump.
_JUMP = 1.5
# How far a stamp may be from the instant of its reading, in s.
_JITTER = 0.005
# How long a slow sensor holds a reading, in s.
_HOLD_TIME = 0.05
# A long step may be a late stamp, so it counts as no more than this many periods.
_LONGEST_PERIODS = 2
# The same limit in s, for a fast loop.
_LONGEST_STEP = 0.01
# In s. A coupler may serve one reading for a few of its own cycles.
_FROZEN_TIME = 0.04
# An input may clip at zero, so a pressure below this share of the supply's may rest on one value.
_EMPTY = 0.02
# Unless it fell there by this share in one sample.
_FALL = 0.1
# That fall must be this many times the other chamber's.
_ISOLATION = 5.0
# A position that stuck is trusted again this share of `safety.max_unseen_travel` away from there.
_RECOVERY = 0.5


class ReadingWatch:
    """`step` gives a reason to stop. `standing` is one that lasts, even with the valve shut."""

    def __init__(self, axis: Axis) -> None:
        self._bounds, self._chambers = FlowBounds(axis), Chambers(axis)
        self.creep, self.spill = CreepWatch(axis), SpillWatch(axis)
        self._limit, self._stroke = axis.safety.max_unseen_travel, axis.cylinder.stroke
        self._empty = axis.supply.tank_pressure + _EMPTY * axis.supply.pressure
        self._fall = _FALL * axis.supply.pressure
        self._longest_step = max(_LONGEST_PERIODS / axis.driver.rate, _LONGEST_STEP)
        self._signals = [Repeats() for _ in SENSORS]
        self._last: Sample | None = None
        self.standing, self._lowest = "", math.inf
        # Since the position last answered: that sample, and the flow's least travel and its time.
        self._anchor = Sample(0.0, 0.0, 0.0, 0.0, 0.0, math.nan)
        self._unseen = self._unseen_time = 0.0
        # For each chamber, the travel that its resting pressure reading leaves no oil for.
        self._unfed = [0.0, 0.0]
        self._fell = [False, False, False]
        # Where the position jumped to, and how far; and where it stuck.
        self._jump: tuple[float, float] | None = None
        self._stuck_at: float | None = None

    def interrupt(self) -> None:
        """Readings were lost, and the piston may be anywhere when they return."""
        self._last = None
        self.creep.interrupt()

    def step(self, sample: Sample) -> str:
        last, self._last = self._last, sample
        if last is None:
            self._answered(sample)
            last = sample
        step, bounds = max(0.0, sample.time - last.time), self._bounds
        top_speed = bounds.top_speed()
        bounds.advance(last.valve_command, step)
        jumped = self._jumped(last, sample, max(top_speed, bounds.top_speed()))
        if self._stuck_at is not None and (
            abs(sample.position - self._stuck_at) > _RECOVERY * self._limit
        ):
            self._stuck_at = None
        self._note_falls(last, sample)
        self._note_extension(sample.position)
        frozen, unfed = self._frozen(sample), self._unfed_chamber(last, sample, step)
        unanswered = self._unanswered(sample, min(step, self._longest_step))
        self.spill.step(bounds.least_inflow(sample), sample.position - last.position, step)
        if creeping := self.creep.step(sample):
            self._stuck_at = sample.position
        self.standing = self._standing_jump(sample.position) or frozen or unfed
        return jumped or self.standing or unanswered or creeping

    def _jumped(self, last: Sample, sample: Sample, top_speed: float) -> str:
        size = sample.position - last.position
        if abs(size) <= _JUMP * self._limit:
            return ""
        held = min(last.time - self._signals[3].changed_at, _HOLD_TIME)
        time = abs(sample.time - last.time) + held + _JITTER
        if abs(size) <= _JUMP * self._limit + top_speed * time:
            return ""
        # A reading that was wrong jumps when it recovers, which is no lasting fault.
        if self._jump is None and self._stuck_at is None:
            self._jump = sample.position, size
        return f"position jumped by {size / MM:.1f} mm, to {sample.position / MM:.1f} mm"

    def _standing_jump(self, position: float) -> str:
        if self._jump is None:
            return ""
        wrong, size = self._jump
        if (wrong - position) / size > 0.5:
            self._jump = None
            return ""
        return (
            f"position jumped by {size / MM:.1f} mm and has not come back;"
            " if it reads true, restart the driver"
        )

    def _note_falls(self, last: Sample, sample: Sample) -> None:
        for side in (0, 1):
            if sample[2 + side] > self._empty:
                self._fell[side] = False
            elif (fall := last[2 + side] - sample[2 + side]) > self._fall:
                alone = fall > _ISOLATION * abs(sample[3 - side] - last[3 - side])
                self._fell[side] = alone and not self._at_an_end(sample.position)

    def _note_extension(self, position: float) -> None:
        if position > self._lowest + _ANSWER * self._limit:
            self._bounds.piston_extended()
            self._lowest = position
        self._lowest = min(self._lowest, position)

    def _at_an_end(self, position: float) -> bool:
        """There the position's input may clip, and a chamber may empty at once."""
        return not self._limit < position < self._stroke - self._limit

    def _frozen(self, sample: Sample) -> str:
        cause, time = "", sample.time
        for index, signal in enumerate(self._signals):
            name, value = SENSORS[index], sample[2 + index]
            signal.take(value, time)
            if signal.count < signal.beyond_chance or time - signal.changed_at < _FROZEN_TIME:
                continue
            if name != "position":
                if value > self._empty or self._fell[index]:
                    cause = f"{name} is frozen or saturated at {value / BAR:.1f} bar"
            elif value == self._stuck_at or not self._at_an_end(value):
                cause, self._stuck_at = f"position is frozen at {value / MM:.1f} mm", value
        return cause

    def _unfed_chamber(self, last: Sample, sample: Sample, step: float) -> str:
        """A pressure that sticks where a stall would put it would defeat `_unanswered`."""
        cause, travel = "", sample.position - last.position
        for side in (0, 1):
            unfed = self._unfed[side]
            if not self._signals[side].count:
                unfed = 0.0
            elif abs(unfed) <= _JUMP * self._limit and (unfed := unfed + travel):
                fed = self._bounds.most_speed(side, unfed > 0, sample) * step if step else 0.0
                unfed = math.copysign(max(0.0, abs(unfed) - fed), unfed)
            self._unfed[side] = unfed
            if abs(unfed) > _JUMP * self._limit:
                reading = f"{sample[2 + side] / BAR:.1f} bar"
                cause = f"{SENSORS[side]} is frozen or saturated at {reading}: the piston moved"
        return cause

    def _unanswered(self, sample: Sample, step: float) -> str:
        velocity = self._bounds.least_velocity(sample, strict=self._stuck_at is not None)
        position = sample.position
        moved = position - self._anchor.position
        # While oil flows, only a move in its direction is an answer.
        if (moved * math.copysign(1, velocity) if velocity else abs(moved)) > _ANSWER * self._limit:
            self._answered(sample)
            return ""
        if not velocity:
            return ""
        if velocity * self._unseen <= 0:
            self._answered(sample)
        self._unseen += velocity * step
        self._unseen_time += step
        unseen = abs(self._unseen)
        if unseen < self._limit or self._unseen_time < _ANSWER_TIME:
            return ""
        if unseen < self._limit + compression(self._chambers, self._anchor, sample):
            return ""
        self._stuck_at = position
        self._answered(sample)
        return (
            f"position does not answer the valve: it stays at {position / MM:.1f} mm, with oil"
            f" sent for {unseen / MM:.1f} mm. Check the sensor and the valve's power, and look"
            " for a large leak"
        )

    def _answered(self, sample: Sample) -> None:
        self._anchor, self._unseen, self._unseen_time = sample, 0.0, 0.0
