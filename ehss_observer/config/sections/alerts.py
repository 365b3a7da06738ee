"""Whom a live monitor tells of a change."""

from dataclasses import dataclass

from ehss_observer.config.schema import Names, parameter


@dataclass(frozen=True)
class Alerts:
    """Mail and chat messages from a live monitor."""

    notify: Names = parameter((), "", "Apprise addresses.")
