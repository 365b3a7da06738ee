"""Cylinders on the joints of MuJoCo models."""

import math
import re
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ehss_observer import Command, EhssError, EhssWarning, MujocoWorld, Plant, load_axis
from ehss_observer.config.sections.simulation import NO_LEAKS
from ehss_observer.core.units import BAR, L_PER_MIN, MM
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import POSITION, PRESSURE_A, Setpoint
from ehss_observer.rig.drivers.simulated import check_model, simulated_driver
from testkit.offline_arm import FOLDER, JOINTS, Digger, digger_axis
from testkit.processes import ROOT

mujoco = pytest.importorskip("mujoco")

QUIET = {
    f"simulation.sensors.{name}": 0
    for name in ("pressure_noise", "position_noise", "pressure_step", "position_step")
}
BENCH = load_axis().replace(NO_LEAKS | QUIET)
SLIDE = '<joint name="cylinder" type="slide" axis="0 0 1" ref="0.1"/>'


@pytest.fixture
def model(tmp_path):
    def write(joint=SLIDE, mass=5.0, step=0.002, beside="", after=""):
        (file := tmp_path / "model.xml").write_text(
            f'<mujoco><option timestep="{step}"/><worldbody><body name="load">{joint}'
            f'<geom size="0.05" mass="{mass}"/></body>{beside}</worldbody>{after}</mujoco>'
        )
        return str(file)

    return write


def digger():
    return MujocoWorld(FOLDER / "arm.xml", {joint: digger_axis(joint, QUIET) for joint in JOINTS})


def run(world, joint, count, commands=lambda time: {}):
    return np.array([world.step(commands(world.data.time))[joint] for _ in range(count)])


@pytest.mark.parametrize("rate", [1000, 100])
@pytest.mark.parametrize("mass", [0.02, 30])
def test_a_slide_moves_as_the_plant_with_that_mass(model, mass, rate):
    values = {"driver.rate": rate, "simulation.max_step": 0.01, "fluid.bulk_modulus": 2e9}
    axis = BENCH.replace(values | {"cylinder.mass": mass, "simulation.load.force": -9.81 * mass})
    # The world is not told the mass.
    world, plant = (
        MujocoWorld(model(mass=mass, step=0.01), {"cylinder": BENCH.replace(values)}),
        Plant(axis),
    )
    valves = 3 * np.sin(np.linspace(0, math.tau, rate))
    ours = np.array([world.step({"cylinder": valve})["cylinder"] for valve in valves])
    plants = np.array([plant.step(valve) for valve in valves])
    assert np.ptp(plants[:, POSITION]) > 5 * MM
    assert ours[:, POSITION] == pytest.approx(plants[:, POSITION], abs=0.05 * MM)
    assert (ours - plants)[:, PRESSURE_A].std() < 0.3 * BAR


@pytest.mark.parametrize("joint", JOINTS)
def test_the_example_starts_at_rest_and_is_drawn_as_its_file_says(joint):
    world, axis = digger(), digger_axis(joint)
    samples = run(world, joint, 500)
    assert np.ptp(samples[:, POSITION]) < 1e-3 * MM
    assert np.ptp(samples[:, PRESSURE_A]) < 0.01 * BAR
    piston = Linkage(axis).to_piston(Setpoint(world.data.joint(joint).qpos[0])).position
    drawn = world.data.ten_length[world.model.tendon(joint).id]
    assert drawn == pytest.approx(axis.joint.retracted_length + piston, abs=MM)


def test_a_load_that_hangs_in_a_closed_chain_starts_in_balance(model):
    beside = '<body pos="1 0 0"><joint name="other" type="slide" axis="0 0 1"/>'
    beside += '<geom size="0.05" mass="20"/></body>'
    after = '<equality><joint joint1="other" joint2="cylinder"/></equality>'
    samples = run(
        MujocoWorld(model(beside=beside, after=after), {"cylinder": BENCH}), "cylinder", 300
    )
    force = samples[:, 2:4] @ [BENCH.cylinder.area_a, -BENCH.cylinder.area_b]
    assert force == pytest.approx(25 * 9.81, abs=1)


def test_what_falls_or_swings_starts_in_the_models_pose(model):
    floor = '<geom type="plane" size="5 5 1" pos="0 0 -0.5"/>'
    ball = '<body pos="1 0 0"><freejoint/><geom size="0.05"/></body>'
    hook = '<body><joint name="hook" axis="0 1 0"/><geom pos="0.3 0 0" size=".02" mass="2"/></body>'
    world = MujocoWorld(model(SLIDE + hook, beside=floor + ball), {"cylinder": BENCH})
    assert world.data.qpos[:5] == pytest.approx([0.1, 0, 1, 0, 0], abs=1e-4)
    # A level hook is in free fall at first, so the cylinder carries none of it.
    sample = world.step({})["cylinder"]
    force = sample.pressure_a * BENCH.cylinder.area_a - sample.pressure_b * BENCH.cylinder.area_b
    assert force == pytest.approx(5 * 9.81, abs=1)


def test_the_stick_loads_the_boom():
    boom = run(digger(), "boom", 2500, lambda time: {"stick": 5.0 * (time < 2)})
    assert np.ptp(boom[:, POSITION]) < 2 * MM
    assert boom[0, PRESSURE_A] - boom[-500:, PRESSURE_A].mean() > 2 * BAR


def test_the_slab_is_firm():
    world = digger()
    boom = run(world, "boom", 2000, lambda _: {"boom": -4.0})
    assert -2 * MM < world.data.contact.dist[0] < 0
    assert np.ptp(boom[-200:, POSITION]) < 0.1 * MM


def test_drivers_share_one_world_also_from_threads():
    def drive(driver, count):
        return driver.exchange(Command(3.0), count / 1000)

    drivers, world = [simulated_driver(digger_axis(joint, QUIET)) for joint in JOINTS], digger()
    with ThreadPoolExecutor(2) as pool:
        for count in range(300):
            wanted = world.step(dict.fromkeys(JOINTS, 3.0))
            samples = list(pool.map(drive, drivers, [count] * 2))
            assert [sample[:6] for sample in samples] == [x[:6] for x in wanted.values()]


def test_a_divergence_is_an_error_and_no_new_start(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    world = MujocoWorld(model(), {"cylinder": BENCH})
    run(world, "cylinder", 10)
    world.data.xfrc_applied[1, 2] = 1e30
    for _ in range(2):
        with pytest.raises(EhssError, match=r"MuJoCo failed at 0\.010 s.*unstable"):
            world.step({})
    assert [file.name for file in tmp_path.iterdir()] == ["model.xml"]


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"joint": SLIDE.replace("cylinder", "ram")}, "no joint 'cylinder'. Its named joints: ram"),
        ({"joint": '<joint name="cylinder"/>'}, "is revolute, but its axis has joint.type"),
        ({"joint": '<joint name="cylinder" type="ball"/>'}, "neither a hinge nor a slide"),
        ({"joint": SLIDE.replace("0.1", "0.5")}, "starts at 0.5 m, but its cylinder only reaches"),
        ({"joint": "<joint"}, "MuJoCo cannot load it"),
        ({"mass": 100}, "needs 981 N of its cylinder"),
    ],
)
def test_a_model_that_does_not_fit_is_refused_in_words(model, parts, words):
    with pytest.raises(EhssError, match=words):
        check_model([BENCH.replace({"simulation.model": model(**parts)})])


def test_what_is_missing_is_named(model, monkeypatch):
    axis = BENCH.replace({"simulation.model": model()})
    with pytest.raises(EhssError, match="no such MuJoCo model"):
        check_model([BENCH.replace({"simulation.model": "nowhere.xml"})])
    with pytest.raises(EhssError, match=r"same joint\.name"):
        check_model([axis, axis])
    with pytest.warns(EhssWarning, match=r"feels 5 kg .* cylinder.mass of 0.15 kg"):
        check_model([axis])
    monkeypatch.setitem(sys.modules, "mujoco", None)
    check_model([BENCH])
    with pytest.raises(EhssError, match="needs the `mujoco` extra"):
        check_model([axis])


def test_a_given_initial_position_replaces_the_models(model):
    world = MujocoWorld(model(), {"cylinder": BENCH.replace({"simulation.initial_position": 0.03})})
    assert world.step({})["cylinder"].position == pytest.approx(0.03)


@pytest.mark.slow
def test_the_example_digs_with_no_alarm_and_parks_for_a_leak_of_the_boom():
    arm = Digger(values={"driver.rate": 500})
    boom, stick = arm.axes.values()
    arm.run_until(10)
    assert not boom.raised
    boom.driver.set_live("simulation.leaks.external_a.flow", 7.5 * L_PER_MIN)
    arm.run_until(20)
    assert list(boom.severe) == ["external_a"]
    assert not stick.raised
    assert arm.is_parked


def test_the_manuals_example(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs/mujoco.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert capsys.readouterr().out == "[0.5]\n"
