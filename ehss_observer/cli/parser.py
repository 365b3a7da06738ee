"""The parser of all commands."""

import argparse
from typing import Any

from ehss_observer.cli.arguments.controller import add_controller
from ehss_observer.cli.arguments.history import add_history
from ehss_observer.cli.arguments.live import add_live
from ehss_observer.cli.arguments.mujoco import add_mujoco
from ehss_observer.cli.arguments.offline import add_init, add_offline
from ehss_observer.cli.arguments.shared import OPTIONS
from ehss_observer.cli.version import PrintVersion
from ehss_observer.core import compiled

_CORE = "say whether the core is compiled, or else why not"


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ehss",
        description="Finds, locates and sizes leaks in a working hydraulic cylinder.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=PrintVersion, nargs=0, help="print the version")
    parser.add_argument("--core", action="version", version=compiled.description(), help=_CORE)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, run: str, summary: str, example: str, *shared: str) -> Any:
        command = commands.add_parser(
            name,
            help=summary,
            allow_abbrev=False,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=f"example:\n  {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        command.set_defaults(run=run)
        for option in (*shared, "--force") if "--report" in shared else shared:
            command.add_argument(option, **OPTIONS[option])
        return command

    for group in (add_init, add_offline, add_history, add_live, add_controller, add_mujoco):
        group(add)
    return parser
