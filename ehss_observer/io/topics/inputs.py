"""What an axis's `inputs` say of each signal: its topic, its field, and its scale."""

import math
from typing import Any

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.signal_units import (
    LIVE_LOOP,
    TEMPERATURE,
    conversion,
    is_angle_unit,
    is_stated,
    split_scale,
)
from ehss_observer.io.topics.fields import numbers, pick
from ehss_observer.io.topics.named_values import NamedValues
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import SENSORS, Setpoint

# A second command, which is subtracted from the first.
RETRACT = "valve_retract"
COMMANDS = "valve_command", RETRACT
# Of each signal, in the section `inputs`.
KEYS = {
    "position": "joint_states",
    **{name: name for name in SENSORS[:3]},
    "valve_command": "command",
    RETRACT: "retract_command",
    TEMPERATURE: TEMPERATURE,
}
_PACKAGES = {"Float64": "std_msgs", "Float64MultiArray": "std_msgs", "ValveCommand": "ehss_msgs"}
_LISTED_FIELDS = 12


def input_topics(axis: Axis) -> dict[str, str]:
    """What `inputs` says of each signal of a sample that has a topic."""
    texts = {signal: getattr(axis.inputs, key) for signal, key in KEYS.items()}
    unused = TEMPERATURE, *("pressure_b",) * axis.cylinder.single_acting
    optional = *axis.optional_signals, RETRACT
    return {s: text for s, text in texts.items() if s not in unused and (text or s not in optional)}


class Input:
    """`name` is a topic, which a field may follow. Only the topics that exist tell which is which.

    `field` is that path, once it is known. With none, the message must be of the `usual_type`.
    """

    def __init__(self, axis: Axis, signal: str, text: str | None = None) -> None:
        self._axis, self.signal, self.key = axis, signal, f"inputs.{KEYS[signal]}"
        try:
            given = getattr(axis.inputs, KEYS[signal]) if text is None else text
            self.name, self._unit, self._span = split_scale(self.key, given)
        except ValueError as error:
            raise ConfigError(str(error)) from None
        if not (scale := conversion(signal, self._unit)):
            raise ConfigError(f"{self.key} is in {self._unit!r}, which is no unit of {signal}.")
        self._factor = axis.valve.max_command / 100 if math.isnan(scale[0]) else scale[0]
        self._offset, self.field, self.has_unit = scale[1], "", bool(self._unit)
        self._linkage = Linkage(axis)
        revolute = axis.joint.type == "revolute"
        if signal == "position" and is_angle_unit(self._unit) and not revolute:
            raise ConfigError(f"{self.key} is an angle, but joint.type is not revolute.")
        # A length on a hinge is the stroke itself.
        self._is_stroke = revolute and is_stated(self._unit) and not is_angle_unit(self._unit)

    @property
    def usual_type(self) -> str:
        usual = {"position": "JointState", TEMPERATURE: "Temperature"}
        usual |= dict.fromkeys(COMMANDS, self._axis.inputs.command_type)
        kind = usual.get(self.signal, "FluidPressure")
        return f"{_PACKAGES.get(kind, 'sensor_msgs')}/msg/{kind}"

    def splits(self) -> list[tuple[str, str]]:
        """Each topic that `name` may begin with, the longest first, and the field that follows."""
        ends = [
            len(self.name),
            *(i for i in range(len(self.name), 0, -1) if self.name[i:][:1] == "/"),
        ]
        return [(self.name[:end], self.name[end:]) for end in ends]

    def read(self, message: Any) -> float | None:
        """The signal in SI and °C, if the message carries it. A position is the piston's."""
        if (value := pick(message, self.field or self._usual_field(message))) is None:
            return None
        if span := self._span:
            broken = span.is_current_loop and not LIVE_LOOP[0] <= value <= LIVE_LOOP[1]
            value = math.nan if broken else span.intercept + span.slope * value
        value, inputs = self._factor * value + self._offset, self._axis.inputs
        if self.signal == "position":
            return value if self._is_stroke else self._linkage.to_piston(Setpoint(value)).position
        if "pressure" in self.signal or hasattr(message, "fluid_pressure"):
            value -= inputs.pressure_offset
        return value * inputs.command_scale if self.signal in COMMANDS else value

    def _usual_field(self, message: Any) -> str:
        """A bare number is a sensor's reading only if its unit is given."""
        joint = self._axis.joint.name
        if self.signal in COMMANDS:
            for field in ("fluid_pressure", "valve"):
                if hasattr(message, field):
                    return f"/{field}"
            if hasattr(message, "layout"):
                return "/data/0"
            return f"/{joint}/effort" if hasattr(message, "effort") else "/data"
        if self.has_unit and hasattr(message, "data"):
            return "/data"
        own = "temperature" if self.signal == TEMPERATURE else "fluid_pressure"
        return (
            f"/{own}"
            if self.signal != "position" and hasattr(message, own)
            else f"/{joint}/{self.signal}"
        )

    def mismatch(self, topic: str, kind: str, message: Any) -> str:
        """Why this message, of the type `kind`, gives no signal."""
        if isinstance(message, NamedValues) and message.lack:
            return f"{self.key} names {topic}, a {kind}. {message.lack}"
        wanted = self.field or self._usual_field(message)
        paths = [path for path, _ in numbers(message)]
        # A large message's list is cut short, so the missing field's siblings come first.
        paths.sort(key=lambda path: not path.startswith(wanted.rpartition("/")[0]))
        fields = [topic + path for path in paths]
        listed = ", ".join(fields[:_LISTED_FIELDS]) + " …" * (len(fields) > _LISTED_FIELDS)
        lack = f"no field {wanted}"
        if not self.field and kind != self.usual_type:
            lack = f"no {self.usual_type}"
        return (
            f"{self.key} names {topic}, a {kind}, and finds {lack}. It has {listed or 'no number'}"
        )
