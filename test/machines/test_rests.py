"""With no command: what is a rest, for the observer and for the hold test alike."""

import json
import math

import numpy as np
import pytest

from ehss_observer import LeakObserver, Sample
from ehss_observer.config.axis import build_axis
from ehss_observer.config.yaml_file import format_sections
from ehss_observer.core.units import BAR, L_PER_MIN, MM
from ehss_observer.model.sample import PRESSURE_A, PRESSURE_B, VALVE_COMMAND
from ehss_observer.report.run_words import run_verdict
from ehss_observer.verdict.hold_test.limit import Limit
from ehss_observer.verdict.hold_test.seconds import Seconds
from ehss_observer.verdict.hold_test.verdict import judge
from ehss_observer.verdict.monitor import MonitorCore
from testkit.axes import analysed
from testkit.logs import lines_of, save

DRAWING = {"cylinder.bore": 0.16, "cylinder.rod_diameter": 0.088, "valve.type": "unknown"}
LOADER = build_axis(DRAWING | {"cylinder.stroke": 0.8, "cylinder.count": 2})
SHORT = build_axis(DRAWING | {"cylinder.stroke": 0.1})
SINK = 0.5 * L_PER_MIN
SINKING = -SINK / LOADER.cylinder.area_a / MM


def log_of(*steps, start=200.0, rate=20):
    """A step is its length in s, a speed in mm/s, and both pressures in bar. `start` is in mm."""
    speed, p_a, p_b = np.vstack([np.tile(rest, (round(rate * t), 1)) for t, *rest in steps]).T
    noise, absent = np.random.default_rng(0).normal(size=(3, len(speed))), speed * math.nan
    position = (start + np.cumsum(speed) / rate + 0.005 * noise[0]) * MM
    p_a, p_b = (np.array([p_a, p_b]) + 0.1 * noise[1:]) * BAR
    return np.column_stack([np.arange(len(speed)) / rate, absent, p_a, p_b, absent, position])


def rest(duration, speed=0.0):
    return duration, speed, 60, 4


def lift(duration, speed):
    return duration, speed, 64, 4


def lower(duration, speed):
    return duration, -speed, 60, 8


def watched(log, axis=LOADER):
    """The kinds of fault that were raised, the estimates, and the hold at each sample."""
    observer, monitor, raised = LeakObserver(axis), MonitorCore(axis), set()
    estimates, holds = [], []
    for row in log.tolist():
        estimates.append(observer.step(Sample(*row)))
        raised |= {fault.kind for fault in monitor.step(estimates[-1])}
        holds.append(observer.hold)
    return raised, estimates, holds


def hold_test(log, axis=LOADER, limit="50 mL/min"):
    seconds = Seconds(axis)
    seconds.add(log, 50.0)
    return judge(seconds.longest_hold(), seconds.steps, axis, Limit.parse(limit))


@pytest.mark.parametrize("speed", [1.0, 3.0, 10.0])
class TestSlowWork:
    def test_a_lift_is_no_rest_however_long(self, speed):
        log = log_of(rest(30), lift(70, speed), rest(5), start=50.0)
        raised, _, holds = watched(log)
        assert not raised
        assert {hold.drift for hold in holds if hold} == {0.0}
        test = hold_test(log)
        assert (test.result, test.start + test.duration < 30) == ("pass", True)

    def test_a_load_that_is_let_down_in_stages_is_no_leak(self, speed):
        log = log_of(rest(65), *[lower(12, speed), rest(4)] * 5, start=700.0)
        raised, _, holds = watched(log)
        assert not raised
        assert max(abs(hold.drift) for hold in holds if hold) < 0.01 * MM
        assert hold_test(log).result == "pass"

    def test_nor_is_it_in_cycle_after_cycle(self, speed):
        cycle = lift(5, 2 * speed), rest(4), lower(10, speed), rest(4)
        assert not watched(log_of(*cycle * 5))[0]


def test_a_sink_between_slow_lifts_is_found_with_its_size():
    log = log_of(rest(30, SINKING), *[lift(10, 3.0), rest(10, SINKING)] * 4)
    raised, estimates, _ = watched(log)
    paths = estimates[-1].paths
    ratio = 60 * BAR / LOADER.monitor.reference_pressure
    assert raised
    assert np.dot(paths.size, ratio ** np.array(paths.exponent)) == pytest.approx(SINK, rel=0.25)
    test = hold_test(log)
    assert (test.result, test.losses.total) == ("fail", pytest.approx(SINK, rel=0.1))


def test_a_sink_that_begins_in_a_hold_and_goes_on_is_a_leak():
    log = log_of(rest(70), rest(65, 10 * SINKING))
    assert watched(log)[0]
    assert hold_test(log).result == "fail"


class TestAStop:
    """It is 1 mm short of the stated stroke."""

    @pytest.mark.parametrize("speed", [1.0, 20.0])
    @pytest.mark.parametrize("commanded", [False, True])
    def test_a_piston_that_is_driven_into_it_is_in_no_hold(self, speed, commanded):
        log = log_of((40 / speed, speed, 30, 8), (60, 0, 120, 8), start=59.0)
        axis = SHORT.replace({"valve.max_command": 1.0}) if commanded else SHORT
        if commanded:
            log[:, VALVE_COMMAND] = log[:, 0] < 40 / speed + 1
        observer = LeakObserver(axis)
        for row in log.tolist():
            observer.step(Sample(*row))
            assert observer.hold is None
        assert min(observer.assessment().smallest_leak) == math.inf
        assert "clear of its end stops" in hold_test(log, axis).reason

    def test_nor_is_a_load_that_is_set_down_on_it(self):
        log = log_of((2, -20, 80, 8), (60, 0, 30, 8), start=41.0)
        assert not any(watched(log, SHORT)[2])
        assert hold_test(log, SHORT).result == "undecided"

    @pytest.mark.parametrize(
        "steps",
        [
            pytest.param([(2, 20, 64, 8), (60, 0, 60, 8)], id="halted by the valve"),
            pytest.param(
                [
                    (1.5, 20, 20, 8),
                    *[(0.1, 20, p, 8) for p in (30, 45, 60, 64, 64)],
                    (60, 0, 60, 8),
                ],
                id="just clear",
            ),
            pytest.param([(2, 20, 34, 8), (5, 0, 30, 8), (60, 0, 90, 8)], id="loaded later"),
        ],
    )
    def test_a_load_that_the_oil_carries_there_is(self, steps):
        log = log_of(*steps, start=59.0)
        assert watched(log, SHORT)[2][-1]
        assert hold_test(log, SHORT).duration > 50


@pytest.mark.parametrize("limit", ["50 mL/min", "2 L/min", "20 mm/min"])
@pytest.mark.parametrize("commanded", [False, True])
def test_a_sink_with_the_pressures_swapped_is_no_pass(limit, commanded):
    log = log_of((120, -0.2, 60, 12))
    log[:, [PRESSURE_A, PRESSURE_B]] = log[:, [PRESSURE_B, PRESSURE_A]]
    log[:, VALVE_COMMAND] = 0.0 if commanded else math.nan
    test = hold_test(log, LOADER.replace({"valve.max_command": 1.0}), limit)
    assert (test.result, "swapped" in test.reason) == ("undecided", True)


def test_a_rest_alone_may_have_one_chamber_at_zero(ehss, tmp_path):
    rows = log_of((40, SINKING, 60, 0))[:, [0, 2, 3, 5]] / [1, BAR, BAR, 1]
    log = save(tmp_path / "log.csv", lines_of(rows, ["time", "pa [bar]", "pb [bar]", "x"]))
    (tmp_path / "axis.yaml").write_text(format_sections({"/**": dict(LOADER.given)}))
    status, out, _ = ehss("hold", log, "--config", tmp_path / "axis.yaml", "--json")
    assert (status, json.loads(out)["leak"]) == (3, pytest.approx(SINK, rel=0.1))


def test_a_log_with_no_supply_has_no_missing_readings():
    assert "bad_sample" not in {each.condition for each in watched(log_of(rest(2)))[1]}


@pytest.mark.parametrize(("sinking", "state"), [(4, "ok"), (20, "unknown")])
def test_a_long_sink_ends_the_all_clear_of_the_rests_before(sinking, state):
    steps = rest(120), lift(3, 40), rest(sinking, 6 * SINKING), lift(3, 40), lower(10, 30)
    analysis = analysed(LOADER, [Sample(*row) for row in log_of(*steps).tolist()])
    assert analysis.status().state == state


def test_an_all_clear_is_dated_by_the_last_rest_that_was_believed():
    log = log_of(rest(120), lift(3, 40), rest(6, 6 * SINKING))
    analysis = analysed(LOADER, [Sample(*row) for row in log.tolist()])
    (date,) = (line for line in run_verdict(analysis) if line.startswith("That holds up to"))
    assert 118 < float(date.split()[4]) < 121
