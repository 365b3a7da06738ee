"""The loops as JSON, for python-control and MATLAB."""

import json
from typing import Any

from ehss_observer.rig.control.loops import LinearLoop
from ehss_observer.rig.control.state_space import SampledPlant, StateSpace

# By this a later export knows that it may replace the file.
_START = '{"generator": "ehss_observer", "kind": "controller",'
_CONVENTION = (
    "x[k+1] = A x[k] + B u[k] and y[k] = C x[k] + D u[k], with dt in s. A controller's input is the"
    " reference less the measured signal, and its output is added to the feedforward to give the"
    " demand. A plant goes from the demand to the measured signal. It includes the hold and the"
    " sample that a command is late by, and is then delayed by its extra_samples."
)


def export_text(loops: list[LinearLoop]) -> str:
    """One loop to a line."""
    entries = {"convention": _CONVENTION} | {loop.name: _loop(loop) for loop in loops}
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
    return _START + "\n" + ",\n".join(lines) + "}\n"


def _loop(loop: LinearLoop) -> dict[str, Any]:
    return {
        "dt": loop.period,
        "measured": loop.measured._asdict(),
        "demand": loop.demand._asdict(),
        "controller": _matrices(loop.controller),
        "plant": _plant(loop.nominal),
        "family": list(map(_plant, loop.family)),
    }


def _plant(plant: SampledPlant) -> dict[str, Any]:
    return _matrices(plant.system) | {"extra_samples": plant.extra_samples}


def _matrices(system: StateSpace) -> dict[str, Any]:
    return {name.upper(): matrix.tolist() for name, matrix in system._asdict().items()}
