"""Calls the nodes' services, for machines that have no `ros2` command."""

from typing import Any

import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from ehss_observer.support.errors import EhssError

_TIMEOUT = 5.0


def trigger(service: str) -> tuple[bool, str]:
    response = _call(Trigger, service, Trigger.Request())
    return response.success, response.message


def set_parameter(node: str, name: str, value: Any) -> tuple[bool, str]:
    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    (result,) = _call(SetParameters, f"{node}/set_parameters", request).results
    return result.successful, "Set." if result.successful else f"Not set: {result.reason}"


def _call(kind: Any, service: str, request: Any) -> Any:
    node = rclpy.create_node("_ehss_client", start_parameter_services=False)
    try:
        client = node.create_client(kind, service)
        if not client.wait_for_service(_TIMEOUT):
            raise EhssError(
                f"No node offers {service}. Is the axis running, in this namespace and with this"
                " ROS_DOMAIN_ID?"
            )
        future = client.call_async(request)
        rclpy.spin_until_future_complete(node, future, timeout_sec=_TIMEOUT)
        if not future.done():
            raise EhssError(f"{service} did not answer. It may still have acted.")
        return future.result()
    finally:
        node.destroy_node()
