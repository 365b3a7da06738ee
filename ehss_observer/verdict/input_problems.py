"""Why a live observer cannot see, and what to do about it. `now` is in s on a steady clock."""

import math
from collections import Counter, deque
from typing import TYPE_CHECKING, NamedTuple

from ehss_observer.model.estimate import CONDITIONS, MACHINE_FAULTS
from ehss_observer.model.parts import SENSOR_FAULTS
from ehss_observer.model.sample import SENSORS, Sample

if TYPE_CHECKING:
    from ehss_observer.verdict.leak_observer import ObserverCore

# After this long with no usable sample there is no verdict. Reversals and restarts take less.
INPUT_TIMEOUT = 3.0
# A topic that steps back this often in that time has two publishers. A looping bag does so once.
_REVERSALS = 8
_SETTLING_TIME = 1.2
# In s. Stamps cannot tell a late signal from a slow clock, but no driver queues for longer.
_LATEST = 1.5
_SIGNALS = ("valve_command", *SENSORS)
_REMEDIES = {
    "settling": "Publish faster and without pauses, or raise observer.max_gap",
    "bad_sample": "Stamp each sample later than the one before, from one clock",
    "supply_off": "Bring the supply up to pressure",
    "clipped": "Check that the sensor is sound, and fit one with a wider range",
    "end_stop": "Move it off the stop, or check cylinder.stroke and the position's zero",
    "cavitation": "Lower the load more slowly, or check the pressure sensors' zero",
    "unmetered": "Run a steady stroke, or park with the valve closed",
    **dict.fromkeys(MACHINE_FAULTS, "Check that part and its wiring"),
    **dict.fromkeys(SENSOR_FAULTS, "Compare it with a gauge, and correct its range or its scale"),
    "position_slack": "Check the draw-wire's spring, or the play in the sensor's mounting",
}
# The kinds of problem: the inputs fail, the machine's state shows nothing, the signals do not fit
# the axis, and the history's alarms are not known.
NO_INPUT, IDLE, MISFIT, ALARMS_UNKNOWN = "no_input", "idle", "misfit", "alarms_unknown"
# Ordinary work has these conditions, in which neither chamber's flow is known.
AT_WORK = ("unmetered", "cavitation")
_IDLE_CONDITIONS = ("supply_off", "end_stop", "supply_step", "clipped", *AT_WORK, *MACHINE_FAULTS)


class Problem(NamedTuple):
    """The first two are empty where there is none."""

    cause: str = ""
    remedy: str = ""
    code: str = NO_INPUT

    def __str__(self) -> str:
        return f"{self.cause}. {self.remedy}." if self.cause else ""


def condition_problem(condition: str) -> Problem:
    """For estimates that keep this condition."""
    cause = CONDITIONS.get(condition, condition)
    if condition == "settling":
        cause = "gaps between the samples keep restarting the estimate"
    remedy = _REMEDIES.get(condition, "Let the machine work normally")
    return Problem(cause, remedy, IDLE if condition in _IDLE_CONDITIONS else NO_INPUT)


def signal_problem(observer: "ObserverCore") -> Problem:
    """Why the signals do not fit the axis, if they do not."""
    if observer.command_reversed:
        return Problem(
            "the piston moves against the valve's command",
            "A positive command must extend it: check inputs.command_scale and joint.reversed",
            MISFIT,
        )
    if delay := observer.delay:
        late, early = ("command", "position") if delay > 0 else ("position", "command")
        return Problem(
            f"the {late} is stamped later than the {early}, by about {1e3 * abs(delay):.0f} ms",
            "Stamp each signal when it is read or applied, from one clock",
            MISFIT,
        )
    if not observer.fits_axis:
        return Problem(
            "the signals do not fit this axis file: the valve's flows are far from the piston's",
            "Check that the file is this machine's, and each signal's scale, or calibrate again",
            MISFIT,
        )
    return Problem()


class Stream:
    """What has come on one topic. `name` is the topic, or the signal and its topic.

    One that is `optional` is missed only once it has been heard. `mismatch` says why its topic's
    messages are of no use.
    """

    def __init__(self, name: str, on_change: bool = False, optional: bool = False) -> None:
        self.name, self._on_change, self._optional = name, on_change, optional
        self.heard_at = -math.inf
        self.finite, self.mismatch = True, Problem()
        # In s: the stamp less the time of arrival, or NaN; and the step between stamps.
        self.offset = self.period = 0.0
        self._place, self._lag = 0, 0.0
        self._reversals = deque([-math.inf] * _REVERSALS, maxlen=_REVERSALS)

    def hear(self, now: float, stamp: int, received: int = 0, count: int = 0) -> None:
        """`stamp` and `received` are in ns. With no stamp, the publisher's `count` is the order."""
        self.heard_at, place = now, stamp or count
        step, self._place = place - self._place, place
        if step < 0 or (step == 0 and place and not stamp):
            self._reversals.append(now)
            self._lag = -step / 1e9 if stamp else 0.0
        elif stamp:
            self.period = step / 1e9
        self.offset = (stamp - received) / 1e9 if stamp else math.nan

    def silent(self, now: float, limit: float) -> bool:
        """A signal that is sent only on change is never overdue."""
        if self.heard_at == -math.inf:
            return not self._optional
        return not self._on_change and now - self.heard_at > limit

    def has_rival(self, now: float) -> bool:
        return now - self._reversals[0] < INPUT_TIMEOUT

    def rivalry(self) -> Problem:
        lag = f", {round(self._lag, 2):.10g} s behind the first" if self._lag else ""
        return Problem(
            f"a second publisher sends {self.name}{lag}",
            "Stop it or remap it: `ros2 topic info --verbose` lists them",
        )


class InputWatch:
    """Finds the first thing to mend. `streams` are by signal, or one for whole samples."""

    def __init__(self, streams: dict[str, Stream], timeout: float, now: float) -> None:
        self._streams, self._timeout = streams, timeout
        self._usable_at, self._has_begun = now, False
        self._conditions: Counter[str] = Counter()
        self._condition, self._unusable = "", Sample(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        self._one_clock_at = now
        self._silence, self._silent_at = Problem(), -math.inf

    def take(self, now: float, sample: Sample, condition: str) -> None:
        # Discovery may have taken most of the timeout, and the first samples need to settle.
        in_time = not self._has_begun and now - self._usable_at <= INPUT_TIMEOUT
        self._has_begun = True
        if condition == "ok" or in_time:
            self._usable_at = now
        if condition != "ok":
            self._conditions[condition] += 1
            if condition == "bad_sample":
                self._unusable = sample

    def review(self, now: float) -> Problem:
        """Call it a few times a second."""
        if self._conditions:
            self._condition = self._conditions.most_common(1)[0][0]
            self._conditions.clear()
        other_clock = self._other_clock(now)
        for stream in self._streams.values():
            if stream.has_rival(now):
                return stream.rivalry()
        if not other_clock.cause:
            self._one_clock_at = now
        if now - self._usable_at > INPUT_TIMEOUT:
            for stream in self._streams.values():
                if stream.mismatch.cause and stream.silent(now, INPUT_TIMEOUT):
                    return stream.mismatch
            if self._was_silent(now):
                return self._silence
            return other_clock if other_clock.cause else self._bad_signal()
        # A clock that is only seconds ahead gives samples, but of readings from different times.
        return other_clock if now - self._one_clock_at > INPUT_TIMEOUT else Problem()

    def _was_silent(self, now: float) -> bool:
        """Now or just before: an input that has come back needs a moment to settle."""
        if names := [s.name for s in self._streams.values() if s.silent(now, INPUT_TIMEOUT / 2)]:
            remedy = "Start the publisher, and check the topic's name and ROS_DOMAIN_ID"
            self._silence = Problem(f"nothing comes for {', '.join(names)}", remedy)
            self._silent_at = now
        return now - self._silent_at < _SETTLING_TIME

    def _other_clock(self, now: float) -> Problem:
        position = self._streams.get("position")
        for stream in self._pressures():
            if (
                not position
                or stream.heard_at == -math.inf
                or position.silent(now, INPUT_TIMEOUT)
                or stream.silent(now, INPUT_TIMEOUT)
            ):
                continue
            skew = stream.offset - position.offset
            late, prompt = (position, stream) if skew > 0 else (stream, position)
            if self._timeout < abs(skew) < _LATEST and prompt.offset < self._timeout:
                return Problem(
                    f"{late.name} arrives late, {abs(skew):.1f} s after {prompt.name}",
                    "Publish it sooner, or raise inputs.timeout above that",
                )
            if abs(skew) > self._timeout:
                way = "ahead of" if skew > 0 else "behind"
                return Problem(
                    f"{stream.name} is stamped from another clock,"
                    f" {round(abs(skew), 1):.10g} s {way} the position's",
                    "Stamp all sensors from one clock: synchronise the hosts, and give every node"
                    " the same use_sim_time. If a signal really is that late, raise inputs.timeout",
                )
        return Problem()

    def _bad_signal(self) -> Problem:
        broken = [stream.name for stream in self._streams.values() if not stream.finite]
        if not broken and self._condition == "bad_sample":
            for stream in self._pressures():
                if stream.period > self._timeout:
                    return Problem(
                        f"{stream.name} comes only every {stream.period:.2g} s",
                        "Publish it faster, or raise inputs.timeout",
                    )
            broken = [s for s in _SIGNALS if not math.isfinite(getattr(self._unusable, s))]
        if broken:
            return Problem(
                f"{' and '.join(broken)} {'are' if broken[1:] else 'is'} NaN or infinite",
                "Check the sensor, its wiring and its driver",
            )
        # Where messages come and still make no sample, their stamps stand still.
        return condition_problem(self._condition or "bad_sample")

    def _pressures(self) -> list[Stream]:
        return [
            self._streams[name] for name in SENSORS if "pressure" in name and name in self._streams
        ]


# The observer knows the cause better, so it gets this long to tell it.
_TELLING_TIME = 1.0
_NO_ESTIMATES = Problem(
    "no estimate comes from the observer", "Start the observer, in this namespace and domain"
)
_NO_SAMPLES = Problem("no sample reaches the observer", "Start the publisher of its inputs")


class EstimateWatch:
    """`has_seen` says that some estimate has been valid."""

    def __init__(self, now: float) -> None:
        self.has_seen = False
        self._usable_at, self._heard_at, self._told_at = now, -math.inf, -math.inf
        self._condition, self._told = "", Problem()

    def take(self, now: float, condition: str) -> None:
        """The condition of the newest estimate."""
        if self._heard_at == -math.inf and now - self._usable_at <= INPUT_TIMEOUT:
            # As in `InputWatch`, the first samples get the whole timeout to settle.
            self._usable_at = now
        self._heard_at, self._condition = now, condition
        self.has_seen |= condition == "ok"
        # A stroke in which neither port's flow is known is no trouble, if others have been seen.
        if condition == "ok" or (self.has_seen and condition in AT_WORK):
            self._usable_at = now

    def tell(self, now: float, problem: Problem) -> None:
        """What the observer says of its inputs."""
        self._told, self._told_at = problem, now

    def estimate_age(self, now: float) -> float:
        return now - self._heard_at

    def problem(self, now: float) -> Problem:
        in_touch, unusable_for = now - self._told_at < INPUT_TIMEOUT, now - self._usable_at
        if self._told.cause and in_touch and self._told.code != IDLE:
            return self._told
        if unusable_for <= INPUT_TIMEOUT + in_touch * _TELLING_TIME:
            return Problem()
        if now - self._heard_at < INPUT_TIMEOUT / 2:
            return (
                self._told if self._told.cause and in_touch else condition_problem(self._condition)
            )
        return _NO_SAMPLES if in_touch else _NO_ESTIMATES
