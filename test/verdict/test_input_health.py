"""Why live inputs give no verdict, and the order of stamps, with no ROS."""

import itertools
import math

import pytest

from ehss_observer import Sample
from ehss_observer.io.topics.assembler import Assembler, StampOrder
from ehss_observer.verdict.input_problems import EstimateWatch, InputWatch, Problem, Stream

SAMPLE = Sample(0.0, 0.0, 9e5, 15e5, 30e5, 0.1)
START, STEP, HOUR = 10**18, 10**7, 3600 * 10**9


def watched(condition, sample=SAMPLE, seconds=4.0, skew=0.0, every=1, stamps=lambda stamp: [stamp]):
    streams = {name: Stream(name) for name in ("position", "pressure_a")}
    watch = InputWatch(streams, 0.25, 0.0)
    for count in range(round(100 * seconds)):
        now, sent = count / 100, START + count * STEP
        for stamp in stamps(sent):
            streams["position"].hear(now, stamp, sent)
        if count % every == 0:
            streams["pressure_a"].hear(now, sent + round(skew * 1e9), sent)
        watch.take(now, sample, condition)
        if count % 50 == 49:
            problem = watch.review(now)
    return problem


@pytest.mark.parametrize(
    ("words", "condition", "options"),
    [
        ("position is NaN", "bad_sample", {"sample": SAMPLE._replace(position=math.nan)}),
        ("another clock, 2 s behind", "bad_sample", {"skew": -2.0}),
        ("another clock, 2 s ahead", "ok", {"skew": 2.0}),
        ("pressure_a arrives late, 0.4 s after position", "bad_sample", {"skew": -0.4}),
        ("position arrives late", "ok", {"stamps": lambda s: [s - 4 * 10**8]}),
        ("pressure_a comes only every 0.5 s", "bad_sample", {"every": 50}),
        ("second publisher sends position, 1 s", "ok", {"stamps": lambda s: [s, s - 10**9]}),
        ("nothing comes for position", "bad_sample", {"stamps": lambda _: []}),
        ("observer.max_gap", "settling", {}),
        ("end stop", "end_stop", {}),
    ],
)
def test_each_cause_is_named_with_a_remedy(words, condition, options):
    problem = watched(condition, **options)
    assert words in str(problem)
    assert problem.remedy


def test_a_short_spell_an_outlier_or_a_loop_is_no_problem():
    assert watched("end_stop", seconds=2.5) == Problem()
    assert watched("ok", stamps=lambda s: [s + HOUR * (s == START + 350 * STEP)]) == Problem()
    assert watched("ok", stamps=lambda s: [START + (s - START) % 10**9]) == Problem()


@pytest.mark.parametrize("settles", [True, False])
def test_inputs_that_are_slow_to_be_discovered_still_get_their_time_to_settle(settles):
    stream = Stream("position")
    watch, health, warned = InputWatch({"position": stream}, 0.25, 0.0), EstimateWatch(0.0), []
    for count in range(290, 700):
        now, condition = count / 100, "ok" if settles and count > 330 else "settling"
        stream.hear(now, START + count * STEP, START + count * STEP)
        watch.take(now, SAMPLE, condition)
        health.take(now, condition)
        warned.append((bool(watch.review(now).cause), bool(health.problem(now).cause)))
    assert set(warned[:290]) == {(False, False)}
    assert warned[-1] == (not settles,) * 2


@pytest.mark.parametrize(
    ("condition", "code"), [("unmetered", ""), ("end_stop", "idle"), ("bad_sample", "no_input")]
)
def test_only_a_stroke_that_is_not_metered_casts_no_doubt(condition, code):
    watch = EstimateWatch(0.0)
    for now in range(1, 13):
        watch.take(now, "ok" if now < 3 else condition)
    problem = watch.problem(12)
    assert problem.code * bool(problem.cause) == code
    assert "observer" in watch.problem(16).cause


def ordered(stamps):
    order = StampOrder(25 * STEP)
    return [kept for stamp in stamps for kept, _ in order.take(stamp, None)]


RUN = [START + count * STEP for count in range(300)]


@pytest.mark.parametrize("outlier", [0, START + HOUR, START - HOUR])
@pytest.mark.parametrize("place", [0, 100])
def test_an_outlier_is_dropped(outlier, place):
    assert ordered([*RUN[:place], outlier, *RUN[place:]]) == RUN


def test_a_jump_that_lasts_is_followed_whole():
    stamps = [*RUN, *RUN, *(stamp + HOUR for stamp in RUN)]
    assert ordered(stamps) == stamps


def test_a_late_publisher_is_dropped_even_in_bursts():
    turns = [stamp for own in RUN[3:100] for stamp in (own, own - 10**9)]
    burst = [own - 10**9 for own in RUN[100:130]]
    assert ordered([*RUN[:3], *turns, *burst, *RUN[100:]]) == RUN


@pytest.mark.parametrize("outlier", [0, START + HOUR])
@pytest.mark.parametrize("signal", ["position", "pressure_a", "valve_command"])
@pytest.mark.parametrize("place", [0, 100])
def test_the_assembler_loses_at_most_the_outlier(bench, outlier, signal, place):
    signals = ["position", "pressure_a", "pressure_b", "valve_command"]
    assembler, samples = Assembler(bench, signals), []
    for count, stamp in enumerate(RUN):
        for name in signals:
            wrong = (name, count) == (signal, place)
            assembler.add_value(name, outlier if wrong else stamp, float(count), 5 + count * STEP)
        samples += assembler.samples()
    assert [stamp for stamp, _ in samples] == sorted(
        set(RUN[: len(RUN) - 2]) & dict(samples).keys()
    )
    assert len(samples) >= len(RUN) - 3
    for (stamp, sample), (end, _) in itertools.pairwise(samples[1:]):
        assert sample.pressure_a == sample.position
        # Across a dropped position, the command is the mean of two.
        assert sample.valve_command == sample.position + ((end - stamp) / STEP - 1) / 2
