"""A MuJoCo model seen from the side as it goes through a recorded run, with no renderer."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.model.linkage import Linkage
from ehss_observer.rig.simulation.mujoco_model import Mechanism

# An outline has its furthest point in each of this many directions.
_DIRECTIONS = 32
# MuJoCo's own viewer shows the geoms of the groups below this.
_SHOWN_GROUPS = 3
# In m: how far a plane is drawn, to each side and downward.
_HORIZON = 100.0


class Shape(NamedTuple):
    """A geom's convex `outline`, as rows of (across, up) in m, and its `colour` as RGBA of 0 to 1.

    Each row of `motion` is a frame's affine map of that outline, in the order of SVG's `matrix`.
    """

    outline: np.ndarray
    colour: np.ndarray
    motion: np.ndarray
    is_ground: bool


class SideView(NamedTuple):
    """`shapes` are in the order of drawing. The frames are `step` seconds apart.

    `pins` has each axis's two ends in each frame: those of the model's tendon that is named as its
    joint, or else the joint's anchor twice. `widths` are the cylinders' bores in m.
    """

    shapes: list[Shape]
    pins: np.ndarray
    widths: list[float]
    step: float


def side_view(path: str, axes: Sequence[Axis], pistons: np.ndarray, step: float) -> SideView:
    """`pistons` has a row of positions in m for each frame."""
    mechanism = Mechanism(path, axes)
    model, data, frames = mechanism.model, mechanism.data, []
    for _ in _replay(mechanism, axes, pistons, step):
        pins = [_pins(mechanism, axis.joint.name) for axis in axes]
        frames.append((data.geom_xpos.copy(), data.geom_xmat.copy(), np.array(pins)))
    places, turns, ends = map(np.array, zip(*frames, strict=True))
    # The view is along x or along y, whichever shows more of the motion.
    across = int(np.ptp(places[..., :2], axis=0).max(axis=0, initial=0.0).argmax())
    plane, turns = np.eye(3)[[across, 2]], turns.reshape(len(frames), -1, 3, 3)
    shown = [geom for geom in range(model.ngeom) if model.geom_group[geom] < _SHOWN_GROUPS]
    shapes = [_shape(mechanism, geom, plane, places[:, geom], turns[:, geom]) for geom in shown]
    return SideView(shapes, ends @ plane.T, [axis.cylinder.bore for axis in axes], step)


def _replay(
    mechanism: Mechanism, axes: Sequence[Axis], pistons: np.ndarray, step: float
) -> Iterator[None]:
    """Put the model in each frame's pose. Joints with no cylinder follow by their physics."""
    model, data, linkages = mechanism.model, mechanism.data, list(map(Linkage, axes))
    count = math.ceil(step / model.opt.timestep)
    model.opt.timestep = step / count
    for frame, row in enumerate(pistons.tolist()):
        pose = [linkage.joint(x).position for linkage, x in zip(linkages, row, strict=True)]
        if frame:
            data.qvel[mechanism.dofs] = (pose - data.qpos[mechanism.places]) / step
            with mechanism.locked():
                for _ in range(count):
                    mechanism.step(frame * step)
        mechanism.mujoco.mj_kinematics(model, data)
        yield


def _pins(mechanism: Mechanism, name: str) -> np.ndarray:
    mujoco, model, data = mechanism.mujoco, mechanism.model, mechanism.data
    tendon = mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_TENDON, name)
    first = model.tendon_adr[tendon] if tendon >= 0 else None
    if first is None or model.wrap_type[first] != mujoco.mjtWrap.mjWRAP_SITE:
        return np.array([data.joint(name).xanchor] * 2)
    return np.array(data.site_xpos[model.wrap_objid[[first, first + model.tendon_num[tendon] - 1]]])


def _shape(
    mechanism: Mechanism, geom: int, plane: np.ndarray, places: np.ndarray, turns: np.ndarray
) -> Shape:
    """The first frame's outline moves as a flat cut-out, which is exact for motion in the plane."""
    model = mechanism.model
    angles = (np.arange(_DIRECTIONS) + 0.5) * math.tau / _DIRECTIONS
    directions = np.column_stack([np.cos(angles), np.sin(angles)]) @ plane @ turns[0]
    kind = mechanism.mujoco.mjtGeom(model.geom_type[geom]).name.removeprefix("mjGEOM_").lower()
    outline = _support(model, geom, kind, directions) @ turns[0].T @ plane.T
    linear = plane @ turns @ turns[0].T @ plane.T
    motion = np.hstack([linear.transpose(0, 2, 1).reshape(-1, 4), places @ plane.T])
    material = model.geom_matid[geom]
    colour = model.mat_rgba[material] if material >= 0 else model.geom_rgba[geom]
    return Shape(outline, colour.copy(), motion, kind == "plane")


def _support(model: Any, geom: int, kind: str, directions: np.ndarray) -> np.ndarray:
    """The geom's furthest point in each direction, both in its own frame."""
    size, signs = model.geom_size[geom], np.where(directions < 0, -1.0, 1.0)
    ends = signs * [0.0, 0.0, size[1]]
    if kind in ("sphere", "capsule"):
        return size[0] * directions + ends * (kind == "capsule")
    if kind == "cylinder":
        return size[0] * _unit(directions * [1.0, 1.0, 0.0]) + ends
    if kind == "ellipsoid":
        return size * _unit(size * directions)
    if kind == "mesh":
        mesh = model.geom_dataid[geom]
        vertices = model.mesh_vert[model.mesh_vertadr[mesh] :][: model.mesh_vertnum[mesh]]
        return np.array(vertices[(directions @ vertices.T).argmax(axis=1)])
    if kind == "plane":
        return signs * _HORIZON - [0.0, 0.0, _HORIZON]
    # A box is its own bounding box, which also stands in for the rarer kinds.
    return np.array(model.geom_aabb[geom, :3] + signs * model.geom_aabb[geom, 3:])


def _unit(vectors: np.ndarray) -> np.ndarray:
    return np.array(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12))
