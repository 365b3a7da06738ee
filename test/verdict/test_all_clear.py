"""What earlier work has ruled out, against what the present speaks for."""

import pytest

from ehss_observer import Controller, load_axis
from ehss_observer.core.units import L_PER_MIN
from ehss_observer.model.estimate import Detectability, PathEstimates
from ehss_observer.model.leaks import ZEROS, ByPath
from ehss_observer.verdict.all_clear import BestBounds
from testkit.axes import analysed
from testkit.digger import DIGGER, JOINTS

GOOD, POOR = (Detectability(ByPath(*[bound] * 3), (False,) * 3) for bound in (1.0, 10.0))


@pytest.mark.parametrize(
    ("credible", "expected"),
    [([5, 5, 5, 5, 0], 10.0), ([5, 5, 5, 0, 5, 5, 5], 1.0), ([0.5] * 10, 1.0)],
    ids=["lasting", "brief", "below the bound"],
)
def test_only_a_lasting_leak_above_a_bound_ends_that_bound(credible, expected):
    bounds, estimates = BestBounds(), PathEstimates()
    bounds.take(GOOD, estimates, ZEROS, 1.0)
    for flow in credible:
        bounds.take(POOR, estimates, ZEROS._replace(external_b=flow), 1.0)
    smallest = bounds.beside(POOR, estimates).smallest_leak
    assert smallest == pytest.approx((1.0, 1.0, expected), rel=1e-3)


@pytest.mark.slow
def test_a_leak_that_lets_its_own_pressure_down_in_a_hold_is_not_ruled_out():
    """Uncalibrated, the 5 % of rated flow that is left may be the valve's error."""
    pytest.importorskip("mujoco")
    from ehss_observer import MujocoWorld

    axes = {joint: load_axis(DIGGER, namespace=joint) for joint in JOINTS}
    world = MujocoWorld(DIGGER.with_suffix(".xml"), axes)
    controllers, commands = {joint: Controller(axis) for joint, axis in axes.items()}, {}

    def hold(duration):
        for _ in range(round(duration * axes["stick"].driver.rate)):
            samples = world.step(commands)
            commands.update({joint: controllers[joint].step(samples[joint]) for joint in JOINTS})
            yield samples["stick"]

    analysis = analysed(axes["stick"], hold(20))
    assert analysis.status().state == "ok"
    world.set("stick", "simulation.leaks.external_b.flow", "7.5 L/min")
    analysis.run(hold(12))
    assert analysis.status().state == "unknown"
    assert analysis.assessment().smallest_leak.external_b > 7.5 * L_PER_MIN
