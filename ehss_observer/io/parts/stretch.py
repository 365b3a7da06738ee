"""What is known of a stretch of a log without reading it again."""

import math
from dataclasses import dataclass, field

from ehss_observer.core.units import DAY
from ehss_observer.io.parts.names import is_rotated, oldest_first

# In s. A longer time with no sample ends a stretch, and a run: the machine has been switched off.
PAUSE = 3600.0
# In s. Neither is much longer than this, so that a change never costs more than a day's work.
LONGEST = DAY


@dataclass(eq=False)
class Stretch:
    """Rows of one file whose clock runs on with no pause. Most files are one stretch.

    Dates are in s since 1970. Each is that of the first row, and NaN where it is not known.
    """

    # Its file, and which of that file's stretches it is.
    name: str
    part: int = 0
    # The name that it came under, if it has been renamed or packed since.
    first_name: str = ""
    # Of all its readings, without their times; and of its first 2⁵, 2⁶, … rows.
    digest: str = ""
    prefixes: list[str] = field(default_factory=list)
    rows: int = 0
    # Its first and its last row: the time on its own clock, both pressures and the position.
    head: list[float] = field(default_factory=list)
    tail: list[float] = field(default_factory=list)
    # Its usual step of time, and the most that each of those readings lately changed in a step.
    steps: list[float] = field(default_factory=list)
    # The user's word.
    began: float = math.nan
    # By its rows; the same with the month first, if that may be meant; and since midnight.
    dated: float = math.nan
    other_date: float = math.nan
    time_of_day: float = math.nan
    # By its path, which may be early by up to `resolution`, in s.
    named: float = math.nan
    resolution: float = 0.0
    # By when its file was written. It cannot have begun later.
    written: float = math.nan
    # When it was read.
    read_at: float = 0.0
    # Of other stretches, by digest: what to add to this one's clock to meet the same rows there.
    shifts: dict[str, float | None] = field(default_factory=dict)

    @property
    def order(self) -> tuple[list[tuple[int, str]], int, int]:
        """By name, for where nothing else tells. Rotation gives a file's first name to the next."""
        name = self.name if is_rotated(self.name) else self.first_name or self.name
        return *oldest_first(name), abs(self.part)

    def is_dated_apart(self, other: "Stretch") -> bool:
        """The same readings on another date are a machine that stands still, or repeats itself."""
        return abs(self.dated - other.dated) > 1.0

    @property
    def duration(self) -> float:
        return self.tail[0] - self.head[0]
