"""Finds, locates and sizes leaks in a valve-controlled hydraulic cylinder. Needs no ROS.

The names in `__all__` are the public API; docs/python-api.md describes them.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ehss_observer.core import compiled

if TYPE_CHECKING:
    from ehss_observer.api.calibrations import calibrate
    from ehss_observer.api.fleets import run_fleet
    from ehss_observer.api.histories import read_history
    from ehss_observer.api.holds import hold_test
    from ehss_observer.api.observer import FaultMonitor, LeakObserver
    from ehss_observer.api.runs import analyze
    from ehss_observer.api.simulation import Actuator, Controller, Plant
    from ehss_observer.api.world import MujocoWorld
    from ehss_observer.config.axis import Axis
    from ehss_observer.config.loading import load_axis
    from ehss_observer.core.errors import DriverError, EhssError, EhssWarning
    from ehss_observer.io.reader import read_recording, read_recording_with_temperature
    from ehss_observer.model.estimate import LeakEstimate
    from ehss_observer.model.linkage import piston_position
    from ehss_observer.model.parts import Suspect
    from ehss_observer.model.sample import Command, Sample
    from ehss_observer.rig.drivers.base import Driver
    from ehss_observer.verdict.fault import Fault

__all__ = [
    "Actuator",
    "Axis",
    "Command",
    "Controller",
    "Driver",
    "DriverError",
    "EhssError",
    "EhssWarning",
    "Fault",
    "FaultMonitor",
    "LeakEstimate",
    "LeakObserver",
    "MujocoWorld",
    "Plant",
    "Sample",
    "Suspect",
    "analyze",
    "calibrate",
    "hold_test",
    "load_axis",
    "piston_position",
    "read_history",
    "read_recording",
    "read_recording_with_temperature",
    "run_fleet",
]

# Loaded on first use: a node must set up its signals and BLAS threads before numpy loads.
_MODULES = (
    "core.errors",
    "model.sample",
    "config.loading",
    "rig.drivers.base",
    "model.estimate",
    "model.parts",
    "model.linkage",
    "api.observer",
    "verdict.fault",
    "api.simulation",
    "api.world",
    "io.reader",
    "api.runs",
    "api.histories",
    "api.holds",
    "api.fleets",
    "api.calibrations",
)

compiled.choose()


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module_name in _MODULES:
            module = importlib.import_module(f"{__name__}.{module_name}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
