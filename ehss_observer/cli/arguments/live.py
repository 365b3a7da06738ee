"""The commands that start nodes, or speak to them."""

from typing import Any

from ehss_observer.cli.arguments.shared import (
    AXIS,
    hertz,
)

_UP_ON_RIG = "ehss rig &\n  ehss up --hardware modbus &"


def add_live(add: Any) -> None:
    summary = "start the nodes, and show the leak flows"
    up = add(
        "up",
        "up:run",
        summary,
        "ehss up --duration 30",
        *AXIS,
        "--duration",
        "--report",
        "--network",
    )
    up.add_argument(
        "--hardware",
        metavar="H",
        default="sim",
        help="sim (default), modbus, external or a plug-in",
    )
    up.add_argument(
        "--record", metavar="FILE", default="", help="record the samples to a new CSV file"
    )
    up.add_argument(
        "--history",
        metavar="FILE",
        default="",
        help="the monitor's SQLite file, or none (default: only a real machine has one)",
    )
    up.add_argument(
        "--web", metavar="PORT", default="", help="serve the live page; auto takes a free port"
    )
    up.add_argument(
        "--learn",
        metavar="FILE",
        default="",
        help="let each axis with no calibration learn one from its work, and keep it here",
    )
    up.add_argument(
        "--respawn",
        action="store_true",
        help="start a node again that has died, unless it commands the valve",
    )
    up.add_argument(
        "--lockstep",
        action="store_true",
        help="simulate as fast as the nodes can, the same each time; --duration is then simulated",
    )
    up.add_argument(
        "--controller", choices=("hinf", "none"), help="none leaves the valve to a node of yours"
    )
    up.add_argument("--rate", metavar="HZ", type=hertz, help="samples a second (default: 1000)")

    summary = "serve the simulated actuator as a Modbus TCP device on this host"
    add("rig", "hardware:rig", summary, "ehss rig --duration 5", *AXIS, "--duration")
    summary = "read the sensors over Modbus, and move nothing"
    example = "ehss rig --duration 5 &\n  ehss check"
    add("check", "hardware:check", summary, example, *AXIS, "--duration")

    for name, summary in (("enable", "arm the driver"), ("stop", "disarm the driver")):
        example = f"{_UP_ON_RIG}\n  ehss {name}"
        add(name, "remote:trigger", summary, example, "--namespace", "--network")
    summary, example = "clear the standing alarms and the oil lost", "ehss up &\n  ehss clear"
    add("clear", "remote:trigger", summary, example, "--namespace", "--network")
    summary = "drop the calibration and learn it anew, as after a change of valve"
    example = "ehss up --learn learnt.yaml &\n  ehss relearn"
    add("relearn", "remote:trigger", summary, example, "--namespace", "--network")
    example = "ehss up &\n  ehss set simulation.leaks.external_a.flow 2e-6"
    summary = "change a live parameter of a running axis"
    change = add("set", "remote:set_live", summary, example, "--namespace", "--network")
    change.add_argument("name", metavar="NAME")
    change.add_argument("value", metavar="VALUE")
    change.add_argument("unit", metavar="UNIT", nargs="?", default="", help="by default, SI")
