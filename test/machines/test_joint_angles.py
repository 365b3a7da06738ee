"""A joint's angle in place of the stroke, through a hinge or a table."""

import math

import numpy as np
import pytest

from ehss_observer import EhssError
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import Setpoint
from testkit.bags import Bag
from testkit.formats import read_log
from testkit.logs import NAMES, lines_of, save

HINGE = {
    "joint.type": "revolute",
    "joint.base_pivot": 0.15,
    "joint.link_pivot": 0.4,
    "joint.retracted_length": 0.3,
    "joint.offset": 2.0,
}


def angles_of(axis, positions):
    return np.array([Linkage(axis).joint(x).position for x in positions])


@pytest.fixture(params=["hinge", "table"])
def jointed(request, bench):
    """Its angle passes 180°."""
    hinge, strokes = bench.replace(HINGE), np.linspace(0.2, 0, 9)
    table = {"joint.angles": angles_of(hinge, strokes).tolist(), "joint.strokes": strokes.tolist()}
    return hinge if request.param == "hinge" else bench.replace(table)


def test_a_table_follows_the_linkage_that_it_was_measured_on(bench, jointed):
    ours, true = Linkage(jointed), Linkage(bench.replace(HINGE))
    for position in np.linspace(0.01, 0.19, 17).tolist():
        joint = true.to_joint(Setpoint(position, 0.1, 0.3))
        assert ours.to_piston(joint)[:2] == pytest.approx((position, 0.1), abs=2e-4)
        assert ours.to_piston(joint).acceleration == pytest.approx(0.3, abs=0.01)
        assert ours.joint(position) == pytest.approx(true.joint(position), rel=2e-3)


def test_an_uneven_table_never_turns_back(bench):
    table = {"joint.angles": [0, 0.1, 0.11, 1.0], "joint.strokes": [0, 0.01, 0.1, 0.2]}
    linkage = Linkage(bench.replace(table))
    strokes = [linkage.to_piston(Setpoint(angle)).position for angle in np.linspace(-0.1, 1.1, 200)]
    assert np.all(np.diff(strokes) > 0)
    for position in np.linspace(0, 0.2, 41).tolist():
        back = linkage.to_piston(Setpoint(linkage.joint(position).position)).position
        assert back == pytest.approx(position, abs=1e-6)


@pytest.mark.parametrize(
    ("angles", "strokes", "words"),
    [
        ([0, 1], [0, 0.1, 0.2], "a value each"),
        ([0, 1, 0.5], [0, 0.1, 0.2], "joint.angles must rise, or fall"),
        ([0, 45, 90], [0, 0.1, 0.2], '"30 deg"'),
        ([0, 0.5, 1], [0, 100, 200], '"120 mm"'),
    ],
)
def test_a_wrong_table_is_refused(bench, angles, strokes, words):
    with pytest.raises(EhssError, match=words):
        bench.replace({"joint.angles": angles, "joint.strokes": strokes})


def angle_log(tmp_path, clean, axis, heading, convert=np.degrees):
    rows = np.column_stack([clean[:, :5], convert(angles_of(axis, clean[:, 5].tolist()))])
    return save(tmp_path / "log.csv", lines_of(rows, [*NAMES[:5], heading]))


@pytest.mark.parametrize(
    ("heading", "convert", "columns"),
    [
        ("joint_angle", np.asarray, {}),
        ("joint_angle [deg]", np.degrees, {}),
        ("joint_angle [°]", lambda x: (np.degrees(x) + 180) % 360 - 180, {}),
        ("tilt", np.degrees, {"joint_angle": "tilt:deg"}),
        ("tilt", np.asarray, {"joint_angle": "tilt"}),
        ("tilt [deg]", np.degrees, {"position": "tilt"}),
        ("tilt", lambda x: 10 * np.degrees(x), {"joint_angle": "tilt:0..900=0..90deg"}),
    ],
)
def test_an_angle_is_read_as_the_stroke(tmp_path, clean, jointed, heading, convert, columns):
    log = angle_log(tmp_path, clean, jointed, heading, convert)
    np.testing.assert_allclose(read_log(log, jointed, **columns)[0][:, 5], clean[:, 5], atol=1e-6)


def test_a_wrong_angle_names_its_cause(tmp_path, clean, bench, jointed):
    for axis, heading, convert, words in (
        (bench, "joint_angle [deg]", np.degrees, "no linkage is known"),
        (jointed, "joint_angle", np.degrees, "joint_angle=:deg"),
        (jointed, "joint_angle [rad]", lambda x: x - math.pi / 2, "offset and direction"),
    ):
        with pytest.raises(EhssError, match=words):
            read_log(angle_log(tmp_path, clean, jointed, heading, convert), axis)


@pytest.mark.parametrize(
    "columns",
    [{}, {"joint_angle": "/joint_states:rad"}, {"position": "/joint_states/cylinder/position"}],
)
def test_a_bags_revolute_joint_goes_through_the_linkage_once(tmp_path, clean, jointed, columns):
    rows = clean[:1500].copy()
    rows[:, 5] = angles_of(jointed, rows[:, 5].tolist())
    bag = Bag(tmp_path / "bag")
    bag.standard(rows)
    bag.close()
    found = read_log(tmp_path / "bag", jointed, **columns)[0]
    np.testing.assert_allclose(found[:1400, 5], clean[:1400, 5], atol=1e-6)
