"""The states of a chamber's port."""

import enum


class Port(enum.IntEnum):
    """What is known of the flow through a chamber's port, and so of the chamber's balance."""

    UNKNOWN = 0
    FILLING = 1
    EMPTYING = 2
    SHUT = 3
