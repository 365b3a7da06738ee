"""A MuJoCo model, and those of its joints that cylinders move. MuJoCo is an optional extra."""

import contextlib
import copy
import importlib
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import ConfigError, EhssError
from ehss_observer.model.linkage import Linkage

# A joint with this many times its own inertia keeps its velocity, whatever acts on it.
_IMMOVABLE = 1e9
# In s. Contacts and closed chains take up their load within this time.
_SETTLING_TIME = 0.5
# In m or rad. A joint that moves further than this meanwhile was not at rest.
_MOST_GIVE = 0.005
_LOG = logging.getLogger(__name__)


def require_mujoco() -> Any:
    try:
        mujoco = importlib.import_module("mujoco")
    except ImportError as error:
        raise ConfigError(
            f"A MuJoCo model needs the `mujoco` extra ({error}). Install it with"
            " `pip install mujoco`."
        ) from None
    if not mujoco.get_mju_user_warning():
        # Otherwise it writes MUJOCO_LOG.TXT into the user's folder.
        mujoco.set_mju_user_warning(lambda text: _LOG.warning("MuJoCo: %s", text))
    return mujoco


class Mechanism:
    """The `model` and its `data`, in the pose that it starts in. Each list has the axes' order.

    That pose is the first keyframe, if there is one, but for each given
    `simulation.initial_position`.
    """

    def __init__(self, path: str | Path, axes: Sequence[Axis]) -> None:
        self.mujoco, self._path = require_mujoco(), path
        self.model = model = self._load()
        self.data = self.mujoco.MjData(model)
        joints = [self._joint(axis) for axis in axes]
        if len(set(joints)) < len(joints):
            raise ConfigError(f"{path}: two axes have the same joint.name. Give each its own.")
        # Where each joint is in `qpos`, and in `qvel`.
        self.places: list[int] = model.jnt_qposadr[joints].tolist()
        self.dofs: list[int] = model.jnt_dofadr[joints].tolist()
        # MuJoCo takes the inertia of a body that is alone on its joint from `dof_M0`.
        self._inertia_arrays = [(x, x.tolist()) for x in (model.dof_armature, model.dof_M0)]
        self._warnings = self.data.warning.number
        self._take_first_pose(axes)
        self.inertias = self._felt_inertias()

    def add_inertia(self, dof: int, inertia: float) -> None:
        """On top of the model's own, in place of what was added before."""
        for array, own in self._inertia_arrays:
            array[dof] = own[dof] + inertia

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Within it, the cylinders' joints keep their velocities."""
        options, tolerance = self.model.opt, self.model.opt.tolerance
        # A force on such an inertia hardly adds to the solver's cost, so it would stop too soon.
        options.tolerance = tolerance / _IMMOVABLE
        for dof, inertia in zip(self.dofs, self.inertias, strict=True):
            self.add_inertia(dof, _IMMOVABLE * inertia)
        yield
        options.tolerance = tolerance
        for dof in self.dofs:
            self.add_inertia(dof, 0.0)

    def take_up_load(self, step: float) -> list[float]:
        """Let soft contacts and closed chains give, and return the efforts that hold the cylinders.

        What would fall or swing stays in its first pose. An effort is the opposite of the force
        J a that the locking inertia J takes up.
        """
        self.model.opt.timestep, trial = step, copy.copy(self.data)
        with self.locked():
            self.mujoco.mj_step(self.model, trial, round(_SETTLING_TIME / step))
            gives = np.abs(trial.qpos - self.data.qpos) < _MOST_GIVE
            gives[self.places] = False
            self.data.qpos[gives] = trial.qpos[gives]
            self.mujoco.mj_forward(self.model, trial := copy.copy(self.data))
        return list(map(float, -_IMMOVABLE * np.array(self.inertias) * trial.qacc[self.dofs]))

    def step(self, time: float) -> None:
        """One of the model's time steps. After a failure MuJoCo would go on from its first pose."""
        try:
            if not self._warnings.any():
                self.mujoco.mj_step(self.model, self.data)
        except self.mujoco.FatalError as error:
            raise EhssError(f"{self._path}: MuJoCo failed at {time:.3f} s: {error}") from None
        if self._warnings.any():
            kind = int(self._warnings.argmax())
            text = self.mujoco.mju_warningText(kind, self.data.warning[kind].lastinfo)
            raise EhssError(f"{self._path}: MuJoCo failed at {time:.3f} s: {text}")

    def _load(self) -> Any:
        if not Path(self._path).is_file():
            raise ConfigError(f"{self._path}: there is no such MuJoCo model.")
        try:
            return self.mujoco.MjModel.from_xml_path(str(self._path))
        except ValueError as error:
            reason = " ".join(str(error).split())
            raise ConfigError(f"{self._path}: MuJoCo cannot load it: {reason}") from None

    def _joint(self, axis: Axis) -> int:
        model, name, kinds = self.model, axis.joint.name, self.mujoco.mjtJoint
        names = [model.joint(index).name for index in range(model.njnt)]
        if not name or name not in names:
            known = ", ".join(filter(None, names)) or "none"
            raise ConfigError(f"{self._path} has no joint {name!r}. Its named joints: {known}.")
        index = names.index(name)
        types = {int(kinds.mjJNT_HINGE): "revolute", int(kinds.mjJNT_SLIDE): "prismatic"}
        if (kind := types.get(model.jnt_type[index])) is None:
            raise ConfigError(f"{self._path}: the joint {name} is neither a hinge nor a slide.")
        if kind != axis.joint.type:
            raise ConfigError(
                f"{self._path}: the joint {name} is {kind}, but its axis has joint.type"
                f" {axis.joint.type}. The axis's `joint` keys must describe the linkage."
            )
        return index

    def _take_first_pose(self, axes: Sequence[Axis]) -> None:
        data = self.data
        if self.model.nkey:
            self.mujoco.mj_resetDataKeyframe(self.model, data, 0)
        data.qvel[self.dofs] = 0.0
        for axis, place in zip(axes, self.places, strict=True):
            if "simulation.initial_position" in axis.given:
                data.qpos[place] = Linkage(axis).joint(axis.simulation.initial_position).position

    def _felt_inertias(self) -> list[float]:
        """In kg or kg m²: the mass matrix's diagonal in this pose, at the cylinders' joints."""
        self.mujoco.mj_forward(self.model, self.data)
        column, inertias = np.zeros(self.model.nv), []
        for dof in self.dofs:
            self.mujoco.mj_mulM(self.model, self.data, column, np.eye(1, self.model.nv, dof)[0])
            inertias.append(float(column[dof]))
        return inertias
