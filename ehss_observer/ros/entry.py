"""The start of every node's process. It imports nothing slow, so that Ctrl-C works at once."""

import importlib
import sys
from pathlib import Path
from typing import Any

from ehss_observer.core.errors import ConfigError, EhssError
from ehss_observer.core.node_names import AXIS_NODES, NODES
from ehss_observer.core.process import StopRequest, use_one_blas_thread

CONFIG_ERROR = 2
# With this first on its command line, a process of several axes ends as soon as one fails.
TOGETHER_FLAG = "--together"
# Whoever reaches one of these can move the axis, so they stay on the host unless told otherwise.
COMMANDING = ("driver", "controller", "trajectory_server")
# These come before all other arguments: follow ROS's settings, or stay on the host like those.
NETWORK_FLAG, LOCAL_FLAG = "--network", "--local"


def main() -> int:
    """Behind each executable that colcon installs."""
    return run(Path(sys.argv[0]).name, sys.argv[1:])


def node_class(name: str) -> Any:
    module = importlib.import_module(f"ehss_observer.ros.nodes.{name}")
    return getattr(module, f"{name.title().replace('_', '')}Node")


def run(name: str, argv: list[str], kind: Any = None) -> int:
    """Run the node `name`, or the class `kind` under that name, until a signal ends it."""
    if name not in NODES:
        print(f"{name!r} is no node. They are {', '.join(NODES)}.", file=sys.stderr)
        return CONFIG_ERROR
    stop = StopRequest()
    use_one_blas_thread()
    try:
        from ehss_observer.ros.runtime.arguments import NodeArguments
        from ehss_observer.ros.runtime.context import ros_context, stay_on_this_host

        flag = argv[0] if argv[:1] in ([NETWORK_FLAG], [LOCAL_FLAG]) else ""
        argv, local = argv[bool(flag) :], flag == LOCAL_FLAG or (name in COMMANDING and not flag)
        if local:
            stay_on_this_host()
        together = argv[:1] == [TOGETHER_FLAG]
        axes = NodeArguments.for_each_axis(argv[together:])
        if axes[0].namespace and name not in AXIS_NODES:
            raise ConfigError("it serves a whole arm already, and takes no --axis.")
        with ros_context(axes[0].ros):
            nodes = [(kind or node_class(name))(name, arguments) for arguments in axes]
            if local and name in COMMANDING and nodes[0].exposure:
                raise ConfigError(
                    f"{nodes[0].exposure} To run it all the same, ask for the network:"
                    f" network:=true, or {NETWORK_FLAG}."
                )
            if len(nodes) == 1:
                nodes[0].run(stop)
            else:
                from ehss_observer.ros.runtime.running import run_nodes

                run_nodes(nodes, stop, together)
    except EhssError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return CONFIG_ERROR
    return 0
