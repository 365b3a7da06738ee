"""Starts one axis, or an arm of several. Other launch files can include it."""

from dataclasses import replace

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction

from ehss_observer.config.axis import parse_value
from ehss_observer.config.loading import join_names
from ehss_observer.core.errors import ConfigError
from ehss_observer.ros.graph import describe_graph
from ehss_observer.ros.launch_actions import supervised_nodes
from ehss_observer.ros.launch_arguments import own_arguments
from ehss_observer.ros.launch_parameters import Enclosing
from ehss_observer.ros.runtime.arguments import check_namespace

ARGUMENTS = {
    "hardware": ("sim", "sim, modbus, external, or the name of another package's driver."),
    "config": ("", "The parameter file. By default, the paper's bench."),
    "namespace": ("", "Of the axis, or of the arm whose axes each get one inside it."),
    "record": ("", "A new CSV file to record the samples to."),
    "history": ("", "The monitor's SQLite file, or none. By default, only a real machine has one."),
    "learn": ("", "A file in which each axis with no calibration keeps the one that it learns."),
    "respawn": ("false", "true starts a node again that has died, unless it commands the valve."),
    "network": ("false", "true lets other hosts reach a physical axis, and so arm and move it."),
    "web": ("", "A port on which to serve the live page."),
    "use_sim_time": ("", "true or false. By default, as the parameter file says."),
    "lockstep": ("", "true lets a simulation keep its own time, and run as fast as it can."),
    "controller": ("", "hinf, or none to leave the valve's command to a node of yours."),
    "rate": ("", "Of the samples and commands, in Hz. By default, as the parameter file says."),
}
# The arguments that override a parameter of the file.
PARAMETERS = {
    "web": "web.port",
    "use_sim_time": "use_sim_time",
    "lockstep": "lockstep.enabled",
    "controller": "controller.type",
    "rate": "driver.rate",
}


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    # The group keeps our defaults from the file that includes this one.
    return LaunchDescription([GroupAction([*declarations, OpaqueFunction(function=_nodes)])])


def _nodes(context: LaunchContext) -> list[Action]:
    given = own_arguments(context, {name: default for name, (default, _) in ARGUMENTS.items()})
    enclosing = Enclosing.read(context.launch_configurations.get("global_params", ()))
    # Only within our group, so the parent's later nodes still get all.
    context.launch_configurations["global_params"] = enclosing.passed_on
    namespace, overrides = given["namespace"], dict(enclosing.values)
    if not namespace.startswith("/"):
        # An including launch file may have pushed a namespace.
        namespace = join_names(context.launch_configurations.get("ros_namespace", ""), namespace)
    for argument, name in PARAMETERS.items():
        if given[argument]:
            overrides[name] = parse_value(name, given[argument])
    check_namespace(namespace)
    files = enclosing.files_up_to(given["config"], namespace)
    specs = describe_graph(
        given["hardware"],
        files,
        namespace,
        given["record"],
        overrides,
        given["history"],
        given["learn"],
        _truth(given, "respawn"),
        _truth(given, "network"),
    )
    # launch_ros itself puts the enclosing files before this one.
    return supervised_nodes(context, [replace(spec, config=files[-1]) for spec in specs])


def _truth(given: dict[str, str], name: str) -> bool:
    if given[name].lower() not in ("true", "false"):
        raise ConfigError(f"{name} is {given[name]!r}, but must be true or false.")
    return given[name].lower() == "true"
