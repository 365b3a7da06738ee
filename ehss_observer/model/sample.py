"""What a rig gives at one instant."""

import math
from typing import NamedTuple

SENSORS = ("pressure_a", "pressure_b", "supply_pressure", "position")
# The columns of an array with a `Sample` in each row. Only those in `REQUIRED` must be known.
TIME, VALVE_COMMAND, PRESSURE_A, PRESSURE_B, SUPPLY_PRESSURE, POSITION, SUPPLY_COMMAND = range(7)
REQUIRED, READINGS = slice(TIME, SUPPLY_COMMAND), slice(PRESSURE_A, SUPPLY_COMMAND)
# No sensor gives such a number: it marks a missing one, and its powers would overflow.
ABSURD = 1e30
# For the compiled modules, in which `math.nan` is C's function of that name.
NAN = math.nan

# The chambers, which the paper numbers 1 and 2. A `Pair` has a value for each.
A, B = SIDES = 0, 1
Pair = tuple[float, float]
# Makes a named tuple from all of its fields. Its own constructor, in Python, takes thrice as long.
new_tuple = tuple.__new__


class Setpoint(NamedTuple):
    """Of the piston in m, m/s and m/s², or of a revolute joint in rad."""

    position: float
    velocity: float = 0.0
    acceleration: float = 0.0


class Sample(NamedTuple):
    """Sensor readings in s, Pa gauge and m, and the commands in V that hold until the next one."""

    time: float
    valve_command: float
    pressure_a: float
    pressure_b: float
    supply_pressure: float
    position: float
    supply_command: float = math.nan


# A `Sample`, or its fields as a plain tuple, which unpacks far faster.
Readings = tuple[float, ...]


class Command(NamedTuple):
    """Commands in V for the directional valve and the relief valve."""

    valve: float
    supply: float = math.nan
