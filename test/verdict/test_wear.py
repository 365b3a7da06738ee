"""What to repair: the leak along the stroke, the friction, the valve's wear and the work done."""

import functools
import json
import math

import numpy as np
import pytest

from ehss_observer import EhssError, LeakObserver, load_axis
from ehss_observer.model.sample import Command, Sample
from ehss_observer.offline.analysis import Analysis
from ehss_observer.report.run_page import PROFILE_CAPTION, RunPlots
from ehss_observer.report.run_words import run_json, run_verdict
from ehss_observer.rig.simulation.plant import Plant
from ehss_observer.verdict.assessment import ZONES, Profile, Wear
from ehss_observer.verdict.barrel import describe_place, find_score, pooled
from testkit.axes import HEALTHY, kinds, leak
from testkit.fleet import Member, feed
from testkit.wear import analysis_of, friction_share, score, valve_wear_shown, worn

SERVO, MOBILE = (11, False), (9, True)
member_of = functools.cache(Member)


def profile_of(sizes, deviation=0.05):
    """`sizes` by zone. The other zones were not seen."""
    zones = range(ZONES)
    return Profile(
        tuple(sizes.get(z, 0.0) for z in zones),
        tuple(deviation if z in sizes else math.inf for z in zones),
    )


def level(size, first=3, end=17):
    return dict.fromkeys(range(first, end), size)


class TestBarrel:
    @pytest.mark.parametrize("even", [0.0, 0.3])
    @pytest.mark.parametrize("zone", [3, 9, 15])
    def test_a_peak_is_placed(self, zone, even):
        profile = profile_of(level(even) | {zone: 1.0, zone + 1: 1.0})
        assert find_score(profile) == pytest.approx(((zone + 1) / ZONES, 0.1))
        assert f"about {(zone + 1) * 50} mm" in describe_place(profile, 1.0)

    @pytest.mark.slow
    def test_no_noisy_even_leak_is_a_score(self):
        random = np.random.default_rng(1)
        for size in random.uniform(0, 0.5, 200):
            assert find_score(profile_of(dict(enumerate(random.normal(size, 0.05, ZONES))))) is None

    def test_a_seal_may_leak_a_little_more_at_one_end(self):
        profile = profile_of({z: 1 + 0.04 * z for z in range(3, 17)}, 0.01)
        assert "150 to 850 mm from fully retracted, as a worn seal" in describe_place(profile, 1.0)

    @pytest.mark.parametrize("sizes", [{}, {9: 1.0}, level(1.0, 8, 13), {8: 0.0, 9: 1.0, 10: 0.0}])
    def test_a_short_stretch_tells_nothing(self, sizes):
        assert describe_place(profile_of(sizes), 1.0).startswith("Too little")

    def test_a_growing_leak_is_no_score_where_only_the_last_day_went(self):
        days = [profile_of(level(0.2 * day, 2, 14)) for day in range(1, 6)]
        profile = pooled([*days, profile_of(level(4.0, 12, 17))])
        assert profile.size[2:17] == pytest.approx([4.0] * 15)
        assert find_score(profile) is None

    def test_days_that_each_saw_a_part_place_a_score_together(self):
        days = [profile_of(level(0.0, 3, 10)), profile_of(level(0.0, 8, 11) | {11: 1.0, 12: 1.0})]
        assert find_score(days[-1]) is None
        assert find_score(pooled(days)).place == pytest.approx(0.6)

    def test_shared_errors_do_not_average_out(self):
        assert 0.025 < pooled([profile_of(level(1.0))] * 12).deviation[9] < 0.04

    def test_a_day_that_saw_nothing_changes_nothing(self):
        day = profile_of(level(1.0))
        for days in ([day, Profile()], [Profile(), day]):
            assert np.array(pooled(days)) == pytest.approx(np.array(day))


class TestPlant:
    @pytest.mark.parametrize(("position", "share"), [(0.05, 1.0), (0.06, 0.6), (0.15, 0.2)])
    def test_a_score_leaks_by_position(self, position, share):
        def flow(**more):
            changes = HEALTHY | leak("internal", 1e-6, start=0.0, **more)
            plant = Plant(load_axis().replace(changes | {"simulation.initial_position": position}))
            plant.advance(Command(0.0), 1e-4)
            return plant.leak_flows[0]

        scored = flow(score_position=0.05, score_length=0.02, even_share=0.2)
        assert scored / flow() == pytest.approx(share)

    def test_a_score_beyond_the_stroke_is_refused(self):
        with pytest.raises(EhssError, match="score_position"):
            load_axis().replace({"simulation.leaks.internal.score_position": 5.0})


class TestWork:
    def observed(self, positions):
        observer, random = LeakObserver(load_axis()), np.random.default_rng(0)
        for count, position in enumerate(positions):
            p_a, p_b, p_s = random.normal([9e5, 15e5, 30e5], 1e3).tolist()
            observer.step(
                Sample(count / 200, 0.0, p_a, p_b, p_s, position + random.normal(0, 2e-5))
            )
        return observer

    def test_noise_at_rest_is_no_work(self):
        wear = self.observed([0.1] * 2000).wear()
        assert wear[:2] == (0.0, 0.0)
        assert math.isnan(wear.friction)

    def test_motion_is_counted_until_a_reset(self):
        times = np.arange(2400) / 200
        observer = self.observed(np.interp(times, [1, 4, 7, 10], [0.05, 0.15, 0.15, 0.05]).tolist())
        assert observer.wear()[:2] == pytest.approx((6.0, 0.2), rel=0.04)
        observer.reset()
        assert repr(observer.wear()) == repr(Wear())


@pytest.mark.parametrize("machine", [SERVO, MOBILE], ids=["servo", "mobile"])
@pytest.mark.slow
class TestMachines:
    def test_a_score_is_raised_placed_and_reported(self, machine):
        member = member_of(*machine)
        changes = member.leak("internal", 0.06, "laminar") | score(member, 0.42)
        analysis = Analysis(member.axis, traced=True)
        for log, _ in member.work(1, 80 if member.mobile else 50, changes):
            feed(analysis, log)
        assert set(kinds(analysis)) - {"unlocated_leak"} == {"internal"}
        summary = json.loads(json.dumps(run_json(analysis), allow_nan=False))
        assert summary["scored_at"] / member.axis.cylinder.stroke == pytest.approx(0.42, abs=0.03)
        assert any("scored barrel does" in line for line in run_verdict(analysis))
        assert list(RunPlots(analysis).findings())[1].caption == PROFILE_CAPTION

    def test_a_seal_that_fails_halfway_is_even_and_of_its_size(self, machine):
        member, duration = member_of(*machine), 120 if machine is MOBILE else 40
        changes = member.leak("internal", 0.04, "turbulent", duration / 3)
        analysis = analysis_of(member, 2, duration, changes)
        assert run_json(analysis)["scored_at"] is None
        assert any("as a worn seal does" in line for line in run_verdict(analysis))
        ratio = 2 * member.axis.monitor.reference_pressure / member.axis.supply.pressure
        sizes, deviations = np.array(analysis.wear().profile)
        assert np.all(
            np.abs(sizes - 0.04 * member.machine.rated_flow * ratio**0.5) < 3 * deviations
        )
        assert friction_share(member, analysis) == pytest.approx(1.0, abs=0.2)

    def test_a_worn_valve_and_doubled_friction_show_and_raise_nothing(self, machine):
        member = member_of(*machine)
        analysis = analysis_of(member, 3, 60 if member.mobile else 40, worn(member))
        assert not analysis.faults
        assert friction_share(member, analysis, 2.0) == pytest.approx(1.0, abs=0.1)
        shown = valve_wear_shown(member, analysis)
        assert 0.6 < shown.gain < 1.3
        assert 0.4 < shown.null < 1.3
        # A compensated valve's spool leaks far too little for twice as much to show.
        assert member.mobile or 0.5 < shown.spool_leakage < 1.3
