"""Calls the nodes' services, for machines that have no `ros2` command."""

import time
from collections.abc import Callable
from typing import Any

import rclpy
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from ehss_observer.config.loading import join_names
from ehss_observer.core.errors import EhssError

_TIMEOUT, _POLL_TIME = 5.0, 0.01
# The axis's name, which is empty unless it is an arm's; whether it has obeyed; and its words.
Answer = tuple[str, bool, str]


def trigger(namespace: str, service: str, for_arm: bool) -> list[Answer]:
    def read(response: Any) -> tuple[bool, str]:
        return response.success, response.message

    return _call(namespace, service, Trigger, Trigger.Request(), read, for_arm)


def set_parameter(namespace: str, node: str, name: str, value: Any, for_arm: bool) -> list[Answer]:
    def read(response: Any) -> tuple[bool, str]:
        (result,) = response.results
        return result.successful, "Set." if result.successful else f"Not set: {result.reason}"

    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    return _call(namespace, f"{node}/set_parameters", SetParameters, request, read, for_arm)


def _call(
    namespace: str,
    service: str,
    kind: Any,
    request: Any,
    read: Callable[[Any], tuple[bool, str]],
    for_arm: bool,
) -> list[Answer]:
    """An arm's axes are called at once, so that a dead one does not delay another's stop."""
    node = rclpy.create_node("_ehss_client", start_parameter_services=False)
    try:
        clients = {"": node.create_client(kind, join_names(namespace, service))}
        if axes := _axes(node, namespace, clients[""]):
            if not for_arm:
                raise EhssError(
                    f"{join_names(namespace)} is an arm, and this is for one axis at a time. Give"
                    f" --namespace {' or '.join(join_names(namespace, axis) for axis in axes)}."
                )
            clients = {a: node.create_client(kind, join_names(namespace, a, service)) for a in axes}
        responses = _responses(node, clients, request)
        return [
            (
                axis,
                *(
                    read(responses[axis])
                    if responses.get(axis)
                    else _silence(client, axis in responses)
                ),
            )
            for axis, client in clients.items()
        ]
    finally:
        node.destroy_node()


def _axes(node: Any, namespace: str, own: Any) -> list[str]:
    """None if the namespace is an axis's, which its `own` client then finds."""
    arm = node.create_client(GetParameters, join_names(namespace, "arm_monitor/get_parameters"))
    deadline = time.monotonic() + _TIMEOUT
    while not own.service_is_ready():
        if arm.service_is_ready():
            request = GetParameters.Request(names=["arm.axes"])
            if response := _responses(node, {"": arm}, request).get(""):
                return list(response.values[0].string_array_value)
        if time.monotonic() > deadline:
            raise EhssError(_silence(own, False)[1])
        time.sleep(_POLL_TIME)
    return []


def _responses(node: Any, clients: dict[str, Any], request: Any) -> dict[str, Any]:
    """Of each client that has found its service. It is `None` if that has not answered."""
    futures, deadline = {}, time.monotonic() + _TIMEOUT
    while time.monotonic() < deadline:
        for name, client in clients.items():
            if name not in futures and client.service_is_ready():
                futures[name] = client.call_async(request)
        if len(futures) == len(clients) and all(future.done() for future in futures.values()):
            break
        rclpy.spin_once(node, timeout_sec=_POLL_TIME)
    return {name: future.result() for name, future in futures.items()}


def _silence(client: Any, was_called: bool) -> tuple[bool, str]:
    if was_called:
        return False, f"{client.srv_name} did not answer. It may still have acted."
    return False, (
        f"No node offers {client.srv_name}. Is the axis running, in this namespace and with this"
        " ROS_DOMAIN_ID?"
    )
