import math

import numpy as np
import pytest

from ehss_observer.observer.injection import AdaptiveFilter, Tracker, make_filter
from ehss_observer.observer.observer import SlidingObserver
from testkit.axes import rms
from testkit.trials import FLOWS, PRESSURES, Run, bench_runs, random_runs

pytestmark = pytest.mark.slow

# Leak errors in % of rated flow, of the Kalman filter that `benchmarks.observers` tunes for each.
KALMAN = {"bench": 0.312, "random 40": 0.287, "random 41": 0.131}


@pytest.fixture(scope="module")
def runs():
    return {
        "bench": bench_runs()[1],
        "random 40": random_runs(40, 0.1)[1],
        "random 41": random_runs(41, 0.03)[1],
    }


def errors_of(run, settings=None):
    observer, rows = SlidingObserver(run.axis.replace(settings or {})), []
    observer.restart(run.samples[0])
    for sample in run.samples[1:]:
        observer.step(sample)
        state = observer.state()
        rows.append((state.pressure_a, state.pressure_b, observer.chamber_a, observer.chamber_b))
    return run.errors(rows)


def leak_error(run, settings=None):
    return 100 * rms(errors_of(run, settings)[:, FLOWS]) / run.axis.valve.rated_flow


@pytest.mark.parametrize("name", KALMAN)
def test_untuned_errors_are_below_the_noise_and_a_tuned_kalman_filter(runs, name):
    run = runs[name]
    errors = errors_of(run)
    assert all(map(float.__lt__, map(rms, errors[:, PRESSURES].T), run.pressure_noise))
    assert 100 * rms(errors[:, FLOWS]) / run.axis.valve.rated_flow < KALMAN[name]


@pytest.mark.parametrize("time", [0.02, 0.3])
def test_the_fixed_filter_is_two_lags_of_its_time(runs, time):
    run = runs["random 41"]
    observer = SlidingObserver(
        run.axis.replace({"observer.filter": "fixed", "observer.filter_time": time})
    )
    observer.restart(run.samples[0])
    first = second = 0.0
    for sample in run.samples[1:]:
        balance = observer.step(sample)
        step, _, _, _, leak_b, *_ = balance
        share = step / (time + step)
        first += share * (leak_b - first)
        second += share * (first - second)
    assert observer.chamber_b == pytest.approx(second, rel=1e-6)


@pytest.mark.parametrize(
    ("stride", "hold", "step"), [(10, 1, 0), (150, 1, 0), (1, 10, 0), (1, 50, 0), (1, 1, 1e-3)]
)
def test_coarse_signals_fare_about_as_well_as_with_fixed_lags(runs, stride, hold, step):
    axis, samples, truth = runs["bench"]
    positions = np.array([sample.position for sample in samples])[::hold].repeat(hold)
    if step:
        positions = step * np.round(positions / step)
    coarse = [s._replace(position=x) for s, x in zip(samples, positions.tolist(), strict=True)]
    run = Run(axis, coarse[::stride], truth[::stride])
    assert leak_error(run) < 1.2 * leak_error(run, {"observer.filter": "fixed"})


@pytest.mark.parametrize("steps", [(5e-4,), (0.01,), (0.15,), (5e-4, 0.15, 1e-3, 0.04)])
def test_the_tracker_settles_on_a_flow_at_any_step(steps):
    tracker = Tracker(noise=1e-18, rated_flow=1e-5)
    for h in steps * math.ceil(8 / sum(steps)):
        tracker.step(2e-6, h, 0.0)
        assert -1e-6 < tracker.flow < 4e-6
    assert tracker.flow == pytest.approx(2e-6, rel=1e-3)


def test_the_filter_opens_for_a_leak_and_closes_after_it():
    tracker, times = Tracker(noise=1e-18, rated_flow=1e-5), []
    for count, noise in enumerate(np.diff(np.random.default_rng(0).normal(0, 1e-9, 3001))):
        tracker.step(noise / 1e-3 + (1e-6 if count >= 1000 else 0.0), 1e-3, 0.0)
        times.append(tracker.time)
    assert min(times[1000:1100]) < 0.25 * np.mean(times[500:1000])
    assert np.mean(times[2500:]) == pytest.approx(np.mean(times[500:1000]), rel=0.1)


def test_a_chamber_that_comes_and_goes_from_view_makes_no_jump(bench):
    area_a, area_b = bench.cylinder.area_a, bench.cylinder.area_b
    noise = np.random.default_rng(0).normal(0, bench.calibration.position_noise, 9001)
    flows, rows = AdaptiveFilter(bench), []
    for count, speed in enumerate(np.diff(noise) / 1e-3):
        both = count // 1500 % 2 == 0
        rows.append(flows.step(area_a * speed - 1e-6, 5e-7 - both * area_b * speed, 1e-3, both))
    errors = np.array(rows[1000:]) - (-1e-6, 5e-7)
    assert np.abs(errors).max() < 0.015 * bench.valve.rated_flow


def test_a_filter_time_alone_switches_no_filter(bench):
    assert isinstance(make_filter(bench.replace({"observer.filter_time": 0.05})), AdaptiveFilter)
