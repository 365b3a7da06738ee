"""The nodes as `launch` actions, supervised as `ehss up` supervises them."""

import contextlib
import os
import signal
import threading
import time
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix
from launch_ros.actions import Node

from ehss_observer.core.errors import EhssError
from ehss_observer.ros.graph import RESPAWN_DELAY, NodeSpec
from ehss_observer.ros.runtime.supervision import SUPERVISOR_VARIABLE

_PACKAGE = "ehss_observer"
_POLL_TIME = 0.01


def supervised_nodes(context: Any, specs: list[NodeSpec]) -> list[Any]:
    nodes = [_node(spec) for spec in specs]
    threading.Thread(target=_end_with_the_launch, args=(context, nodes), daemon=True).start()
    return nodes


def _node(spec: NodeSpec) -> Any:
    def on_exit(event: Any, context: Any) -> None:
        # An exception is the only way to give `ros2 launch` a failing status.
        if spec.ends_the_run(event.returncode) and not context.is_shutdown:
            raise EhssError(spec.ended(event.returncode))

    program: dict[str, Any] = {"package": _PACKAGE, "executable": spec.name}
    arguments = spec.arguments()
    # pip, unlike colcon, installs no executable for each node.
    if not Path(get_package_prefix(_PACKAGE), "lib", _PACKAGE, spec.name).exists():
        python, *arguments = spec.command()[: 4 + len(arguments)]
        program = {"executable": python, "exec_name": spec.name}
    return Node(
        **program,
        arguments=arguments,
        name=spec.name,
        namespace=spec.namespace,
        parameters=[spec.config],
        # `launch` would read each text in a dictionary of parameters as YAML.
        ros_arguments=spec.parameter_arguments(),
        additional_env={SUPERVISOR_VARIABLE: str(os.getpid())},
        on_exit=on_exit,
        respawn=spec.respawns,
        respawn_delay=RESPAWN_DELAY,
        output="screen",
    )


def _end_with_the_launch(context: Any, nodes: list[Any]) -> None:
    """On SIGTERM `launch` abandons its processes, and other threads may keep its own alive."""
    while context.asyncio_loop is not None:
        time.sleep(_POLL_TIME)
    for node in nodes:
        if node.return_code is None and (pid := (node.process_details or {}).get("pid")):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGTERM)
