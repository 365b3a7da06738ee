"""`ehss enable`, `ehss stop`, `ehss clear`, `ehss relearn` and `ehss set`."""

import argparse
from collections.abc import Iterable

from ehss_observer.config.axis import TABLE, parse_value
from ehss_observer.core.errors import EhssError
from ehss_observer.history.records import REPAIRABLE
from ehss_observer.ros.runtime.arguments import check_namespace
from ehss_observer.ros.runtime.context import ros_context, stay_on_this_host

_SERVICES = {"clear": "clear_faults", "relearn": "learn_again"}
# These are for one axis at a time, so that nothing is armed or dropped by a slip.
_NOT_FOR_ARMS = ("enable", "learn_again", "note_repair", *(f"note_repair/{x}" for x in REPAIRABLE))


def trigger(options: argparse.Namespace) -> None:
    call(options, _SERVICES.get(options.command, options.command))


def call(options: argparse.Namespace, service: str) -> None:
    _prepare(options)
    with ros_context([]):
        from ehss_observer.ros.clients import services as client

        _report(client.trigger(options.namespace, service, service not in _NOT_FOR_ARMS))


def set_live(options: argparse.Namespace) -> None:
    value = parse_value(options.name, f"{options.value} {options.unit}".strip())
    if not TABLE[options.name].live:
        live = ", ".join(name for name, row in TABLE.items() if row.live)
        raise EhssError(f"{options.name} is read only at start-up. These are live: {live}.")
    node = "plant" if options.name.startswith("simulation.") else "controller"
    _prepare(options)
    with ros_context([]):
        from ehss_observer.ros.clients import services as client

        for_arm = options.name == "controller.speed_override"
        _report(client.set_parameter(options.namespace, node, options.name, value, for_arm))


def _prepare(options: argparse.Namespace) -> None:
    check_namespace(options.namespace)
    if not options.network:
        stay_on_this_host()


def _report(answers: Iterable[tuple[str, bool, str]]) -> None:
    """Each axis is told, whatever the others have answered."""
    refusals = []
    for axis, success, message in answers:
        line = f"{axis}: {message}" if axis else message
        if success:
            print(line)
        else:
            refusals.append(line)
    if refusals:
        raise EhssError("\n".join(refusals))
