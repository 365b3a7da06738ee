"""Declares the table's parameters on a node, and checks those that are set while it runs."""

from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from ehss_observer.parameters.axis import TABLE, Axis, parse_value, resolve
from ehss_observer.parameters.schema import Names
from ehss_observer.support.errors import EhssError


def declare(node: Any, axis: Axis, groups: Names, apply: Callable[[str, Any], None]) -> None:
    """`apply` gets each new value of a live parameter, and may refuse it with an `EhssError`."""
    values, declarations = resolve(axis.given), []
    for name, row in TABLE.items():
        if name.split(".")[0] in groups:
            value = list(values[name]) if isinstance(values[name], tuple) else values[name]
            descriptor = ParameterDescriptor(
                description=row.description + (f" [{row.unit}]" if row.unit else ""),
                additional_constraints=row.limits,
                read_only=not row.live,
                # `ros2 param set` sends 0 as an integer and 5e-06 as text.
                dynamic_typing=row.live or value == [],
            )
            declarations.append((name, value, descriptor))
    node.declare_parameters("", declarations)
    node.set_parameters([Parameter("use_sim_time", value=axis.use_sim_time)])

    def on_set(parameters: list[Any]) -> Any:
        try:
            live = [p for p in parameters if p.name in TABLE and TABLE[p.name].live]
            for name, value in [(p.name, parse_value(p.name, p.value)) for p in live]:
                # Loading a dump sets each parameter to what it is, which must start nothing.
                if value != node.get_parameter(name).value:
                    apply(name, value)
        except EhssError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)
    # Humble lacks this, and so stores each value in the type that it came in.
    if hasattr(node, "add_pre_set_parameters_callback"):
        node.add_pre_set_parameters_callback(lambda parameters: list(map(_typed, parameters)))


def _typed(parameter: Any) -> Any:
    try:
        live = parameter.name in TABLE and TABLE[parameter.name].live
        return (
            Parameter(parameter.name, value=parse_value(parameter.name, parameter.value))
            if live
            else parameter
        )
    except EhssError:
        return parameter
