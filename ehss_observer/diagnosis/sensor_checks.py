"""Sensors that freeze or jump, told from how their own readings change."""

import itertools
import math
from typing import NamedTuple

from ehss_observer.estimation.cadence import POSITION, PRESSURE_A, Cadence
from ehss_observer.model.chambers import END_ZONE
from ehss_observer.model.sample import SENSORS, Sample
from ehss_observer.parameters.axis import Axis

# A lively signal is frozen once it has repeated itself this often, and this many times as often as
# it ever has by itself. A quiet one can pass for lively by chance, or while the machine shakes.
_FROZEN_SAMPLES, _FROZEN_RESTS = 30, 3
# Until every signal has proved lively, this many samples are surveyed after each pause in s.
_SURVEY_SAMPLES, _SURVEY_INTERVAL = 200, 0.5
# A jump is this many times larger than the changes before and after it.
_ISOLATION = 5.0
# Where samples are skipped between two checks, one of them makes this share of a jump.
_ABRUPT_SHARE = 0.7
# A fault is named for this long in s after its last sign.
_HOLD_TIME = 0.5
# When the piston meets its stop, the little oil left in the emptying chamber loses its pressure at
# once. So no jump of pressure counts within this share of the stroke from an end.
_NEAR_END = 0.01
# In s. Read less often than this, a real change of pressure starts to look like a step.
_PRESSURE_TIME, _MOBILE_PRESSURE_TIME = 0.003, 0.01
# On a busy computer a stamp can be this far from the instant of the reading.
_JITTER = 0.005
# A signal is lively if it turns round at the first share of its samples; or at the second, with
# fewer repeats than the third.
_NOISY_TURNS, _SOME_TURNS, _FEW_REPEATS = 0.45, 0.1, 0.1
# A sensor counts as slow from this many periods on. It is then checked at this many of its own.
_SLOW_SENSOR, _CHECK_INTERVALS = 1.3, 1.1
# A jump of pressure exceeds its noise by this share of the supply.
_PRESSURE_JUMP = 0.01


class _Margin(NamedTuple):
    """More than a sensor can do by itself: so many deviations of its noise, or of its steps."""

    deviations: float
    steps: float

    def of(self, noise: float, step: float) -> float:
        return max(self.deviations * noise, self.steps * step)


_PRESSURE_MARGIN = _Margin(10, 2)
_POSITION_MARGIN = _Margin(15, 3)
_MOVING_MARGIN = _Margin(4, 1.5)
# From one check to the next, by index in `SENSORS`. A plain tuple, as it is made for every sample.
Changes = tuple[float, float, float, float]
_SUPPLY, _POSITION = SENSORS.index("supply_pressure"), SENSORS.index("position")
_PRESSURES = range(_POSITION)


class _Tally:
    """How often one signal turned round, and repeated itself, in a survey."""

    def __init__(self) -> None:
        self._turns, self._repeats, self._before = 0, 0, 0.0

    def add(self, change: float) -> None:
        self._turns += self._before * change < 0
        self._repeats += not change
        self._before = change

    def is_lively(self) -> bool:
        """Whether such a signal cannot rest on one value by chance.

        White noise turns round at two samples in three. A quiet signal that flickers between two
        quantisation steps does so at one in four at most, and repeats itself at one in two.
        """
        turns, repeats = self._turns / _SURVEY_SAMPLES, self._repeats / _SURVEY_SAMPLES
        return turns > _NOISY_TURNS or (turns > _SOME_TURNS and repeats < _FEW_REPEATS)


class SensorChecks:
    """Names the sensor that cannot be believed, if there is one.

    `offsets` holds, by index in `SENSORS`, the steps of pressure readings that may be a sensor's.
    """

    def __init__(self, axis: Axis) -> None:
        self._axis = axis
        self._stroke = stroke = axis.cylinder.stroke
        self._retracted, self._extended = _NEAR_END * stroke, (1 - _NEAR_END) * stroke
        self.adapt(Cadence())
        self._checked: Sample | None = None
        self._skipped: list[Sample] = []
        self._top_speed = axis.valve.rated_flow / axis.cylinder.area_b
        # Another function on the same pump steps the supply at any time.
        self._supply_roams = axis.mobile
        self._before: Changes = (0.0, 0.0, 0.0, 0.0)
        self._speed = self._stride = self._earlier_stride = 0.0
        self._tallies, self._surveyed = [_Tally() for _ in SENSORS], 0
        self._survey_at, self._lively = -math.inf, [False] * len(SENSORS)
        # How often each reading has repeated itself, if that is being counted.
        self._repeats, self._counting = [0] * len(SENSORS), False
        self._longest_rests, self._frozen_from = [0] * len(SENSORS), [math.inf] * len(SENSORS)
        self._suspect: tuple[int, float] | None = None
        self._held, self._held_until = "", -math.inf
        self.offsets: dict[int, float] = {}

    def adapt(self, cadence: Cadence) -> None:
        """Look no more often than the slowest sensor is read, and past each sensor's steps."""
        axis, model, steps = self._axis, self._axis.calibration, cadence.steps
        slowest: float = max(cadence.period, *cadence.intervals[PRESSURE_A:])
        self._interval = (
            _CHECK_INTERVALS * slowest if slowest > _SLOW_SENSOR * cadence.period else 0.0
        )
        if not cadence.known:
            self._interval = math.inf
        slow = max(1.0, slowest / (_MOBILE_PRESSURE_TIME if axis.mobile else _PRESSURE_TIME))
        noise = _PRESSURE_MARGIN.of(model.pressure_noise, max(steps[PRESSURE_A:POSITION]))
        self._pressure_jump = _PRESSURE_JUMP * slow * axis.supply.pressure + noise
        self._position_jump = _POSITION_MARGIN.of(model.position_noise, steps[POSITION])
        # A piston cannot stop dead, so that gives away even a noiseless encoder.
        self._dead_stop = _MOVING_MARGIN.of(model.position_noise, steps[POSITION]) * slow**2

    def restart(self) -> None:
        """After a gap, the next reading is no jump from the one before it, and no dead stop."""
        self._checked, self._stride = None, 0.0
        self._skipped.clear()

    def step(self, sample: Sample) -> str:
        """A key of `MACHINE_FAULTS`, or an empty string."""
        last = self._checked
        if last is None or self._interval == math.inf:
            self._checked = sample
        elif sample.time - last.time >= self._interval:
            self._checked = sample
            self._check(last, sample)
            if self._skipped:
                self._skipped = []
        else:
            self._skipped.append(sample)
        return self._held if sample.time < self._held_until else ""

    def _check(self, last: Sample, sample: Sample) -> None:
        time, _, p_a, p_b, p_s, position, _ = sample
        then, _, was_a, was_b, was_s, was_x, _ = last
        d_a, d_b, d_s, d_x = p_a - was_a, p_b - was_b, p_s - was_s, position - was_x
        changes = d_a, d_b, d_s, d_x
        h, limit = time - then, self._pressure_jump
        if self._suspect or not (
            -limit < d_a < limit and -limit < d_b < limit and -limit < d_s < limit
        ):
            if self._retracted < position < self._extended:
                self._follow_pressure_jump(changes, last, sample)
            else:
                self._suspect = None
        if abs(d_x - self._speed * h) > self._position_jump + self._top_speed * (h + _JITTER):
            self._hold(_POSITION, time, "jump")
        if self._counting or not (d_a and d_b and d_s and d_x):
            self._count_repeats(changes, time, position)
        if time > self._survey_at:
            self._take_survey(changes, time)
        self._stride, self._earlier_stride = d_x, self._stride
        self._before, self._speed = changes, d_x / h

    def _take_survey(self, changes: Changes, time: float) -> None:
        for index in range(len(self._tallies)):
            self._tallies[index].add(changes[index])
        self._surveyed += 1
        if self._surveyed == _SURVEY_SAMPLES:
            signals = zip(self._lively, self._tallies, strict=True)
            self._lively = [known or tally.is_lively() for known, tally in signals]
            self._tallies, self._surveyed = [_Tally() for _ in SENSORS], 0
            self._survey_at = math.inf if all(self._lively) else time + _SURVEY_INTERVAL

    def _count_repeats(self, changes: Changes, time: float, position: float) -> None:
        repeats, self._counting = self._repeats, False
        # A piston does stop dead at an end, and its reading may rest on its limit there.
        at_end = not END_ZONE < position / self._stroke < 1 - END_ZONE
        for index in range(len(repeats)):
            rest, change = repeats[index], changes[index]
            if not rest:
                if not change and self._before[index] and not (at_end and index == _POSITION):
                    repeats[index], self._frozen_from[index] = 1, self._repeats_when_frozen(index)
            elif not change:
                repeats[index] = rest + 1
                if rest + 1 >= self._frozen_from[index]:
                    self._hold(index, time, "frozen")
            else:
                repeats[index] = 0
                if rest < self._frozen_from[index]:
                    self._longest_rests[index] = max(rest, self._longest_rests[index])
            self._counting = self._counting or repeats[index] > 0

    def _repeats_when_frozen(self, index: int) -> float:
        """For a signal that has just come to rest."""
        if index == _POSITION and self._was_moving():
            return _FROZEN_SAMPLES
        if not self._lively[index]:
            return math.inf
        return max(_FROZEN_SAMPLES, _FROZEN_RESTS * self._longest_rests[index])

    def _was_moving(self) -> bool:
        """Noise can stretch the last change of a piston that comes to rest, but not two."""
        stride = self._stride
        return min(abs(stride), abs(stride + self._earlier_stride) / 2) > self._dead_stop

    def _hold(self, index: int, time: float, kind: str) -> None:
        # A sensor that thaws jumps back to the truth, which is no new fault.
        if kind == "frozen" or time >= self._held_until:
            self._held = f"{SENSORS[index]}_{kind}"
        self._held_until = time + _HOLD_TIME

    def _is_abrupt(self, index: int, last: Sample, sample: Sample) -> bool:
        """Whether one sample made most of the change. Seen only at the checks, a swing can step."""
        readings = [getattr(each, SENSORS[index]) for each in (last, *self._skipped, sample)]
        largest = max(abs(b - a) for a, b in itertools.pairwise(readings))
        return largest > _ABRUPT_SHARE * abs(readings[-1] - readings[0])

    def _follow_pressure_jump(self, changes: Changes, last: Sample, sample: Sample) -> None:
        """Oil pressure changes over several samples, and in both chambers; a bad sensor in one."""
        if not self._suspect:
            index = max(_PRESSURES, key=lambda i: abs(changes[i]))
            others = [abs(changes[i]) for i in _PRESSURES if i != index]
            if index == _SUPPLY and self._supply_roams:
                return
            alone = abs(changes[index]) > _ISOLATION * max(abs(self._before[index]), *others)
            if alone and self._is_abrupt(index, last, sample):
                self._suspect = index, changes[index]
            return
        (index, size), self._suspect, time = self._suspect, None, sample.time
        thawed = time < self._held_until and self._held == f"{SENSORS[index]}_frozen"
        if _ISOLATION * abs(size + changes[index]) < abs(size):
            self._hold(index, time, "jump")
        elif _ISOLATION * abs(changes[index]) < abs(size) and not thawed:
            # The supply really can step within one sample. Only the flows can tell.
            if index != _SUPPLY:
                self._hold(index, time, "jump")
            offset = self.offsets.pop(index, 0.0) + size
            if abs(offset) > self._pressure_jump / 2:
                self.offsets[index] = offset
