"""What the user says of a signal: its column, its unit, and its scale between two points."""

from dataclasses import dataclass

from ehss_observer.support.errors import RecordingError
from ehss_observer.units.signal_units import Span, split_scale


@dataclass(frozen=True)
class Choice:
    """`NAME`, `NAME:UNIT`, `:UNIT`, `NAME:RAW0..RAW1=VALUE0..VALUE1UNIT`, or a constant.

    A `stored` choice is the axis file's, and yields to the usual names in a log that lacks it.
    An `angular` one was given as `joint_angle`. The usual names may follow a `prefix`.
    """

    name: str
    unit: str = ""
    span: Span | None = None
    stored: bool = False
    angular: bool = False
    prefix: str = ""

    @classmethod
    def parse(cls, signal: str, text: str, stored: bool = False) -> "Choice":
        try:
            return cls(*split_scale(signal, text), stored)
        except ValueError as error:
            raise RecordingError(str(error)) from None

    @property
    def constant(self) -> float | None:
        try:
            return float(self.name)
        except ValueError:
            return None


# In place of the time's column, when the rows are counted at a given rate.
COUNTED = Choice("\0")
