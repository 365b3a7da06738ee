"""The oil's laws, and the plant that follows them."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from ehss_observer import EhssError, load_axis
from ehss_observer.config.yaml_file import format_sections
from ehss_observer.core.units import L_PER_MIN
from ehss_observer.model.oil import stiffness_ratio, viscosity
from ehss_observer.model.sample import Command
from ehss_observer.rig.simulation.oil import Oil
from ehss_observer.rig.simulation.plant import Plant
from testkit.axes import NO_FRICTION
from testkit.mobile_machines import random_mobile_machine
from testkit.random_axes import THERMOMETER, oil_at, random_machine
from testkit.tracking import CRANE

# The crane with no effect of temperature but those that a test turns on.
PLAIN = load_axis(CRANE).replace(
    {
        **NO_FRICTION,
        "simulation.relaxation.hose_creep": 0,
        "simulation.relaxation.compression_heating": 0,
        "simulation.valve.hysteresis": 0,
        "simulation.valve.progression": 0,
        "simulation.valve.leakage": 0,
        "simulation.pump.ripple": 0,
        **{f"simulation.oil.{name}_shift": 0 for name in ("null", "gain")},
        **{f"simulation.oil.{name}_exponent": 0 for name in ("friction", "back_pressure")},
        "simulation.oil.critical_reynolds": 0,
    }
)
VISCOSITY_RATIO_AT_20 = viscosity(46, 45) / viscosity(46, 20)


def after(temperature, volts, changes, seconds=3.0):
    values = {f"simulation.{name}": value for name, value in changes.items()}
    plant = Plant(PLAIN.replace(oil_at(temperature) | values))
    plant.advance(Command(volts), seconds)
    return plant


@pytest.mark.parametrize(
    ("grade", "at_0", "at_100"), [(22, 180, 4.3), (32, 340, 5.4), (46, 580, 6.8), (68, 1040, 8.7)]
)
def test_viscosity_is_that_of_common_hydraulic_oils(grade, at_0, at_100):
    assert viscosity(grade, 40) == pytest.approx(grade * 1e-6)
    assert viscosity(grade, 100) == pytest.approx(at_100 * 1e-6, rel=0.04)
    assert viscosity(grade, 0) == pytest.approx(at_0 * 1e-6, rel=0.12)


@pytest.mark.parametrize("grade", [5, 46, 460])
def test_oil_thins_and_softens_over_the_whole_range(grade):
    assert (np.diff([viscosity(grade, t) for t in range(-50, 151, 10)]) < 0).all()
    assert viscosity(grade, 150) > 0
    assert stiffness_ratio(40, 40) == 1
    assert stiffness_ratio(60, 20) == pytest.approx(0.81, abs=0.01)


@pytest.mark.parametrize("temperature", [None, 0.0, 47.5])
def test_the_calibrations_temperature_survives_a_file(tmp_path, bench, temperature):
    value = bench.calibration.oil_temperature if temperature is None else temperature
    text = format_sections({"/**": {"calibration.oil_temperature": value}})
    (tmp_path / "axis.yaml").write_text(text, encoding="ascii")
    assert load_axis(tmp_path / "axis.yaml").calibration.temperature == temperature


@pytest.mark.parametrize("value", [-273, 318])
def test_an_impossible_calibration_temperature_is_refused(bench, value):
    with pytest.raises(EhssError, match=r"calibration\.oil_temperature is"):
        bench.replace({"calibration.oil_temperature": value})


def test_at_the_stated_temperature_no_coefficient_changes_a_digit():
    changes = {
        "simulation.oil.critical_reynolds": 300,
        "simulation.oil.null_shift": 1e-3,
        "simulation.oil.gain_shift": 5e-3,
        "simulation.oil.stiffness_exponent": 3,
    }
    machine = random_mobile_machine(3)
    np.testing.assert_array_equal(machine.work(0, 8)[0], machine.work(0, 8, changes=changes)[0])


@pytest.mark.parametrize(("law", "ratio"), [("laminar", VISCOSITY_RATIO_AT_20), ("turbulent", 1)])
def test_only_a_laminar_leak_follows_the_viscosity(law, ratio):
    leak = {"leaks.external_a.flow": 0.1 * L_PER_MIN, "leaks.external_a.law": law}
    cold, warm = (after(t, 0, leak, 0.05).leak_flows[1] for t in (20, 45))
    assert cold / warm == pytest.approx(ratio, rel=0.01)


@pytest.mark.parametrize(("holding", "part"), [("none", "valve"), ("both", "counterbalance")])
def test_a_load_sinks_more_slowly_on_cold_oil(holding, part):
    def speed(temperature):
        values = {"cylinder.load_holding": holding, f"simulation.{part}.leakage": 2e-6}
        still = {"simulation.oil.stiffness_exponent": 0}
        plant = Plant(PLAIN.replace(oil_at(temperature) | values | still))
        start = plant.position
        plant.advance(Command(0.0), 10.0)
        return plant.position - start

    assert speed(45) < 0
    assert speed(20) / speed(45) == pytest.approx(VISCOSITY_RATIO_AT_20, rel=0.05)


@pytest.mark.parametrize("temperature", [10, 70])
@pytest.mark.parametrize("share", [1e-5, 0.01, 1.0])
def test_an_edge_obeys_the_orifice_law_at_its_reynolds_number(temperature, share):
    axis = PLAIN.replace(oil_at(temperature) | {"simulation.oil.critical_reynolds": 25})
    valve, density = axis.valve, axis.fluid.density
    full_area = valve.rated_flow / (0.65 * math.sqrt(2 * valve.rated_pressure_drop / density))
    travel = axis.simulation.oil.spool_travel
    gap, area = share * travel, share * full_area

    def flow_at(celsius):
        def excess(flow):
            reynolds = flow / area * 2 * gap / viscosity(46, celsius)
            coefficient = 0.65 / math.sqrt(1 + 25 / reynolds)
            return flow - coefficient * area * math.sqrt(2 * valve.rated_pressure_drop / density)

        return brentq(excess, 1e-20, 1, xtol=1e-22)

    assert Oil(axis).edge_factor(flow_at(45)) == pytest.approx(flow_at(temperature) / flow_at(45))


def test_cold_oil_costs_a_small_opening_more_of_its_flow():
    laminar = {"oil.critical_reynolds": 40}
    small, large = (
        after(10, volts, laminar).velocity / after(45, volts, laminar).velocity for volts in (3, 7)
    )
    assert small < 0.8 < 0.9 < large < 1


def test_gain_scales_the_flow_and_null_shifts_it_one_way():
    def speeds(changes):
        return np.array([after(65, volts, changes).velocity for volts in (5.5, -5.5)])

    assert speeds({"oil.gain_shift": 1e-3}) / speeds({}) == pytest.approx(1.02, rel=2e-3)
    shifted = [after(65, volts + 0.2, {}).velocity for volts in (5.5, -5.5)]
    assert speeds({"oil.null_shift": 1e-3}) == pytest.approx(shifted, rel=2e-3)


def test_cold_oil_raises_friction():
    plain = after(20, 5.5, {})
    rubbing = after(20, 5.5, {"oil.friction_exponent": 1})
    force = PLAIN.cylinder.damping * plain.velocity * (1 / VISCOSITY_RATIO_AT_20 - 1)
    rise = (rubbing.pressure_a - plain.pressure_a) * PLAIN.cylinder.area_a
    assert rise - (rubbing.pressure_b - plain.pressure_b) * PLAIN.cylinder.area_b == pytest.approx(
        force, rel=0.05
    )


def test_cold_oil_raises_the_back_pressure():
    axis = PLAIN.replace(oil_at(20) | {"cylinder.load_holding": "none"})
    plain, thick = (
        Plant(axis.replace({"simulation.oil.back_pressure_exponent": power})) for power in (0, 1)
    )
    for plant in (plain, thick):
        plant.advance(Command(5.5), 3.0)
    share = plain.velocity * axis.cylinder.area_b / axis.valve.rated_flow
    rise = axis.simulation.lines.back_pressure * share**2 * (1 / VISCOSITY_RATIO_AT_20 - 1)
    assert thick.pressure_b - plain.pressure_b == pytest.approx(rise, rel=0.05)


def test_hot_oil_yields_more_under_a_load():
    def sag(temperature):
        plant = after(temperature, 0, {}, 1.0)
        start = plant.position
        plant.set_live("simulation.load.force", PLAIN.simulation.load.force - 5e3)
        plant.advance(Command(0.0), 8.0)
        return plant.position - start

    assert sag(20) / sag(70) == pytest.approx(stiffness_ratio(70, 20), rel=0.01)


def test_shut_in_oil_shrinks_as_it_cools():
    plant = after(45, 0, {"oil.chamber_time": 5, "load.stiffness": 0}, 1.0)
    cylinder, start, pressure = PLAIN.cylinder, plant.position, plant.pressure_a
    plant.set_live("simulation.oil.temperature", 44.5)
    plant.advance(Command(0.0), 40.0)
    volume = cylinder.dead_volume_a + cylinder.area_a * start
    squeezed = volume * (plant.pressure_a - pressure) / PLAIN.fluid.bulk_modulus
    change = cylinder.area_a * (plant.position - start) + squeezed
    assert change == pytest.approx(-0.5 * 7e-4 * volume, rel=0.02)


def test_a_warm_up_its_thermometer_and_a_live_change():
    assert Plant(PLAIN).read_thermometer() is None
    offset = {"simulation.oil.thermometer_offset": 1.5}
    plant = Plant(PLAIN.replace(oil_at(20, 60, 2.0) | THERMOMETER | offset))
    assert (plant.oil_temperature, plant.read_thermometer()) == (20, 21.5)
    plant.advance(Command(0.0), 2.0)
    assert plant.oil_temperature == pytest.approx(60 - 40 / math.e, abs=0.1)
    plant.set_live("simulation.oil.temperature", 30.0)
    plant.advance(Command(0.0), 1.0)
    assert (plant.oil_temperature, plant.read_thermometer()) == (30, 31.5)


def test_the_random_machines_log_their_thermometers():
    changes = oil_at(10, 70, 5.0) | THERMOMETER
    servo, mobile = random_machine(2), random_mobile_machine(1)
    for log, flows in (next(servo.work(0, 10, changes)), mobile.work(0, 10, changes=changes)):
        assert (log.shape[1], flows.shape[1]) == (8, 3)
        assert log[[0, -1], 7] == pytest.approx([10, 70 - 60 / math.e**2], abs=3.1)
