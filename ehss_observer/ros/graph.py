"""Which nodes run, and with what parameters. The launch file and `ehss up` both start this."""

import importlib.util
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ehss_observer.calibration.learnt_file import LearntFile
from ehss_observer.config.axis import Axis, build_axis
from ehss_observer.config.loading import Config, axis_namespaces, file_for_axis, join_names
from ehss_observer.config.schema import Names, Values
from ehss_observer.config.sections.integration import Web
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.node_names import ARM_NODES, AXIS_NODES
from ehss_observer.history.default_file import NO_HISTORY, history_path
from ehss_observer.io.topics.inputs import KEYS, Input
from ehss_observer.io.writer import check_unused
from ehss_observer.report.live.address import listen
from ehss_observer.rig.control.limits import check_drivable
from ehss_observer.rig.drivers.machine_file import checked_driver
from ehss_observer.rig.drivers.sharing import check_sharing
from ehss_observer.rig.drivers.simulated import check_model
from ehss_observer.ros.entry import (
    COMMANDING,
    CONFIG_ERROR,
    LOCAL_FLAG,
    NETWORK_FLAG,
    TOGETHER_FLAG,
)
from ehss_observer.ros.runtime.arguments import (
    AXIS_FLAG,
    EXPECT_FLAG,
    check_namespace,
    write_assignment,
)

ACTUATORS = ("plant", "driver")
# Control goes on without these, whatever ended them.
_BYSTANDERS = ("recorder", "web", "learner")
# Where nothing is driven, a run without these is of no use.
_WATCHERS = ("observer", "monitor")
# These command nothing, so it is safe to start them again.
_RESPAWNED = (*_WATCHERS, *_BYSTANDERS, "arm_monitor")
# Those that each sample passes.
_CHAIN = ("controller", *_WATCHERS)
# Those that the plant waits for in lockstep, as it does for the controller's answer.
_FOLLOWERS = (*_WATCHERS, "recorder", *ARM_NODES)
# In s. A node that fails at once must not take a whole core by starting again and again.
RESPAWN_DELAY = 1.0
# In s: `safety.monitor_timeout`, with time for that delay, a start and DDS's discovery.
_RESPAWN_TIMEOUT = 10.0


@dataclass(frozen=True)
class NodeSpec:
    """One process. `name` is also its executable's.

    With `axes`, it has a node in each of those namespaces, with those parameters. It reports each
    of the `expected` nodes that never speaks. One that ends is started again if it `respawns`, and
    ends the run if it is `vital`. A `local` one stays on the host, whatever ROS's settings say.
    """

    name: str
    namespace: str
    config: str
    parameters: Values
    axes: Mapping[str, Values] = field(default_factory=dict)
    expected: Names = ()
    respawns: bool = False
    vital: bool = False
    local: bool = False

    def arguments(self) -> list[str]:
        """Those before `--ros-args`."""
        words = [LOCAL_FLAG] if self.local else [NETWORK_FLAG] * (self.name in COMMANDING)
        words += [word for name in self.expected for word in (EXPECT_FLAG, name)]
        if self.axes and (self.respawns or self.vital):
            words.append(TOGETHER_FLAG)
        for space, own in self.axes.items():
            words += [AXIS_FLAG, space, *_words(own)]
        return words

    def parameter_arguments(self) -> list[str]:
        return [word for each in _words(self.parameters) for word in ("-p", each)]

    def command(self) -> list[str]:
        words = [sys.executable, "-m", "ehss_observer.ros", self.name, *self.arguments()]
        words += ["--ros-args", "-r", f"__ns:={self.namespace}", "--params-file", self.config]
        return words + self.parameter_arguments()

    def ends_the_run(self, status: int) -> bool:
        """Whether all must end when this node has. The driver copes with the loss of any other."""
        refused = status == CONFIG_ERROR and self.name not in _BYSTANDERS
        return self.name in ACTUATORS or self.vital or refused

    def ended(self, status: int) -> str:
        return f"{join_names(self.namespace, self.name)} ended with status {status}."


def _words(parameters: Values) -> list[str]:
    return [write_assignment(name, value) for name, value in parameters.items()]


def _history_file(hardware: str, config: Config, namespace: str, chosen: str) -> str:
    """The monitor's `history.file`. A simulation keeps none unless it is asked to."""
    axis = config.axis(namespace, "monitor")
    named = chosen or axis.history.file
    if named and named != NO_HISTORY:
        folder = Path() if chosen else Path(config.source).parent
        named = file_for_axis(str(folder / os.path.expanduser(named)), config, namespace)
        return str(Path(named).absolute())
    if hardware != "external":
        # A machine that is driven is no replay, whichever clock its robot keeps.
        axis = axis.replace({"use_sim_time": False})
    return NO_HISTORY if hardware == "sim" else history_path(named, axis, namespace) or NO_HISTORY


def _learning_file(config: Config, namespace: str, chosen: str) -> str:
    axis = config.axis(namespace)
    if not (named := chosen or axis.learning.file):
        return ""
    folder = Path() if chosen else Path(config.source).parent
    file = LearntFile(str((folder / os.path.expanduser(named)).absolute()), config, namespace, axis)
    file.check()
    file.axis()
    return file.path


def with_model_path(axis: Axis, source: str) -> Axis:
    """A relative `simulation.model` starts from the folder of the axis file `source`."""
    if not (named := axis.simulation.model):
        return axis
    path = Path(source).parent / os.path.expanduser(named)
    return axis.replace({"simulation.model": str(path.resolve())})


def web_settings(config: Config, namespace: str, node: str = "web") -> Web:
    """Of the one page that an arm's axes share."""
    given = config.values(namespace, node)
    return build_axis({key: value for key, value in given.items() if key.startswith("web.")}).web


def describe_graph(
    hardware: str,
    config_file: str | Sequence[str] | None = None,
    namespace: str = "",
    record: str = "",
    overrides: Values | None = None,
    history: str = "",
    learn: str = "",
    respawn: bool = False,
    network: bool = False,
    followers: Names = (),
) -> list[NodeSpec]:
    """Raises `EhssError`, before anything starts, for a parameter that a node would refuse.

    In lockstep the plant also waits for these `followers`.
    """
    check_namespace(namespace)
    config = Config.read(config_file).with_values(overrides or {}).within(namespace)
    if hardware != "external":
        config.check_limits()
    physical, spaces = hardware not in ("sim", "external"), axis_namespaces(config, namespace)
    lockstep = _is_in_lockstep(config, spaces, hardware)
    source, specs = str(Path(config.source).resolve()), []

    def add(name: str, space: str, own: dict[str, Any]) -> None:
        specs.append(NodeSpec(name, space, source, {**(overrides or {}), **own}))
        # Refuses a value that no command line can carry.
        specs[-1].command()

    for space in spaces:
        nodes: dict[str, dict[str, Any]] = {"observer": {}, "monitor": {}}
        if hardware != "external":
            check_drivable(config.axis(space, "controller"))
        if hardware == "sim":
            nodes = {"plant": {}, "controller": {}, **nodes}
        elif physical:
            axis = config.axis(space, "driver")
            checked_driver(hardware, axis, not config.is_bench)
            nodes = {"driver": {"driver.type": hardware}, "controller": {}, **nodes}
            if respawn and "safety.monitor_timeout" not in axis.given:
                nodes["driver"]["safety.monitor_timeout"] = _RESPAWN_TIMEOUT
        if hardware != "external" or config.axis(space, "monitor").driver.type == "sim":
            # Before they have met the actuator, the monitor must send no alert of a simulation and
            # speak for a driver that dies, and the controller must know whether to expect efforts.
            for name in nodes.keys() & {"monitor", "controller"}:
                nodes[name]["driver.type"] = hardware
        chosen = history or (overrides or {}).get("history.file", "")
        nodes["monitor"]["history.file"] = _history_file(hardware, config, space, chosen)
        if record:
            file = str(Path(os.path.expanduser(file_for_axis(record, config, space))).absolute())
            check_unused(file)
            nodes["recorder"] = {"recorder.file": file}
        if file := _learning_file(config, space, learn):
            nodes["learner"] = {}
            for name in (*_WATCHERS, "learner"):
                nodes[name]["learning.file"] = file
        _check_agreement(config, space, list(nodes), hardware)
        if config.axis(space, "controller").controller.type == "none":
            nodes.pop("controller", None)
        for name, own in nodes.items():
            add(name, space, own)
    if config.axis_names:
        add("arm_monitor", join_names(namespace), {})
    if hardware == "sim":
        check_model([with_model_path(config.axis(s, "plant"), source) for s in spaces])
    if hardware == "modbus":
        check_sharing({s: config.axis(s, "driver") for s in spaces})
    has_ours = any(spec.name == "controller" for spec in specs)
    if has_ours and (config.axis_names or importlib.util.find_spec("control_msgs")):
        add("trajectory_server", join_names(namespace), {})
    if lockstep:
        specs = _with_followers(specs, config, followers)
    if config.axis_names:
        together = _together(config, spaces, lockstep)
        shared = _shared([s for s in specs if s.name in together], config, join_names(namespace))
        specs = shared + [spec for spec in specs if spec.name not in together]
    if (web := web_settings(config, namespace)).port:
        listen(web).close()
        add("web", join_names(namespace), {})
        specs[-1] = replace(specs[-1], expected=tuple(dict.fromkeys(s.name for s in specs[:-1])))
    specs = [replace(spec, local=physical and not network) for spec in specs]
    specs = [replace(spec, respawns=respawn and spec.name in _RESPAWNED) for spec in specs]
    # In lockstep the clock would stand for ever.
    vital = (*_CHAIN, *_FOLLOWERS) if lockstep else _WATCHERS if hardware == "external" else ()
    return [replace(spec, vital=spec.name in vital and not spec.respawns) for spec in specs]


def _is_in_lockstep(config: Config, spaces: list[str], hardware: str) -> bool:
    axes = [config.axis(space, node) for space in spaces for node in ("plant", *_CHAIN)]
    if not any(axis.lockstep.enabled for axis in axes):
        return False
    if hardware != "sim":
        raise ConfigError(f"lockstep is for the simulated plant, but hardware is {hardware}.")
    if not all(axis.lockstep.enabled and axis.use_sim_time for axis in axes):
        raise ConfigError(
            f"{config.source}: in lockstep, every node needs lockstep.enabled, and none may turn"
            " use_sim_time off."
        )
    return True


def followers_in(specs: list[NodeSpec]) -> Names:
    """The full names of the nodes that the plant waits for in lockstep."""
    chosen = (spec for spec in specs if spec.name in _FOLLOWERS)
    return tuple(join_names(space, s.name) for s in chosen for space in s.axes or [s.namespace])


def _with_followers(specs: list[NodeSpec], config: Config, others: Names) -> list[NodeSpec]:
    """The plants learn which nodes to wait for. The arm's own nodes are in no axis's section."""
    ours = followers_in(specs)

    def told(spec: NodeSpec) -> Values:
        if spec.name == "plant":
            users = config.axis(spec.namespace, "plant").lockstep.followers
            return {"lockstep.followers": (*ours, *others, *users)}
        return {"lockstep.enabled": True} if spec.name in ARM_NODES else {}

    return [replace(spec, parameters={**spec.parameters, **told(spec)}) for spec in specs]


def _together(config: Config, spaces: list[str], lockstep: bool) -> Names:
    """The nodes of which one process serves all of an arm's axes. The learners write one file."""
    if config.axis(spaces[0]).arm.share_processes:
        return AXIS_NODES
    # One clock and one MuJoCo world each have one process.
    has_model = any(config.axis(space, "plant").simulation.model for space in spaces)
    return ("plant", "learner") if lockstep or has_model else ("learner",)


def _shared(specs: list[NodeSpec], config: Config, namespace: str) -> list[NodeSpec]:
    """One process for all nodes of each kind."""
    shared = []
    for name in dict.fromkeys(spec.name for spec in specs):
        axes = {spec.namespace: spec.parameters for spec in specs if spec.name == name}
        settings = [config.axis(space, name).realtime for space in axes]
        if name != "learner" and len({(each.priority, each.cpus) for each in settings}) > 1:
            raise ConfigError(
                f"{config.source}: with arm.share_processes, each axis's {name} must have the same"
                " realtime.priority and realtime.cpus."
            )
        shared.append(NodeSpec(name, namespace, specs[0].config, {}, axes))
    return shared


def _check_agreement(config: Config, namespace: str, names: list[str], hardware: str) -> None:
    axes = {name: config.axis(namespace, name) for name in names}
    for signal in KEYS:
        Input(axes["observer"], signal)
    if hardware == "external":
        return
    if axes["observer"].inputs.source != "hydraulic_state":
        raise ConfigError(
            f"{config.source}: inputs.source is topics, which needs hardware external."
        )
    actuator, controller = axes[names[0]], axes["controller"]
    # The default pressure limit rests on the transducers, which only the driver need know.
    ranges = {k: v for k, v in actuator.given.items() if k.startswith("modbus.pressure_")}
    controller = controller.replace(ranges)
    # What only the plant is given does not reach a driver, and the other way round.
    given = (key for node in ACTUATORS for key in config.values(namespace, node))
    limits = {key for key in given if key.startswith("safety.")}
    for name, differs in (
        ("driver.rate", actuator.driver.rate != controller.driver.rate),
        ("safety", actuator.safety != controller.safety or not limits <= actuator.given.keys()),
    ):
        if differs:
            raise ConfigError(
                f"{config.source}: the {names[0]} and the controller must agree on {name}."
                " Put it in a section for all of the axis's nodes."
            )
