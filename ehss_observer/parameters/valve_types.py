"""The values of `valve.type`. Each is the name of its file in `model/circuits/`."""

import importlib
import pkgutil
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parents[1] / "model" / "circuits"
VALVE_TYPES = tuple(
    each.name for each in pkgutil.iter_modules([str(_FOLDER)]) if each.name != "base"
)


def circuit_class(valve_type: str) -> Any:
    """The file's `CIRCUIT`. It is loaded only when needed, as it imports the parameters."""
    return importlib.import_module(f"ehss_observer.model.circuits.{valve_type}").CIRCUIT
