"""`ehss init`."""

import argparse
import re
from typing import Any

from ehss_observer.config.template import (
    JOINTS,
    MachineKind,
    arm_template,
    datasheet_template,
)
from ehss_observer.core.errors import EhssError

# What may follow an axis's name in --axes.
_TRAITS: dict[str, dict[str, Any]] = {
    **{joint: {"joint": joint} for joint in JOINTS},
    "twin": {"twin": True},
    "single-acting": {"single_acting": True},
}


def run(options: argparse.Namespace) -> None:
    if options.file and options.output:
        raise EhssError("Name the file once, with or without --output.")
    path = options.file or options.output or "datasheet.yaml"
    text = _template(options)
    if path in ("-", "/dev/stdout"):
        print(text, end="")
        return
    try:
        with open(path, "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise EhssError(f"{path} exists. Choose another name, or delete it first.") from None
    except OSError as error:
        raise EhssError(f"{path}: cannot write: {error.strerror}.") from None
    print(f"Written to {path}. Fill in its empty values, and give it to a command as --config.")


def _template(options: argparse.Namespace) -> str:
    machine = MachineKind(*(getattr(options, name) for name in MachineKind._fields))
    if machine.single_acting and machine.load_holding in ("b", "both"):
        raise EhssError("A single-acting ram has no side B. Give --load-holding a or none.")
    if not options.axes:
        return datasheet_template(machine)
    axes = {}
    for name, *traits in (word.split(":") for word in options.axes.split(",")):
        if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) or name in axes:
            raise EhssError(f"--axes has {name!r}. Give different names of letters, digits and _.")
        axes[name] = machine
        for trait in traits:
            if trait not in _TRAITS:
                raise EhssError(f"--axes has {name}:{trait}. Choose from {', '.join(_TRAITS)}.")
            axes[name] = axes[name]._replace(**_TRAITS[trait])
    return arm_template(axes)
