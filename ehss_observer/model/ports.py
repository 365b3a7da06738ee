"""The states of a chamber's port, and the spool's edges that lead to it."""

import enum
from typing import NamedTuple


class Port(enum.IntEnum):
    """What is known of the flow through a chamber's port, and so of the chamber's balance."""

    UNKNOWN = 0
    FILLING = 1
    EMPTYING = 2
    SHUT = 3


# Compiled modules hold these as plain numbers.
UNKNOWN, FILLING, EMPTYING, SHUT = Port


class ByEdge(NamedTuple):
    """A figure for each of the spool's edges: P→A, A→T, P→B and B→T."""

    into_a: float
    out_of_a: float
    into_b: float
    out_of_b: float
