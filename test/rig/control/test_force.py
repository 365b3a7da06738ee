"""Force control on the nonlinear plant, under an interlock, on simulated time."""

import math

import numpy as np
import pytest

from ehss_observer import load_axis
from ehss_observer.core.errors import CommandError, ConfigError
from ehss_observer.core.units import MM
from ehss_observer.model.drive_mode import MonitorState
from ehss_observer.model.linkage import Linkage
from ehss_observer.rig.control import efforts
from ehss_observer.rig.control.force_design import design_force_loop
from ehss_observer.rig.control.force_plants import force_family
from ehss_observer.rig.control.sections import response
from testkit.axes import HEALTHY, analysed, boom, kinds, leak, press, ram, rms
from testkit.guarded import freeze_position
from testkit.pressing import Pressing, stall_force
from testkit.random_axes import random_machine

pytestmark = pytest.mark.slow

NAN = math.nan
# In N, that `boom` carries.
WEIGHT = 7850.0
QUICK = HEALTHY | {"driver.rate": 500, "simulation.load.amplitude": 0.0}
ALLOWED = {"force.on_hardware": True}
HINGE = {
    "joint.type": "revolute",
    "joint.reversed": True,
    "joint.base_pivot": 0.5,
    "joint.link_pivot": 1.2,
    "joint.retracted_length": 0.9,
}


@pytest.fixture(autouse=True)
def design_once(monkeypatch, designs={}):  # noqa: B006
    def design(axis):
        key = axis.cylinder, axis.calibration, axis.driver
        return designs.get(key) or designs.setdefault(key, design_force_loop(axis))

    monkeypatch.setattr(efforts, "design_force_loop", design)


def simulated(changes=(), wall=0.0):
    rig = Pressing(boom().replace(QUICK | dict(changes)))
    rig.run(0.5)
    if wall:
        rig.driver.put_wall(wall)
    return rig


def physical(changes=ALLOWED):
    return Pressing(boom().replace(QUICK | changes), physical=True)


def test_the_design_keeps_its_margin_on_every_plant_of_its_family():
    axis = press()
    design, frequencies = design_force_loop(axis), np.geomspace(0.01, 3000, 3000)
    controller = response(design.sections, np.exp(1j * frequencies / axis.driver.rate))
    distances = [np.abs(1 + controller * p.response(frequencies)).min() for p in force_family(axis)]
    assert 0.33 < min(distances) < 0.45


@pytest.mark.parametrize("wall", [0.03, 1, 30])
def test_it_presses_with_the_force_asked_for_on_any_contact(wall):
    rig = simulated(wall=wall)
    run = rig.send(30e3, 2.5)
    assert run.force[-200:] == pytest.approx(30e3, abs=1e3)
    assert run.force.max() < 36e3
    assert rig.driver.contact_force == pytest.approx(30e3 - WEIGHT, abs=2e3)


@pytest.mark.parametrize("seed", [10, 14])
def test_so_does_a_physical_axis_that_differs_from_its_datasheet(seed):
    machine = random_machine(seed)
    axis = machine.datasheet.replace(QUICK | ALLOWED)
    rig = Pressing(axis, machine.truth.replace(QUICK), physical=True).enable()
    rig.driver.put_wall(10)
    rig.send(effort := 0.3 * stall_force(axis) - rig.driver.load, 1.0)
    assert rms(rig.run(3.0).force - effort) < 0.025 * stall_force(axis)


def test_a_torque_goes_through_the_linkage():
    rig = simulated(HINGE, wall=10)
    linkage, x = Linkage(rig.axis), rig.plant.position
    lever = 2e-4 / (linkage.joint(x + 1e-4).position - linkage.joint(x - 1e-4).position)
    assert lever < 0
    assert rig.send(30e3 * lever, 1.0).force[-100:] == pytest.approx(30e3, rel=0.03)


def test_no_more_than_the_limit_is_exerted():
    run = simulated({"force.limit": 20e3}, wall=10).send(1e9, 1.0)
    assert run.force[-100:] == pytest.approx(20e3, rel=0.04)


@pytest.mark.parametrize("way", [1, -1])
def test_with_no_contact_speed_and_stroke_stay_limited(way):
    start = 0.3 + 0.2 * way
    flaws = {"simulation.valve.gain": 1.2, "simulation.initial_position": start}
    rig = physical(ALLOWED | flaws | {"joint.max_velocity": 0.05}).enable()
    run, safety = rig.send(way * 40e3, 3.0), rig.axis.safety
    limit = safety.stroke_max if way > 0 else safety.stroke_min
    assert np.mean(way * run.velocity[250:500]) == pytest.approx(0.05, rel=0.03)
    assert (way * run.position).max() == pytest.approx(way * limit, abs=0.5 * MM)
    assert rig.interlock.enabled, rig.interlock.fault
    # Nothing has wound up at the limit.
    assert way * (limit - rig.send(-way * 40e3, 0.5).position[-1]) > 2 * MM


def test_a_lost_contact_gives_a_modest_speed_which_the_override_lowers():
    rig = simulated(wall=10)
    rig.send(30e3, 0.5)
    rig.driver.wall, speeds = math.inf, []
    for factor in (1.0, 0.5, 0.0):
        rig.pilot.override.wanted = factor
        speeds.append(rig.run(1.2).velocity[-100:].mean() / rig.pilot.controller.valve.fastest_out)
    assert speeds == pytest.approx([0.2, 0.1, 0.0], abs=0.01)


def test_after_silence_a_running_piston_stops_and_holds():
    rig = simulated()
    rig.send(30e3, 0.5)
    rig.send(None, 1.0)
    assert np.ptp(rig.run(1.0).position) < 0.3 * MM
    assert rig.pilot.guidance.name == "hold"


@pytest.mark.parametrize("after", [None, 0.0], ids=["silence", "a placeholder"])
def test_a_stiff_contact_is_let_go_and_the_load_is_kept_up(after):
    rig = simulated(wall=10)
    rig.send(40e3, 0.5)
    run = rig.send(after, 2.0)
    assert rig.driver.contact_force == 0
    assert run.force.max() < 42e3
    assert rig.driver.wall - run.position.min() < 2 * MM


@pytest.mark.parametrize("effort", [0.0, NAN])
def test_a_placeholder_begins_nothing(effort):
    rig = simulated()
    assert np.ptp(rig.send(effort, 1.0).position) < 0.2 * MM
    assert (rig.pilot.guidance.name, rig.refusal) == ("hold", "")


def test_without_a_stiffness_a_position_is_followed_whatever_its_effort():
    plain, *others = (simulated().send((0.32, 0.1, x), 0.6).position for x in (NAN, 0.0, 5e4))
    assert plain[-1] == pytest.approx(0.32, abs=MM)
    assert all(np.array_equal(plain, other) for other in others)


def test_with_a_stiffness_the_joint_is_a_spring_about_its_position():
    rig = simulated({"force.stiffness": 2e6, "force.damping": 5e4})
    rig.send((0.31, 0.0, WEIGHT), 1.5)
    assert rig.plant.position == pytest.approx(0.31, abs=0.5 * MM)
    rig.driver.load -= 20e3
    rig.run(1.5)
    assert rig.plant.position == pytest.approx(0.31 - 20e3 / 2e6, abs=0.5 * MM)


def test_the_zero_that_a_deactivated_controller_leaves_drops_no_soft_spring():
    rig = simulated({"force.stiffness": 1e5})
    rig.send((0.3, 0.0, WEIGHT), 0.5)
    assert rig.send((0.3, 0.0, 0.0), 2.5).position == pytest.approx(0.3, abs=MM)
    assert "placeholder" in rig.refusal
    rig.send(None, 1.6)
    assert rig.send((0.3, 0.0, 0.0), 1.0).position[-1] < 0.3 - 5 * MM


def test_the_damper_acts_on_the_error_of_the_velocity():
    rig = simulated({"force.stiffness": 1e3, "force.damping": 5e4}, wall=30)
    run = rig.send((0.3, 0.2, 20e3), 1.0)
    assert run.force[-200:].mean() == pytest.approx(20e3 + 5e4 * 0.2, rel=0.03)


def test_a_spring_that_may_be_unstable_is_refused():
    pilot = simulated().pilot
    with pytest.raises(CommandError, match=r"force.stiffness is 1e\+09, but over"):
        pilot.set_force("force.stiffness", 1e9)
    assert pilot.efforts.stiffness == 0
    with pytest.raises(ConfigError, match=r"force\.damping"):
        simulated({"force.damping": 1e9})


def test_force_and_position_take_over_from_each_other_without_a_bump():
    rig = simulated({"simulation.valve.null_offset": 0.06})
    rig.run(2.0)
    start = rig.plant.position
    runs = rig.send(WEIGHT, 0.5), rig.send((start, NAN, NAN), 0.5)
    for run in runs:
        assert run.position == pytest.approx(start, abs=0.15 * MM)
        assert run.force == pytest.approx(WEIGHT, abs=2e3)


def test_a_hold_ends_force_control_though_the_efforts_go_on():
    rig = simulated()
    rig.send(30e3, 0.5)
    rig.pilot.built_in("hold")
    rig.run(0.7)
    assert np.ptp(rig.run(0.5).position) < 0.3 * MM
    assert "before another command took over" in rig.refusal
    rig.send(None, 0.6)
    assert np.ptp(rig.send(30e3, 0.5).position) > 5 * MM


@pytest.mark.parametrize("reaction", ["hold", "park", "stop"])
def test_a_severe_leak_ends_force_control_also_for_lowering(reaction):
    rig = simulated({"safety.severe_leak": reaction, "safety.park_position": 0.1})
    rig.send(30e3, 0.3)
    rig.monitor_state = MonitorState(severe_leak="severe leak")
    rig.run(0.5)
    if reaction == "stop":
        rig.enable().send(None, 1.6)
    run = rig.send(30e3, 0.5)
    assert run.position[-1] < run.position[0] + 0.3 * MM
    assert "severe leak" in rig.refusal


@pytest.mark.parametrize(
    "sender",
    [30e3, lambda time: 30e3 + 5e3 * (time // 0.8), (0.3, 0.0, 30e3)],
    ids=["steady", "in steps", "with a spring"],
)
def test_a_stream_from_before_enable_moves_nothing_until_it_has_paused(sender):
    rig = physical(ALLOWED | {"force.stiffness": 1e6})
    rig.send(sender, 0.5)
    assert np.ptp(rig.enable().run(2.5).position) < 0.3 * MM
    assert "before the axis was enabled" in rig.refusal
    rig.send(0.0, 1.6)
    assert np.ptp(rig.send(sender, 0.5).position) > 5 * MM


def test_a_position_that_is_refused_still_ends_the_effort():
    rig = physical().enable()
    start = rig.plant.position
    rig.send(30e3, 1.5)
    rig.send((start, NAN, NAN), 0.03)
    assert "from the piston" in rig.refusal
    assert rig.pilot.guidance.name == "hold"


def test_a_target_in_another_unit_moves_nothing():
    rig = simulated({"reference.motion": "hold"})
    assert np.ptp(rig.send((120.0, NAN, NAN), 0.5).position) < 0.3 * MM
    assert "to 120, far outside its travel of 0 to 0.6 m" in rig.refusal


def test_a_spring_about_a_placeholder_position_moves_no_physical_axis():
    rig = physical(ALLOWED | {"force.stiffness": 1e6}).enable()
    assert np.ptp(rig.send((0.0, 0.0, 0.0), 1.5).position) < MM
    assert "from the piston" in rig.refusal


def test_a_physical_axis_takes_efforts_only_if_its_file_says_so():
    rig = physical({}).enable()
    assert np.ptp(rig.send(30e3, 0.5).position) < 0.3 * MM
    assert "force.on_hardware" in rig.refusal


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"valve.type": "compensated"}, "needs a servo valve"),
        ({"cylinder.load_holding": "a"}, "counterbalance valve"),
        ({"supply.load_sensing": True}, "load-sensing pump"),
    ],
)
def test_other_circuits_say_why_they_take_none(changes, reason):
    axis = boom().replace(changes)
    with pytest.raises(CommandError, match=reason):
        efforts.Efforts(axis).check(simulated=True)
    with pytest.raises(ConfigError, match=reason):
        efforts.Efforts(axis.replace(ALLOWED))


@pytest.mark.parametrize("effort", [NAN, math.inf, 1e300])
def test_an_absurd_effort_is_refused(effort):
    rig = simulated()
    with pytest.raises(CommandError, match="not finite"):
        rig.pilot.push(effort, rig.now)


@pytest.mark.parametrize("path", ["", "internal", "external_a"])
def test_pressing_is_taken_for_no_fault_and_a_leak_is_still_named(path):
    leaking = leak(path, 0.2 * ram().valve.rated_flow, start=2, pressure=160e5) if path else {}
    axis = ram().replace(QUICK | ALLOWED | leaking)
    rig = Pressing(axis, physical=True).enable()
    rig.driver.put_wall(10)
    rig.send(0.5 * stall_force(axis), 5.0)
    assert rig.interlock.enabled, rig.interlock.fault
    assert kinds(analysed(rig.axis, rig.samples)) == [path] * bool(path)


def test_the_interlocks_test_pulse_ends_as_soon_as_a_contact_answers():
    axis = press().replace(QUICK | ALLOWED)
    rig = Pressing(axis, physical=True).enable()
    rig.driver.put_wall(10)
    rig.send(10e3, 0.5)
    pulses, forces = [], []
    for _ in range(100):
        forces += rig.run(0.03).force.tolist()
        pulses.append(rig.interlock._readings.creep.pulse)
    assert any(pulses)
    assert forces == pytest.approx([10e3] * len(forces), abs=0.03 * stall_force(axis))


def test_a_frozen_position_still_stops_the_axis():
    axis = load_axis().replace(QUICK | ALLOWED)
    rig = Pressing(axis, physical=True).enable()
    rig.send(15.0, 1.0)
    travel = np.ptp(freeze_position(rig).run(6.0).position)
    assert "position does not answer" in rig.interlock.fault
    assert travel < 0.05 * axis.cylinder.stroke
