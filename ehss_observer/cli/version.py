"""`ehss --version`."""

import argparse
from typing import Any


class PrintVersion(argparse.Action):
    """Looks it up only when asked, as that would slow every command's start."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib import metadata

        try:
            print(f"{parser.prog} {metadata.version('ehss_observer')}")
        except metadata.PackageNotFoundError:
            parser.exit(1, f"{parser.prog}: this copy is not installed, so it has no version.\n")
        parser.exit()
