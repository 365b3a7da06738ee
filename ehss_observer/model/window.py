"""The terms of both volume balances, averaged over about a tenth of a second."""

from typing import NamedTuple

from ehss_observer.model.leaks import ByPath
from ehss_observer.model.ports import Port
from ehss_observer.model.sample import Pair, Pressures


class Window(NamedTuple):
    """Means in SI units: flows into chambers (A, B), and the drops over the three leak paths.

    `duration` is the time since the window before, and `step` that between its samples.
    `leak` says something only where the port is known. `shortfall` is by how many rated drops
    p_s - p lay under a compensator's full margin: the mean pressures would hide a collapse.
    """

    duration: float
    step: float
    spool: float
    position: float
    velocity: float
    leak: Pair
    valve: Pair
    valve_rate: Pair
    compression: Pair
    compression_rate: Pair
    pressures: Pressures
    drops: ByPath
    root_drops: ByPath
    shortfall: Pair
    ports: tuple[Port, Port]
