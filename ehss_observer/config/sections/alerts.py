"""Whom a live monitor tells of a change."""

from dataclasses import dataclass

from ehss_observer.config.schema import parameter


@dataclass(frozen=True)
class Alerts:
    """Mail and chat messages from a live monitor."""

    # Not the addresses themselves: any node can read a parameter, and axis files are shared.
    file: str = parameter(
        "", "", "A YAML file with `notify` or `webhook`, as in a fleet. Relative to the axis file."
    )
    simulated: bool = parameter(False, "", "Also send alerts in a simulation or a replay.")
