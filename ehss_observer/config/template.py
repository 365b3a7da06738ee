"""The commented datasheet that `ehss init` writes: in ASCII, which any editor keeps whole."""

import textwrap
from typing import NamedTuple

# The valve's type, whether the pump senses the load, and the usual load holding.
CIRCUITS = {
    "servo": ("servo", False, "none"),
    "compensated": ("compensated", False, "none"),
    "load-sensing": ("compensated", True, "none"),
    "crane": ("compensated", True, "both"),
    "open-centre": ("open_centre", False, "none"),
    "unknown": ("unknown", False, "none"),
}
_HEADING = """\
# The datasheet of {subject}. Fill in each empty value, after a space.
# Write each with its unit: 63 mm, 2.5 in, 40 L/min, 10 gpm, 160 bar, 2300 psi, 20 ms.
# A number without a unit is in SI. Pressures are gauge. Side A extends the rod.
# The geometry must be exact.{rest}
# A key behind a # is optional: delete the "# " to use it. `ehss parameters` lists all keys.
"""
_CYLINDER = """\
cylinder:
  # The {piston}'s diameter, such as 63 mm.
  bore:
{rod}\
  # The travel between the end stops, such as 300 mm.
  stroke:
{kind}\
  # The sides with a counterbalance or pilot-operated check valve: none, a, b or both.
  # The pressure sensors must sit between those valves and the cylinder.
  load_holding: {holding}
  # The oil in the hoses and ports of each side.
  # dead_volume_a: 0.25 L
  # dead_volume_b: 0.25 L
  # The load as the piston feels it. Only the controller and the force estimate use it.
  # mass: 200 kg
"""
_ROD = "  # Such as 36 mm.\n  rod_diameter:\n"
_DOUBLE_ACTING = "  # true if the rod passes through both chambers.\n  double_rod: false\n"
_SINGLE_ACTING = (
    "  # One hose and one pressure sensor: the load lowers it.\n  single_acting: true\n"
)
_TWIN = "  # Side by side on one valve. Dead volumes and mass are of both together.\n  count: 2\n"
_VALVE = """\
valve:
  # servo: more load means less speed. compensated: speed follows the command alone.
  # open_centre: at rest, the pump's flow passes through it to the tank.
  type: {valve}
{rating}
  # The command for full opening, such as 10 V.{command}
  max_command:
  # The spool's lag, about a third of its step time, such as {lag}.
  time_constant:
  # The dead band each way, as a share of the full command.
  # overlap: {overlap}
  # The lowest setting of a shock or counterbalance valve on the cylinder's lines.
  # shock_pressure: 250 bar
"""
_MOBILE = {
    "command": " For a pilot pressure or a current, write\n"
    "  # 1, and scale the log's columns to %.",
    "lag": "100 ms",
    "overlap": "25 %",
}
_VALVES = {
    "servo": {
        "rating": """\
  # The flow at full command and the rated drop, such as 40 L/min.
  rated_flow:
  # The drop over ONE edge. For "40 L/min at 70 bar" over the whole valve, write 35 bar.
  rated_pressure_drop:""",
        "command": "",
        "lag": "10 ms",
        "overlap": "2 %",
    },
    "compensated": {
        "rating": """\
  # The spool's flow at full command, such as 65 L/min.
  rated_flow:
  # The drop that the compensator holds; not the pump's margin.
  # rated_pressure_drop: 7 bar""",
        **_MOBILE,
    },
    "open_centre": {
        "rating": "  # The pump's flow at full speed, such as 65 L/min.\n  rated_flow:",
        **_MOBILE,
    },
}
_UNKNOWN_VALVE = "valve:\n  # Leaks then show at rest, with no command and no calibration.\n"
_SUPPLY = """\
supply:
{sensing}\
  # {setting}, such as 160 bar.
  pressure:
{unmeasured}\
  # In the return line.
  # tank_pressure: 0 bar
"""
_SENSING = "  # true if the pump's pressure follows the load.\n  load_sensing: {}\n"
_UNMEASURED = "  # There is no sensor on the supply.\n  measured: false\n"
_FLUID = """\
fluid:
  # The oil's ISO VG.
  # iso_grade: 46
  # Its stiffness, hoses included.
  # bulk_modulus: 1.2 GPa
"""
JOINTS = {
    "stroke": "",
    "hinge": """\
joint:
  type: revolute
  # From the hinge to the barrel's pin, and to the rod's pin.
  base_pivot:
  link_pivot:
  # From pin to pin, with the cylinder retracted.
  retracted_length:
  # What the angle would read with both pins in line on one side of the hinge, such as -70 deg.
  offset:
  # true if the angle falls as the cylinder extends.
  reversed: false
""",
    "table": """\
joint:
  # About ten points over the whole stroke, such as [-40 deg, -25 deg, -10 deg].
  angles:
  # At each, how far the piston is out from fully retracted, such as [0 mm, 95 mm, 180 mm].
  strokes:
""",
}


class MachineKind(NamedTuple):
    """What decides the questions. `joint` is a key of `JOINTS`, and `circuit` of `CIRCUITS`."""

    circuit: str
    load_holding: str | None = None
    joint: str = "stroke"
    twin: bool = False
    single_acting: bool = False
    no_supply: bool = False


def datasheet_template(machine: MachineKind) -> str:
    """What must be known is left empty, so that no example can pass for the machine."""
    body = "format_version: 1\n" + _own(machine) + _common(machine)
    return _heading("one hydraulic axis", machine) + _section("/**", body)


def arm_template(axes: dict[str, MachineKind]) -> str:
    """One pump, and a section for each axis."""
    first = next(iter(axes.values()))
    common = f"format_version: 1\narm:\n  axes: [{', '.join(map(repr, axes))}]\n{_common(first)}"
    return (
        _heading("an arm", first)
        + _section("/**", common)
        + "".join(
            _section(f"/**/{name}/*", _own(machine) + _signals(name, machine))
            for name, machine in axes.items()
        )
    )


def _heading(subject: str, machine: MachineKind) -> str:
    rest = " The rest may be a third off: `ehss calibrate` fits it."
    return _HEADING.format(subject=subject, rest="" if machine.circuit == "unknown" else rest)


def _section(pattern: str, body: str) -> str:
    return f"{pattern}:\n  ros__parameters:\n{textwrap.indent(body, '    ')}"


def _own(machine: MachineKind) -> str:
    valve, _, holding = CIRCUITS[machine.circuit]
    single = machine.single_acting
    cylinder = _CYLINDER.format(
        piston="plunger" if single else "piston",
        rod="" if single else _ROD,
        kind=(_SINGLE_ACTING if single else _DOUBLE_ACTING) + _TWIN * machine.twin,
        holding=machine.load_holding or ("a" if single and holding == "both" else holding),
    )
    if valve == "unknown":
        return f"{cylinder}{_UNKNOWN_VALVE}  type: unknown\n{JOINTS[machine.joint]}"
    return cylinder + _VALVE.format(valve=valve, **_VALVES[valve]) + JOINTS[machine.joint]


def _common(machine: MachineKind) -> str:
    valve, sensing, _ = CIRCUITS[machine.circuit]
    if valve == "unknown":
        return f"supply:\n  # The main relief valve's setting.\n  # pressure: 250 bar\n{_FLUID}"
    fixed = "The main relief valve's setting" if valve == "open_centre" else "The supply's setting"
    supply = _SUPPLY.format(
        sensing="" if valve == "open_centre" else _SENSING.format(str(sensing).lower()),
        setting="The pump's maximum, not its standby" if sensing else fixed,
        unmeasured=_UNMEASURED * machine.no_supply,
    )
    return supply + _FLUID


def _signals(name: str, machine: MachineKind) -> str:
    known = machine.circuit != "unknown"
    pressures = ["pressure_a"] if machine.single_acting else ["pressure_a", "pressure_b"]
    position = "position" if machine.joint == "stroke" else "joint_angle"
    columns = [*["valve_command"] * known, *pressures, position]
    topics = {signal: f"/{name}/{signal}" for signal in pressures} | {
        "joint_states": "/joint_states"
    }
    topics |= {"command": f"/{name}/command"} if known else {}
    topics |= {"supply_pressure": "/supply_pressure"} if known and not machine.no_supply else {}
    return (
        "log:\n  # Only for columns with other names or with no unit. Write NAME, or NAME:UNIT.\n"
        + "".join(f"  # {signal}: {name}_{signal}\n" for signal in columns)
        + "inputs:\n  # To watch the running machine: its own topics.\n  # source: topics\n"
        + "".join(f"  {key}: {topic}\n" for key, topic in topics.items())
    )
