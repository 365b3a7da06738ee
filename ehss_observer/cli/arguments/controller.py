"""`ehss controller`."""

from typing import Any

from ehss_observer.cli.arguments.shared import AXIS


def add_controller(add: Any) -> None:
    summary = "show the margins and responses of the controller's loops, or export them"
    example = "ehss controller --report loops.html --output loops.json"
    command = add("controller", "controller:run", summary, example, *AXIS, "--json", "--report")
    command.add_argument(
        "--output",
        metavar="FILE.json",
        help="write each loop's controller and plants as state-space matrices",
    )
