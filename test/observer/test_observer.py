import math

import numpy as np
import pytest

from ehss_observer import LeakObserver, read_recording
from ehss_observer.core.units import BAR, L_PER_MIN, MM
from ehss_observer.observer.channels import SuperTwisting
from ehss_observer.observer.observer import SlidingObserver
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.axes import EXAMPLES, NO_NOISE, leak, recorded_truth, rms


@pytest.fixture(scope="module")
def leaky_run(healthy):
    """Samples, and the true f1 and f2."""
    loop = ClosedLoop(
        healthy.replace(leak("internal", 2.5e-6, start=3) | leak("external_b", 2e-6, start=5))
    )
    rows = [(sample, loop.plant.leak_flows) for sample in loop.run(9)]
    return [sample for sample, _ in rows], np.array([(-i - a, i - b) for _, (i, a, b) in rows])


def chamber_error(axis, samples, truth, rows):
    observer = LeakObserver(axis)
    estimates = np.array([observer.step(samples[row])[:3] for row in rows])
    return rms((estimates[:, 1:] - truth[rows])[estimates[:, 0] > 1])


def test_independent_recording_gives_both_chamber_flows(bench):
    observer = LeakObserver(bench)
    samples = read_recording(EXAMPLES / "bench/both.csv.gz", bench)
    estimates = np.array([observer.step(sample)[:3] for sample in samples])
    errors = estimates[:, 1:] - recorded_truth(estimates[:, 0])
    assert max(map(rms, errors.T)) < 0.01 * L_PER_MIN


def test_every_channel_converges_in_finite_time_from_a_wrong_start(healthy):
    first, *samples = ClosedLoop(healthy.replace(NO_NOISE)).run(1.2)
    observer = SlidingObserver(healthy)
    observer.restart(first)
    for channel, error in zip(
        observer.channels, (10 * BAR, -10 * BAR, 5 * BAR, 5 * MM), strict=True
    ):
        channel.error = error
    history = []
    for sample in samples:
        observer.step(sample)
        history.append([channel.error for channel in observer.channels])
    assert all(history[0])
    # Exactly zero: an observer that converges only exponentially would never get there.
    assert not np.any(history[-200:])


def test_implicit_step_solves_the_super_twisting_equation():
    channel, h = SuperTwisting(rate_bound=50.0, band=1.0, adaptive=False), 0.01
    injected = channel.step(3.0, h)
    assert channel.integral == pytest.approx(50.0 * h)
    assert injected == pytest.approx(
        h * (channel.gain * math.sqrt(channel.error) + channel.integral)
    )
    assert injected + channel.error == pytest.approx(3.0)


def test_gains_rise_on_a_fault_and_fall_after_it(healthy):
    observer, gains = LeakObserver(healthy), []
    for sample in ClosedLoop(healthy.replace(leak("external_b", 2e-5, start=3, end=3.3))).run(5):
        observer.step(sample)
        gains.append(observer.state().gain_b)
    before, during, after = np.mean(gains[2500:3000]), max(gains[3000:3400]), np.mean(gains[4500:])
    assert during > 2 * before
    assert after < 1.2 * before


def test_velocity_and_a_known_friction_force_are_reconstructed(healthy):
    loop, observer = (
        ClosedLoop(healthy.replace({"simulation.load.force": -20})),
        LeakObserver(healthy),
    )
    rows = []
    for sample in loop.run(8):
        observer.step(sample)
        rows.append(
            (loop.plant.velocity, observer.state().velocity, observer.state().disturbance_force)
        )
    true_velocity, velocity, force = np.array(rows[1000:]).T
    assert rms(velocity - true_velocity) < 1.5 * MM
    assert force[true_velocity > 0.01].mean() == pytest.approx(-25, abs=0.3)
    assert force[true_velocity < -0.01].mean() == pytest.approx(-15, abs=0.3)


def test_supply_perturbation_is_reconstructed(healthy):
    weak = {"simulation.pump.level": 0.9, "simulation.pump.droop": 0, "simulation.pump.ripple": 0}
    observer, rates = LeakObserver(healthy), []
    for sample in ClosedLoop(healthy.replace(weak)).run(3):
        observer.step(sample)
        rates.append(observer.state().supply_perturbation)
    shortfall = 30 * BAR - 30 * BAR / 0.9
    assert np.mean(rates[-1000:]) == pytest.approx(shortfall / 0.05, rel=0.02)


@pytest.mark.parametrize("method", ["astw", "stw", "smo"])
@pytest.mark.slow
def test_each_method_reconstructs_the_leaks(healthy, leaky_run, method):
    axis = healthy.replace({"observer.method": method})
    assert chamber_error(axis, *leaky_run, range(9000)) < 0.012 * L_PER_MIN


def test_uneven_samples_and_gaps_change_little(healthy, leaky_run):
    kept = np.random.default_rng(0).random(9000) > 0.3
    kept[4000:4040] = kept[7000:7300] = False
    assert chamber_error(healthy, *leaky_run, np.flatnonzero(kept)) < 0.02 * L_PER_MIN


@pytest.mark.slow
def test_flows_need_no_supply_command(healthy, leaky_run):
    samples, truth = leaky_run
    without = [sample._replace(supply_command=math.nan) for sample in samples]
    rows = range(9000)
    assert chamber_error(healthy, without, truth, rows) == chamber_error(
        healthy, samples, truth, rows
    )


def test_bad_late_and_repeated_samples_leave_no_trace(healthy, leaky_run):
    clean, disturbed = LeakObserver(healthy), LeakObserver(healthy)
    for sample in leaky_run[0][:1500]:
        assert disturbed.step(sample) == clean.step(sample)
        later = sample._replace(time=sample.time + 5e-4)
        for bad in (
            sample,
            sample._replace(time=sample.time - 0.01),
            later._replace(position=math.nan),
        ):
            assert disturbed.step(bad).condition == "bad_sample"


def test_a_replay_that_starts_again_resets_the_estimate(healthy, leaky_run):
    replayed = healthy.replace({"use_sim_time": True})
    samples, looped, fresh = leaky_run[0], LeakObserver(replayed), LeakObserver(replayed)
    assert abs([looped.step(sample) for sample in samples][-1].internal) > 0
    again = [looped.step(sample) for sample in samples[:1000]]
    # The jump counts once it has lasted.
    waited = sum(estimate.condition == "bad_sample" for estimate in again)
    assert 0 < waited < 60
    assert again[waited:] == [fresh.step(sample) for sample in samples[waited:1000]]
