"""How an axis fits into a robot, its computer and its logger."""

from dataclasses import dataclass

from ehss_observer.config.schema import Derived, Names, Numbers, parameter, same_as, share_of

_AS_COLUMN = "What follows `SIGNAL=` in `--column`, such as `PT101:4..20=0..250bar`."


@dataclass(frozen=True)
class Joint:
    """The joint that the cylinder drives."""

    name: str = parameter("cylinder", "", "As in the URDF. On an arm, the axis's name.")
    type: str = parameter(
        Derived(
            "`prismatic`; with a table `revolute`",
            lambda v: "revolute" if v["joint.angles"] else "prismatic",
        ),
        "",
        "Its kind.",
        choices=("prismatic", "revolute"),
    )
    frame: str = parameter(
        same_as("joint.name"), "", "The TF frame of its marker: the joint's child link in the URDF."
    )
    reversed: bool = parameter(False, "", "The joint's position falls as the cylinder extends.")
    offset: float = parameter(
        0.0,
        "m or rad",
        "Joint position when retracted (prismatic), or with both pivots in line on one side of"
        " the hinge (revolute).",
    )
    base_pivot: float = parameter(0.0, "m", "From the hinge to the barrel's pin.", at_least=0)
    link_pivot: float = parameter(0.0, "m", "From the hinge to the rod's pin.", at_least=0)
    retracted_length: float = parameter(0.0, "m", "From pin to pin when retracted.", at_least=0)
    angles: Numbers = parameter((), "rad", "In place of the pivots, a table for any linkage.")
    strokes: Numbers = parameter((), "m", "The piston's position at each of those angles.")
    state_rate: float = parameter(100.0, "Hz", "Of `joint_states`.", at_least=1, at_most=1000)
    max_velocity: float = parameter(
        0.0,
        "m/s",
        "Of the piston, in every motion; a faster trajectory is refused. With 0, joint commands and"
        " commissioning use 70 % of the valve's speed.",
        at_least=0,
    )
    max_acceleration: float = parameter(
        0.0,
        "m/s²",
        "Under joint commands, in commissioning and for stopping; 0 picks it from the valve's lag.",
        at_least=0,
    )
    max_jump: float = parameter(
        0.0,
        "m",
        "A joint command further than this from both the piston and the command before is refused."
        " With 0, a physical axis still refuses a stream that begins far from the piston.",
        at_least=0,
    )


@dataclass(frozen=True)
class Arm:
    """Several axes in one file, and the action or controller that moves them."""

    axes: Names = parameter((), "", "Each gets a namespace of this name; empty for one axis.")
    share_processes: bool = parameter(
        False, "", "Run all axes' nodes of each kind in one process, which costs far less."
    )
    goal_tolerance: float = parameter(
        share_of("cylinder.stroke", 0.005), "m", "Of the piston, where a goal gives none.", above=0
    )
    goal_time: float = parameter(
        2.0, "s", "Allowed for settling, where a goal gives none.", above=0
    )
    speed_scaling_topic: str = parameter(
        "",
        "",
        "Where to publish the speed factor of the axis or the arm as a `SpeedScalingFactor`:"
        " `arm_controller/speed_scaling_input`.",
    )


@dataclass(frozen=True)
class Inputs:
    """Where the observer gets its samples. A topic may be followed by a field and a unit."""

    source: str = parameter(
        "hydraulic_state",
        "",
        "`topics` builds them from the topics below.",
        choices=("hydraulic_state", "topics"),
    )
    joint_states: str = parameter(
        "joint_states",
        "",
        "A `JointState` topic with `joint.name`, or any field: `/angles/data/0:deg`.",
    )
    pressure_a: str = parameter(
        "pressure_a", "", "A `FluidPressure` topic, or any field: `/pressures/data/1:bar`."
    )
    pressure_b: str = parameter("pressure_b", "", "The same.")
    supply_pressure: str = parameter("supply_pressure", "", "The same. It may be absent, or empty.")
    pressure_offset: float = parameter(
        0.0, "Pa", "Subtracted from them: 101325 for absolute sensors."
    )
    command: str = parameter("command", "", "The topic with the valve's command, or any field.")
    retract_command: str = parameter(
        "", "", "A second topic of that type, which is subtracted: a pilot pressure or a current."
    )
    command_type: str = parameter(
        "Float64",
        "",
        "Its type, where no field is named. In a `JointState` the command is the joint's effort,"
        " and in an array the first number.",
        choices=("Float64", "Float64MultiArray", "JointState", "ValveCommand", "FluidPressure"),
    )
    command_scale: float = parameter(1.0, "V", "Of one unit on that topic.")
    oil_temperature: str = parameter(
        "oil_temperature",
        "",
        "A `Temperature` topic or any field, with either source; it may be absent.",
    )
    timeout: float = parameter(0.25, "s", "A sensor that is silent this long is missing.", above=0)


@dataclass(frozen=True)
class Realtime:
    """Scheduling. Where the system forbids a setting, the node says so and runs without it."""

    loop: str = parameter(
        "wait_set",
        "",
        "`executor` uses only rclpy's public API, and costs more.",
        choices=("wait_set", "executor"),
    )
    priority: int = parameter(0, "", "`SCHED_FIFO` priority; 0 for none.", at_least=0, at_most=98)
    cpus: Numbers = parameter((), "", "Cores that the node may use; empty for all.", at_least=0)


@dataclass(frozen=True)
class Lockstep:
    """A simulation that keeps its own time, and waits for its nodes."""

    enabled: bool = parameter(
        False, "", "The plant publishes `/clock`. The launch argument `lockstep` sets it."
    )
    followers: Names = parameter(
        (), "", "Nodes of yours that the plant also waits for, by the names that they give."
    )


@dataclass(frozen=True)
class Recorder:
    """The recorder node."""

    file: str = parameter(
        "",
        "",
        "The CSV file to write or, if `run.csv` exists, `run-2.csv`. The launch argument `record`"
        " sets it.",
    )


@dataclass(frozen=True)
class HistorySettings:
    """The monitor's memory."""

    file: str = parameter(
        "",
        "",
        "The SQLite file, or `none`. Left empty, a real machine gets one in the user's state"
        " folder. The launch argument `history` sets it.",
    )


@dataclass(frozen=True)
class Learning:
    """Calibration while the machine works."""

    file: str = parameter(
        "", "", "Where what is learnt is kept. The launch argument `learn` sets it."
    )


@dataclass(frozen=True)
class Web:
    """The live page."""

    port: int = parameter(
        0, "", "0 for no page. The launch argument `web` sets it.", at_least=0, at_most=65535
    )
    address: str = parameter("127.0.0.1", "", "The interface that it listens on.")
    hosts: Names = parameter((), "", "Further names under which a browser may ask for it.")


@dataclass(frozen=True)
class LogSettings:
    """A flag overrides its key. A log that lacks a name given here is read by the usual names."""

    time: str = parameter("", "", _AS_COLUMN)
    valve_command: str = parameter("", "", _AS_COLUMN)
    valve_extend: str = parameter("", "", _AS_COLUMN)
    valve_retract: str = parameter("", "", _AS_COLUMN)
    pressure_a: str = parameter("", "", _AS_COLUMN)
    pressure_b: str = parameter("", "", _AS_COLUMN)
    supply_pressure: str = parameter("", "", _AS_COLUMN)
    position: str = parameter("", "", _AS_COLUMN)
    joint_angle: str = parameter("", "", _AS_COLUMN)
    supply_command: str = parameter("", "", _AS_COLUMN)
    oil_temperature: str = parameter("", "", _AS_COLUMN)
    rate: float = parameter(0.0, "Hz", "As `--rate`; 0 takes the log's own times.", at_least=0)
    dbc: str = parameter("", "", "As `--dbc`: the database that describes a CAN log.")
    valve_direction: str = parameter("", "", _AS_COLUMN)
