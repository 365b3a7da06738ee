"""The actuator under a simple engine, against the plant on the same mass."""

import math

import numpy as np
import pytest

from ehss_observer import Actuator, EhssError, Plant, load_axis
from ehss_observer.core.units import BAR, MM
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import POSITION, PRESSURE_A, PRESSURE_B
from testkit.processes import ROOT

QUIET = {
    f"simulation.sensors.{name}": 0
    for name in ("pressure_noise", "position_noise", "pressure_step", "position_step")
}
BENCH = load_axis().replace(
    {**QUIET, "simulation.load.force": -200, "simulation.load.amplitude": 0}
    | {"simulation.load.stiffness": 0}
    | {f"simulation.leaks.{path}.flow": 0 for path in ("internal", "external_a", "external_b")}
)
ML = 1e-6
LOAD = BENCH.simulation.load.force


def swing(time):
    """In V: both ways, and then shut."""
    return 2 * math.sin(math.tau * time) if time < 1 else 0.0


def engine(axis, h, valve=swing, duration=1.5, mass=None, exact=False, **told):
    """Samples under semi-implicit Euler, as in MuJoCo, or under an `exact` integrator."""
    actuator, mass = Actuator(axis, effort=-LOAD), mass or axis.cylinder.mass
    x, v, samples = actuator.position, 0.0, []
    for count in range(round(duration / h)):
        force, sample = actuator.step(valve(count * h), x, v, h, **told)
        gained = h * (force + LOAD) / mass
        x, v = x + h * (v + gained / (2 if exact else 1)), v + gained
        samples.append(sample)
    return np.array(samples)


def own_mass(axis, h, valve=swing, duration=1.5):
    plant = Plant(axis)
    return np.array([plant.step(valve(count * h), h) for count in range(round(duration / h))])


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("h", [0.001, 0.005, 0.01])
@pytest.mark.parametrize("mass", [0.05, 5, 200])
def test_it_moves_a_mass_as_the_plant_does_at_any_step(mass, h, exact):
    axis = BENCH.replace({"cylinder.mass": mass, "fluid.bulk_modulus": 2e9})
    ours, plants = engine(axis, h, exact=exact), own_mass(axis, h)
    assert np.ptp(plants[:, POSITION]) > 5 * MM
    assert ours[:, POSITION] == pytest.approx(plants[:, POSITION], abs=0.1 * MM)
    assert (ours - plants)[:, [PRESSURE_A, PRESSURE_B]].std() < 0.5 * BAR


@pytest.mark.parametrize("h", [0.001, 0.01])
@pytest.mark.parametrize("mass", [0.05, 200])
def test_it_rests_on_a_stop_and_leaves_it(mass, h):
    axis = BENCH.replace({"cylinder.mass": mass})
    position = engine(axis, h, lambda time: 10 if time < 2 else -5, 2.5)[:, POSITION]
    pressed = position[round(1.8 / h) : round(2 / h)]
    assert pressed == pytest.approx(axis.cylinder.stroke, abs=0.3 * MM)
    assert np.ptp(pressed) < 0.01 * MM
    assert position[-1] < axis.cylinder.stroke - 10 * MM


def test_the_inertia_may_be_given_or_be_far_off_where_the_step_resolves_the_oil():
    heavy = BENCH.replace({"cylinder.mass": 30})
    wanted = own_mass(heavy, 0.001)[:, POSITION]
    given = engine(BENCH, 0.001, mass=30, inertia=30)
    assert given[:, POSITION] == pytest.approx(wanted, abs=0.1 * MM)
    for stated in (3, 60):
        guessed = engine(BENCH.replace({"cylinder.mass": stated}), 0.001, mass=30)
        assert guessed[:, POSITION] == pytest.approx(wanted, abs=0.1 * MM)


def test_a_wrong_inertia_that_diverges_is_an_error():
    with pytest.raises(EhssError, match=r"diverged.*inertia"):
        engine(BENCH, 0.005, mass=0.01, inertia=10)


def test_the_oil_follows_the_motion_that_happened_not_the_one_expected():
    """The joint is shaken for a second, whatever the force. Not 0.01 mL/min may go missing."""
    actuator = Actuator(BENCH)
    start, pressure = actuator.position, actuator.pressure_a
    compliance = Chambers(BENCH).compliances(start)[0]
    actuator.step(0.0, start, 0.0, 0.005)
    offsets, pressures = np.random.default_rng(0).uniform(-0.02, 0.02, 200) * MM, []
    for offset in offsets:
        pressures.append(actuator.step(0.0, start + offset, 0.0, 0.005)[1].pressure_a)
    missing = compliance * (pressure - np.array(pressures)) - BENCH.cylinder.area_a * offsets
    assert np.ptp(pressures) > 2 * BAR
    assert abs(missing).max() < 0.01 * ML / 60


def test_a_seal_holds_what_is_below_its_friction():
    axis = BENCH.replace({"cylinder.mass": 5, "simulation.leaks.external_a.flow": "1 L/min"})
    keys = "simulation.load.static_friction", "simulation.load.coulomb_friction"
    held, sunk = (
        engine(axis.replace(dict.fromkeys(keys, friction)), 0.002, lambda _: 0)
        for friction in (1000, 50)
    )
    assert np.ptp(held[:, POSITION]) < 0.2 * MM < 5 * MM < np.ptp(sunk[:, POSITION])


@pytest.mark.parametrize("name", ["boom", "stick"])
def test_a_hinge_starts_balanced_and_turns_as_the_plant(name):
    axis = load_axis(ROOT / "examples/arm/arm.yaml", namespace=name).replace(QUIET)
    linkage, weight, h = Linkage(axis), axis.simulation.load.gravity, 0.002
    angle, ratio = linkage.joint(axis.simulation.initial_position)
    actuator, rate = Actuator(axis, angle, weight * math.cos(angle)), 0.0
    inertia, positions = axis.cylinder.mass / ratio**2, []
    for count in range(1000):
        torque, sample = actuator.step(swing(max(0, count * h - 0.5)), angle, rate, h, inertia)
        rate += h * (torque - weight * math.cos(angle)) / inertia
        angle += h * rate
        positions.append(sample.position)
    plants = own_mass(axis, h, lambda time: swing(max(0, time - 0.5)), 2)[:, POSITION]
    assert np.ptp(positions[:250]) < 1e-6 * MM
    assert positions == pytest.approx(plants, abs=0.1 * MM)


def test_a_pose_beyond_the_stroke_is_refused():
    with pytest.raises(EhssError, match=r"starts at 0.3 m, but its cylinder only reaches"):
        Actuator(BENCH, 0.3)
