import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ehss_observer.config.axis import uncalibrated
from ehss_observer.core.units import BAR, L_PER_MIN
from ehss_observer.model.sample import Command
from ehss_observer.rig.simulation.plant import Plant
from testkit.axes import HEALTHY, NO_FRICTION, NO_NOISE, boom, leak, rms

STEP = 1e-3
IDEAL = {
    **HEALTHY,
    **NO_FRICTION,
    **NO_NOISE,
    "simulation.valve.extra_overlap": 0,
    "simulation.pump.droop": 0,
    "simulation.pump.ripple": 0,
    "supply.relief_valve": True,
}


def papers_equations(axis, command, conductances):
    """Written out from the paper, with none of the product's model code."""
    cylinder, valve, supply = axis.cylinder, axis.valve, axis.supply
    area_b = math.pi / 4 * (cylinder.bore**2 - cylinder.rod_diameter**2)
    area_a = area_b if cylinder.double_rod else math.pi / 4 * cylinder.bore**2
    k = valve.rated_flow / math.sqrt(valve.rated_pressure_drop) / (1 - valve.overlap)

    def root(drop):
        return math.copysign(math.sqrt(abs(drop)), drop)

    def rates(time, state):
        spool, p_a, p_b, p_s, x, v = state
        u_valve, u_supply = command(time)
        out, back = max(0, spool - valve.overlap), max(0, -spool - valve.overlap)
        internal, lost_a, lost_b = np.multiply(conductances, (p_a - p_b, p_a, p_b))
        q_a = k * (out * root(p_s - p_a) - back * root(p_a)) - internal - lost_a
        q_b = k * (back * root(p_s - p_b) - out * root(p_b)) + internal - lost_b
        volume_a = cylinder.dead_volume_a + area_a * x
        volume_b = cylinder.dead_volume_b + area_b * (cylinder.stroke - x)
        force = area_a * p_a - area_b * p_b - cylinder.damping * v + axis.simulation.load.force
        return [
            (u_valve / valve.max_command - spool) / valve.time_constant,
            axis.fluid.bulk_modulus / volume_a * (q_a - area_a * v),
            axis.fluid.bulk_modulus / volume_b * (q_b + area_b * v),
            (supply.relief_gain * u_supply - p_s) / supply.relief_time_constant,
            v,
            force / cylinder.mass,
        ]

    return rates


def state_of(plant):
    pressures = plant.pressure_a, plant.pressure_b, plant.supply_pressure
    return [plant.spool.position, *pressures, plant.position, plant.velocity]


def run(plant, command, seconds):
    for _ in range(round(seconds / STEP)):
        plant.advance(command, STEP)


@pytest.mark.parametrize("name", ["bench", "double rod", "boom"])
def test_integrator_agrees_with_radau(bench, name):
    axis = boom() if name == "boom" else bench.replace({"cylinder.double_rod": name != "bench"})
    axis, flow = axis.replace(IDEAL), 0.1 * axis.valve.rated_flow
    for path in ("internal", "external_a", "external_b"):
        axis = axis.replace(leak(path, flow, start=0, pressure=axis.supply.pressure))

    def command(time):
        return Command(5 * math.sin(5 * time), 3 + 0.3 * math.sin(3 * time))

    plant, times = Plant(axis), np.arange(1500) * STEP
    equations = papers_equations(axis, command, [flow / axis.supply.pressure] * 3)
    tolerance = [1e-8, 1, 1, 1, 1e-9, 1e-8]
    exact = solve_ivp(
        equations, (0, 1.5), state_of(plant), "Radau", times, rtol=1e-7, atol=tolerance
    )
    states = []
    for time in times:
        states.append(state_of(plant))
        plant.advance(command(time + STEP / 2), STEP)
    error = np.array(states).T - exact.y
    assert np.abs(error[4]).max() < 2e-3 * np.ptp(exact.y[4])
    assert max(map(rms, error[1:4])) < 3e-3 * axis.supply.pressure
    assert rms(error[5]) < 0.01 * rms(exact.y[5])


@pytest.mark.parametrize(("volts", "end"), [(10.0, 0.2), (-10.0, 0.0)])
def test_piston_stalls_at_an_end_stop(healthy, volts, end):
    plant = Plant(healthy)
    run(plant, Command(volts), 3)
    assert (plant.position, plant.velocity) == (end, 0.0)
    assert max(plant.pressure_a, plant.pressure_b) == pytest.approx(30 * BAR, rel=0.02)


def test_pump_limits_the_flow(healthy):
    plant = Plant(healthy.replace({"simulation.pump.flow": 0.3 * L_PER_MIN}))
    run(plant, Command(10.0), 1.5)
    assert plant.velocity * healthy.cylinder.area_a == pytest.approx(0.3 * L_PER_MIN, rel=0.01)
    assert plant.supply_pressure < 10 * BAR


def test_stiction_holds_until_it_is_overcome(healthy):
    plant = Plant(healthy)
    plant.set_live("simulation.load.force", 5.8)
    run(plant, Command(0.0), 0.1)
    assert plant.position == 0.1
    plant.set_live("simulation.load.force", 6.2)
    run(plant, Command(0.0), 0.1)
    assert plant.position > 0.1


def test_overlap_is_a_dead_band(healthy):
    plant = Plant(uncalibrated(healthy).replace({"valve.overlap": 0.1}))
    run(plant, Command(0.9), 1)
    assert plant.position == 0.1
    run(plant, Command(1.3), 1)
    assert plant.position > 0.101


def test_noise_is_seeded_and_quantised(healthy):
    def readings(seed):
        plant = Plant(healthy.replace({"simulation.seed": seed}))
        return np.array([plant.sample(Command(0.0)).position for _ in range(2000)])

    assert np.array_equal(readings(1), readings(1))
    assert not np.array_equal(readings(1), readings(2))
    assert readings(1).std() == pytest.approx(1e-5, rel=0.1)
    steps = readings(1) / healthy.simulation.sensors.position_step
    assert np.allclose(steps, steps.round(), rtol=0, atol=1e-6)


def test_leak_follows_its_schedule_until_it_is_set(healthy):
    plant = Plant(healthy.replace(leak("external_a", 1e-6, start=1, ramp=1, end=3)))
    sizes = []
    for seconds in (0.9, 0.6, 1.0, 0.6):
        run(plant, Command(0.5), seconds)
        sizes.append(plant.leak_flows[1] / plant.pressure_a * 30 * BAR)
    assert sizes == pytest.approx([0, 0.5e-6, 1e-6, 0], rel=0.02)
    plant.set_live("simulation.leaks.external_a.flow", 2e-6)
    run(plant, Command(0.5), 0.01)
    assert plant.leak_flows[1] > 0
