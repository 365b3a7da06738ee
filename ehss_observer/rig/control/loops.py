"""Each loop of an axis's controller as a linear system, with its units and its family of plants."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import ConfigError, warn
from ehss_observer.rig.control import linear_plants as plants
from ehss_observer.rig.control.design import LoopDesign, design_position_loop, design_supply_loop
from ehss_observer.rig.control.force_design import design_force_loop
from ehss_observer.rig.control.force_plants import force_family, force_plant
from ehss_observer.rig.control.limits import check_drivable, why_no_force_loop
from ehss_observer.rig.control.state_space import SampledPlant, StateSpace, controller_of, sampled

# A gain at each frequency in rad/s.
Response = Callable[[np.ndarray], np.ndarray]


class Signal(NamedTuple):
    name: str
    unit: str


class LinearLoop(NamedTuple):
    """u = F r + K (M r - y) and y = G u, at one sample each `period` s.

    u is the `demand` and y the `measured` signal. K is the `controller`, F the `feedforward` of the
    reference r, M the `reference_model`, and G the `nominal` plant or one of the `family`.
    """

    name: str
    measured: Signal
    demand: Signal
    period: float
    design: LoopDesign
    nominal: SampledPlant
    family: list[SampledPlant]
    feedforward: Response
    reference_model: Response = np.ones_like

    @property
    def controller(self) -> StateSpace:
        return controller_of(self.design, self.period)


def linear_loops(axis: Axis) -> list[LinearLoop]:
    """Those that run on this axis. Raises `ConfigError` if the controller cannot drive it."""
    check_drivable(axis)
    loops = [_position_loop(axis)]
    if axis.supply.relief_valve:
        loops.append(_supply_loop(axis))
    if not why_no_force_loop(axis):
        try:
            loops.append(_force_loop(axis))
        except ConfigError as error:
            # The controller runs without it too, and refuses efforts.
            warn(str(error))
    return loops


def _position_loop(axis: Axis) -> LinearLoop:
    """The reference's velocity is fed forward, with a lead for the spool's lag and the delay."""
    period = 1 / axis.driver.rate
    lead = axis.calibration.time_constant + plants.DELAY_SAMPLES * period
    return LinearLoop(
        "position",
        Signal("the piston's position, positive outward", "m"),
        Signal("the velocity asked of the valve, positive outward", "m/s"),
        period,
        design_position_loop(axis),
        sampled(plants.position_plant(axis), period),
        [sampled(plant, period) for plant in plants.position_family(axis)],
        lambda frequencies: 1j * frequencies - lead * frequencies**2,
    )


def _supply_loop(axis: Axis) -> LinearLoop:
    """The reference is fed forward, and the feedback expects the relief valve's lag."""
    period = 1 / axis.driver.rate
    kept = math.exp(-period / axis.supply.relief_time_constant)
    return LinearLoop(
        "supply",
        Signal("the supply pressure", "Pa"),
        Signal("the pressure asked of the relief valve", "Pa"),
        period,
        design_supply_loop(axis),
        sampled(plants.supply_plant(axis), period),
        [sampled(plant, period) for plant in plants.supply_family(axis)],
        np.ones_like,
        lambda frequencies: (1 - kept) / (1 - kept * np.exp(-1j * frequencies * period)),
    )


def _force_loop(axis: Axis) -> LinearLoop:
    """The velocity's feedforward and the flow observer are part of its plants."""
    period = 1 / axis.driver.rate
    return LinearLoop(
        "force",
        Signal("the pressures' force on the piston, positive outward", "N"),
        Signal("the rate of force asked of the valve, positive outward", "N/s"),
        period,
        design_force_loop(axis),
        sampled(force_plant(axis), period),
        [sampled(plant, period) for plant in force_family(axis)],
        np.zeros_like,
    )
