"""A weak pump and grown friction, and what must not pass for them."""

import math
import pickle

import numpy as np
import pytest

from ehss_observer import LeakObserver, Sample
from ehss_observer.core.units import BAR
from ehss_observer.model.estimate import PathEstimates
from ehss_observer.model.window import Window
from ehss_observer.observer.friction_floor import FrictionFloor
from ehss_observer.verdict.flow_ceiling import FlowCeiling
from ehss_observer.verdict.grown_friction import grown_friction
from ehss_observer.verdict.slow_causes import SlowCauses
from ehss_observer.verdict.weak_pump import PumpWatch, can_judge_pump
from testkit import owned
from testkit.axes import ram


def starved(count, wait, flow=0.5):
    ceiling = FlowCeiling(1.0)
    for _ in range(count):
        ceiling.take(flow, flow, wait)
    return ceiling


class TestTheCeiling:
    def test_needs_both_many_strokes_and_a_long_time(self):
        assert starved(60, 10.0).probability > 0.99
        assert starved(30, 10.0).probability < 0.7
        assert starved(5, 3600.0).probability < 0.5

    @pytest.mark.parametrize(("flow", "stands"), [(0.2, True), (0.55, True), (0.75, False)])
    def test_stands_until_a_stroke_clearly_passes_it(self, flow, stands):
        ceiling = starved(60, 10.0)
        ceiling.take(flow, 0.0, 10.0)
        assert ceiling.probability > 0.99 if stands else ceiling.probability == 0

    def test_ends_with_one_stroke_at_the_old_flow(self):
        ceiling = starved(60, 10.0, 0.75)
        ceiling.take(0.85, 0.0, 10.0)
        assert ceiling.probability == starved(60, 10.0, 0.9).probability == 0


class TestThePump:
    SERVO = ram().replace({"calibration.pump_flow": 6e-4})
    LOADER = owned.datasheet("loader").replace({"calibration.pump_flow": 7e-4})

    def probability(self, axis, idle, supply, load, flow, leak=0.0):
        """After 15 minutes of like strokes, with the spool 80 % open. Pressures are in bar."""
        watch, rest, work = PumpWatch(axis), Window(), Window()
        rest.duration = work.duration = 0.25
        rest.pressures = [load * BAR, 10 * BAR, idle * BAR]
        work.pressures = [load * BAR, 10 * BAR, supply * BAR]
        work.spool, work.velocity = 0.8, flow / axis.cylinder.area_a
        for window in ([rest] * 20 + [work] * 20) * 90 + [rest]:
            watch.take(window, math.nan, (-leak, 0.0))
        return watch.probability

    def test_a_constant_supply_must_sag_with_the_flow(self):
        assert self.probability(self.SERVO, 160, 70, 60, 2.5e-4) > 0.99
        assert self.probability(self.SERVO, 70, 70, 60, 2.5e-4) == 0

    def test_a_load_sensing_pump_must_lose_its_margin(self):
        assert self.probability(self.LOADER, 25, 82, 80, 3e-4) > 0.99
        assert self.probability(self.LOADER, 25, 100, 80, 3e-4) == 0

    def test_not_at_its_cut_off(self):
        assert self.probability(self.LOADER, 25, 205, 203, 3e-4) == 0

    def test_not_if_a_leak_takes_the_flow(self):
        assert self.probability(self.LOADER, 25, 82, 80, 3e-4, leak=3e-4) == 0

    def test_not_if_the_valve_gets_what_it_asks_for(self):
        axis = self.LOADER.replace({"calibration.pump_flow": 2e-3})
        assert self.probability(axis, 25, 82, 80, 0.75 * owned.RATED) == 0

    @pytest.mark.parametrize("kind", ["no supply", "open centre", "hand levers"])
    def test_some_machines_cannot_show_it(self, kind):
        assert not can_judge_pump(owned.datasheet(kind).replace({"calibration.pump_flow": 7e-4}))

    def test_it_needs_the_calibrated_flow(self):
        assert can_judge_pump(self.LOADER)
        assert not can_judge_pump(owned.datasheet("loader"))

    @pytest.mark.slow
    def test_the_calibration_has_the_flow_and_the_pressure_of_its_work(self):
        axis, log = owned.calibrated("loader"), owned.work("loader", 150, seed=9)[::50]
        speeds = np.diff(log[:, 5]) / 0.5
        flows = np.maximum(speeds * axis.cylinder.area_a, -speeds * axis.cylinder.area_b)
        pressure = (log[1:, 2] + log[1:, 3])[np.abs(speeds) > 0.005].mean()
        assert axis.calibration.pump_flow == pytest.approx(flows.max(), rel=0.2)
        assert axis.calibration.friction_pressure == pytest.approx(pressure, rel=0.1)

    @pytest.mark.slow
    def test_five_minutes_of_idling_are_in_doubt_and_full_speed_ends_that(self):
        observer = LeakObserver(owned.calibrated("loader"))
        idling = owned.work("loader", 300, {"simulation.pump.flow": 0.35 * owned.RATED}, ())
        *_, last = (observer.step(Sample(*row)) for row in idling.tolist())
        assert 0.1 < last.paths.causes.parts.pump < 0.8
        observer, working = pickle.loads(pickle.dumps(observer)), owned.work("loader", 150, seed=9)
        working[:, 0] += 400
        estimates = [observer.step(Sample(*row)) for row in working.tolist()]
        assert estimates[0].paths.causes.parts.pump == last.paths.causes.parts.pump
        assert estimates[-1].paths.causes.parts.pump == 0


class TestFriction:
    AXIS = ram()
    SOUND, PRESSURE = AXIS.calibration.coulomb_friction, AXIS.calibration.friction_pressure

    def probability(self, times, load=1.0, scatter=0.02):
        friction = times * self.SOUND
        return grown_friction(self.AXIS, friction, scatter * friction, load * self.PRESSURE)

    def test_must_be_three_times_the_calibrated_one(self):
        assert self.probability(2) < 0.01
        assert self.probability(3) == pytest.approx(0.5)
        assert self.probability(4) > 0.99

    def test_allows_for_scatter_and_for_a_heavier_load(self):
        assert self.probability(4, scatter=0.2) < 0.9
        assert self.probability(4, load=2) < 0.01
        assert self.probability(2, load=0.3) < 0.01

    def test_must_show_in_nearly_every_stretch(self):
        def floor(frictions, deviation=10.0):
            made = FrictionFloor(1e5)
            for friction in frictions:
                made.take(friction, deviation)
            return made.friction

        assert floor([500, 4000, 4000] * 8) == 500
        assert floor([500] * 24 + [4000] * 23) == 4000
        assert math.isnan(floor([4000] * 7))
        assert math.isnan(floor([4000] * 24, deviation=5000.0))

    def test_is_zero_while_either_is_unknown(self):
        unknown = self.AXIS.replace({"calibration.coulomb_friction": 0.0})
        assert self.probability(math.nan) == grown_friction(unknown, 1e4, 1.0, self.PRESSURE) == 0


def test_the_estimates_stay_one_object_between_changes():
    causes, estimates = SlowCauses(), PathEstimates(leak_probability=0.5)
    causes.note(1e-5, 1e-9)
    assert causes.beside(estimates) is estimates
    causes.note(0.5, 0.25)
    joined = causes.beside(estimates)
    assert (joined.causes.parts.pump, joined.causes.friction) == (0.5, 0.25)
    causes.note(0.50001, 0.25)
    assert causes.beside(estimates) is joined
    assert causes.beside(PathEstimates()).leak_probability == 0
