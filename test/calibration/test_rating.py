"""What a calibration says of itself, and how later verdicts carry that along."""

import functools
import json

import numpy as np
import pytest

from ehss_observer import LeakObserver, Sample, load_axis
from ehss_observer.calibration.calibrate import calibrate
from ehss_observer.calibration.hold_fit import fit_holds
from ehss_observer.calibration.run import PreparedLog
from ehss_observer.config.axis import build_axis, uncalibrated
from ehss_observer.core.units import BAR, L_PER_MIN
from ehss_observer.history.forecast import forecast_of
from ehss_observer.history.records import History, Setup
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import make_circuit
from ehss_observer.offline.analysis import Analysis
from ehss_observer.offline.sensitivity import sensitivity
from ehss_observer.report import calibration as findings
from ehss_observer.report import history_words as words
from ehss_observer.report.live.feed import Report
from ehss_observer.report.live.state import axis_state
from ehss_observer.report.run_words import run_json, run_notes, run_verdict
from testkit.axes import ram
from testkit.feeds import live_feed
from testkit.histories import daily_run
from testkit.mobile_machines import random_mobile_machine

RATED, FRICTION = 54 * L_PER_MIN, 2000.0
BOOM = build_axis(
    {
        "cylinder.bore": 0.16,
        "cylinder.rod_diameter": 0.1,
        "cylinder.stroke": 0.8,
        "cylinder.load_holding": "both",
        "valve.type": "compensated",
        "valve.rated_flow": RATED,
        "valve.rated_pressure_drop": 6 * BAR,
        "valve.max_command": 1.0,
        "valve.overlap": 0.1,
        "valve.time_constant": 0.01,
        "supply.pressure": 200 * BAR,
    }
)


def strokes(loads, errors=0.0, leak=0.0, rest=1.0):
    """Out and back under each load in bar, at 50 Hz, with each way out off by its error.

    `errors` and `leak`, which is out of side A at 100 bar, are shares of rated flow.
    """
    cylinder, random = BOOM.cylinder, np.random.default_rng(0)
    wave = np.append(np.zeros(round(50 * rest)), 0.6 * np.sin(np.linspace(0, np.pi, 300)))
    parts = []
    for load, error in np.broadcast(loads, errors):
        out = RATED * (wave + (wave > 0) * (error - leak * load / 100)) / cylinder.area_a
        back = -RATED * wave * cylinder.area_b / cylinder.area_a
        parts += [
            np.column_stack([flow, speed, np.full(len(wave), load * BAR)])
            for flow, speed in ((wave, out), (back / RATED, back / cylinder.area_b))
        ]
    opening, speed, load = np.vstack(parts).T
    count = len(load)
    # The load changes at rest, so that no stroke compresses the oil.
    load = np.convolve(np.pad(load, (40, 0), "edge"), np.ones(41) / 41, "valid")
    p_b = 20 * BAR + random.normal(0, 0.02 * BAR, count)
    p_a = load + (cylinder.area_b * 20 * BAR + FRICTION * np.sign(speed)) / cylinder.area_a
    p_a += random.normal(0, 0.02 * BAR, count)
    position = 0.3 + 0.02 * (np.cumsum(speed) - speed) + random.normal(0, 1e-5, count)
    command = 0.1 * np.sign(opening) + 0.9 * opening
    supply = np.full(count, 200 * BAR)
    return np.column_stack([0.02 * np.arange(count), command, p_a, p_b, supply, position])


def test_one_stroke_each_way_is_fair_and_says_what_is_missing():
    result = calibrate([strokes([60])], BOOM)
    assert (result.values["calibration.rating"], result.warnings) == ("fair", [])
    advice = " ".join(result.advice)
    assert all(text in advice for text in ("This run has 1", "faster", "other loads", "hold"))


def test_strokes_that_scatter_as_a_real_valves_do_are_good():
    errors = [0.015, -0.01, 0.0, -0.015, 0.01, 0.005]
    result = calibrate([strokes([40, 90, 60, 50, 100, 70], errors)], BOOM)
    assert (result.axis.calibration.rating, result.warnings) == ("good", [])
    assert not any("strokes each way" in text or "loads" in text for text in result.advice)


def test_two_strokes_that_differ_with_their_load_are_no_leak():
    result = calibrate([strokes([40, 90], [0.02, -0.02])], BOOM)
    assert (result.axis.calibration.rating, result.warnings) == ("fair", [])


def test_a_loss_that_follows_the_load_in_every_stroke_is_a_leak():
    """With no rest, as these strokes' leak would stop in one."""
    result = calibrate([strokes([40, 110] * 5, leak=0.08, rest=0.0)], BOOM)
    assert result.axis.calibration.rating != "good"
    assert result.leak.path == "external_a"
    assert result.leak.law.flows(100 * BAR, 20 * BAR)[1] == pytest.approx(0.08 * RATED, rel=0.15)
    assert "looks leaky" in result.warnings[0]


def test_a_wide_scatter_is_poor_and_no_leak():
    result = calibrate([strokes([60] * 6, [0.05, -0.05] * 3)], BOOM)
    assert result.axis.calibration.rating == "poor"
    (warning,) = result.warnings
    assert "poor" in warning
    assert "leak" not in warning


@pytest.mark.slow
@pytest.mark.parametrize(("share", "holds"), [(0.06, ()), (0.005, ((80, 40),))])
def test_a_leaking_crane_is_called_leaky(share, holds):
    machine = random_mobile_machine(7)
    leak = machine.leak("external_b", share * machine.rated_flow, 0)
    result = calibrate([machine.work(0, 125, holds, leak)[0]], machine.datasheet)
    assert "looks leaky" in result.warnings[0]


def test_friction_is_found_where_reversals_agree():
    result = calibrate([strokes([60] * 4)], BOOM)
    assert result.axis.calibration.coulomb_friction == pytest.approx(FRICTION, rel=0.1)


def stuck_pressure():
    """Lowering raises side B, and the sensor on side A does not follow."""
    log = strokes([60] * 4)
    log[:, 3] += 50 * BAR * np.repeat([0, 1] * 4, len(log) // 8)
    return log


@pytest.mark.parametrize("make", [lambda: strokes([60]), stuck_pressure])
def test_friction_that_the_run_does_not_support_is_left_out(make):
    result = calibrate([make()], BOOM)
    assert "calibration.coulomb_friction" not in result.values
    assert not any("sliding" in name for name, _, _ in findings.comparison(result))


@functools.cache
def with_a_hold():
    return calibrate([strokes([60] * 2, rest=20)], BOOM)


@pytest.mark.parametrize("pressure", [50, 200])
def test_the_smallest_leak_is_the_observers_at_the_reference_pressure(pressure):
    (log,) = with_a_hold().logs
    datasheet = BOOM.replace({"monitor.reference_pressure": pressure * BAR})
    result = calibrate([log], datasheet)
    observer, held = LeakObserver(result.axis), []
    for row in log.tolist():
        observer.step(Sample(*row))
        held += [observer.assessment().smallest_leak.external_a] if observer.hold else []
    quoted = sensitivity(result.axis, result.logs).in_hold.external_a
    assert quoted == pytest.approx(min(held), rel=0.1)
    (line,) = (line for line in findings.verdict(result) if "in a hold, at" in line)
    assert f"at {pressure} bar" in line
    assert f"{quoted / L_PER_MIN:.2g} L/min out of side A" in line


@pytest.mark.parametrize(("floor", "rating"), [(0.002, "good"), (0.01, "fair"), (0.02, "poor")])
def test_a_file_with_no_rating_gets_one_from_its_errors(floor, rating):
    axis = ram().replace({"calibration.error.floor": floor * ram().valve.rated_flow})
    assert axis.calibration.rating == rating


def test_a_stroke_error_that_was_only_assumed_is_fair_at_best():
    fitted = {"fitted": True, "error.floor": 0.001 * RATED, "error.flow": 0.001}
    axis = BOOM.replace({f"calibration.{name}": value for name, value in fitted.items()})
    assert axis.calibration.rating == "fair"
    assert axis.replace({"calibration.error.stroke": 0.01 * RATED}).calibration.rating == "good"


CAVEATS = {"none": "not calibrated", "poor": "calibration is poor", "fair": "", "good": ""}


def rated(rating):
    return (
        uncalibrated(ram()) if rating == "none" else ram().replace({"calibration.rating": rating})
    )


def assert_told(lines, rating):
    told = [line for line in lines if "calibrat" in line]
    assert len(told) == bool(CAVEATS[rating])
    assert all(CAVEATS[rating] in line for line in told)


@pytest.mark.parametrize("rating", CAVEATS)
class TestLaterVerdicts:
    def test_of_a_log(self, rating):
        analysis = Analysis(rated(rating))
        assert_told(run_verdict(analysis) + run_notes(analysis), rating)
        assert run_json(analysis)["calibration_rating"] == rating

    @pytest.mark.parametrize("states", [{}, {"internal": "leaking"}])
    def test_of_the_live_page(self, rating, states):
        feed = live_feed(**states)
        feed.hear_report(0.0, "monitor", "leakage", Report("ok", "", {"calibration": rating}))
        state = axis_state(feed, 0.1)
        assert_told(state["details"], rating)
        assert state["calibration_rating"] == rating

    def test_of_a_history(self, rating):
        run = daily_run(0, 0.3)._replace(setup=Setup.of(rated(rating)))
        forecast = forecast_of(History([run], []))
        assert_told(words.verdict(forecast), rating)
        assert words.as_json(forecast)["calibration_rating"] == rating


@pytest.mark.parametrize("stored", ["{", "[1]", json.dumps({"calibration.unheard_of": 1})])
def test_a_history_whose_calibration_cannot_be_read_has_no_rating(stored):
    assert Setup.of(load_axis())._replace(calibration=stored).calibration_rating() is None


def test_a_spools_seepage_is_kept_though_it_seems_to_go_to_the_supply():
    """At standby the supply is as low as side B, which then loses nothing either way."""
    axis = BOOM.replace({"cylinder.load_holding": "none", "supply.load_sensing": True})
    time, lost = np.arange(0, 40, 0.02), 0.02 * L_PER_MIN
    readings = np.outer(np.ones(len(time)), [0, 100 * BAR, 20 * BAR, 20 * BAR])
    log = np.column_stack([time, readings, 0.4 - time * lost / axis.cylinder.area_a])
    # Side B's pressure gives way as its chamber grows, so no oil leaves it.
    compliance = Chambers(axis).compliances(0.4)[1]
    log[:, 3] += axis.cylinder.area_b * (log[:, 5] - log[:, 5].mean()) / compliance
    fitted = fit_holds(PreparedLog([log], axis), axis).values
    circuit = make_circuit(axis.replace({f"calibration.{k}": v for k, v in fitted.items()}))
    assert circuit.leakage(100 * BAR, 20 * BAR, 20 * BAR)[0] == pytest.approx(-lost, rel=0.1)
