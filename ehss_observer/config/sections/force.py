"""Settings of force control."""

from dataclasses import dataclass

from ehss_observer.config.schema import parameter
from ehss_observer.config.sections.datasheet import stall_force


@dataclass(frozen=True)
class Force:
    """What `effort` on `joint_commands` does. See [Force control](force.md)."""

    on_hardware: bool = parameter(False, "", "A physical axis takes efforts only with this.")
    stiffness: float = parameter(
        0.0,
        "N/m or N m/rad",
        "Of the joint, about a position that comes with an effort. With 0, that effort is ignored.",
        at_least=0,
        live=True,
    )
    damping: float = parameter(
        0.0,
        "N s/m or N m s/rad",
        "Of the joint, about the velocity that comes with that position.",
        at_least=0,
        live=True,
    )
    limit: float = parameter(
        stall_force(0.8),
        "N",
        "Most that is asked of the piston outward; inward, less by the ratio of its areas.",
        above=0,
    )
    timeout: float = parameter(
        0.25, "s", "With no effort for this long, the axis holds its position.", above=0, at_most=5
    )
