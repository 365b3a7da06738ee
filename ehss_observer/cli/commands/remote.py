"""`ehss enable`, `ehss stop`, `ehss clear` and `ehss set`."""

import argparse

from ehss_observer.nodes.runtime.arguments import check_namespace
from ehss_observer.nodes.runtime.context import ros_context, stay_on_this_host
from ehss_observer.parameters.axis import TABLE, parse_value
from ehss_observer.parameters.config import join_names
from ehss_observer.support.errors import EhssError


def trigger(options: argparse.Namespace) -> None:
    call(options, "clear_faults" if options.command == "clear" else options.command)


def call(options: argparse.Namespace, service: str) -> None:
    _prepare(options)
    with ros_context([]):
        from ehss_observer.nodes.clients import services as client

        _report(*client.trigger(join_names(options.namespace, service)))


def set_live(options: argparse.Namespace) -> None:
    value = parse_value(options.name, f"{options.value} {options.unit}".strip())
    if not TABLE[options.name].live:
        live = ", ".join(name for name, row in TABLE.items() if row.live)
        raise EhssError(f"{options.name} is read only at start-up. These are live: {live}.")
    node = "plant" if options.name.startswith("simulation.") else "controller"
    _prepare(options)
    with ros_context([]):
        from ehss_observer.nodes.clients import services as client

        _report(*client.set_parameter(join_names(options.namespace, node), options.name, value))


def _prepare(options: argparse.Namespace) -> None:
    check_namespace(options.namespace)
    if not options.network:
        stay_on_this_host()


def _report(success: bool, message: str) -> None:
    if not success:
        raise EhssError(message)
    print(message)
