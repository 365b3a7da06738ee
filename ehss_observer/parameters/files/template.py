"""The commented datasheet that `ehss init` writes: in ASCII, which any editor keeps whole."""

# The valve's type, whether the pump senses the load, and the usual load holding.
CIRCUITS = {
    "servo": ("servo", False, "none"),
    "compensated": ("compensated", False, "none"),
    "load-sensing": ("compensated", True, "none"),
    "crane": ("compensated", True, "both"),
}
_TEMPLATE = """\
# The datasheet of one hydraulic axis. Fill in each empty value, after a space.
# Write each with its unit: 63 mm, 2.5 in, 40 L/min, 10 gpm, 160 bar, 2300 psi, 20 ms.
# A number without a unit is in SI. Pressures are gauge. Side A extends the rod.
# The geometry must be exact. The rest may be a third off: `ehss calibrate` fits it.
# A key behind a # is optional: delete the "# " to use it. `ehss parameters` lists all keys.
/**:
  ros__parameters:
    format_version: 1
    cylinder:
      # The piston's diameter, such as 63 mm.
      bore:
      # Such as 36 mm.
      rod_diameter:
      # The travel between the end stops, such as 300 mm.
      stroke:
      # true if the rod passes through both chambers.
      double_rod: false
      # The sides with a counterbalance or pilot-operated check valve: none, a, b or both.
      # The pressure sensors must sit between those valves and the cylinder.
      load_holding: {holding}
      # The oil in the hoses and ports of each side.
      # dead_volume_a: 0.25 L
      # dead_volume_b: 0.25 L
      # The load as the piston feels it. Only the controller and the force estimate use it.
      # mass: 200 kg
    valve:
      # servo: more load means less speed. compensated: speed follows the command alone.
      type: {valve}
{rating}
      # The command for full opening, such as 10 V.
      max_command:
      # The spool's lag, about a third of its step time, such as {lag}.
      time_constant:
      # The dead band each way, as a share of the full command.
      # overlap: {overlap}
      # The lowest setting of a shock or counterbalance valve on the cylinder's lines.
      # shock_pressure: 250 bar
    supply:
      # true if the pump's pressure follows the load.
      load_sensing: {sensing}
      # {supply}, such as 160 bar.
      pressure:
      # In the return line.
      # tank_pressure: 0 bar
    fluid:
      # The oil's ISO VG.
      # iso_grade: 46
      # Its stiffness, hoses included.
      # bulk_modulus: 1.2 GPa
"""
_SERVO = {
    "rating": """\
      # The flow at full command and the rated drop, such as 40 L/min.
      rated_flow:
      # The drop over ONE edge. For "40 L/min at 70 bar" over the whole valve, write 35 bar.
      rated_pressure_drop:""",
    "lag": "10 ms",
    "overlap": "2 %",
}
_COMPENSATED = {
    "rating": """\
      # The spool's flow at full command, such as 65 L/min.
      rated_flow:
      # The drop that the compensator holds; not the pump's margin.
      # rated_pressure_drop: 7 bar""",
    "lag": "100 ms",
    "overlap": "25 %",
}


def datasheet_template(circuit: str, load_holding: str | None = None) -> str:
    """What must be known is left empty, so that no example can pass for the machine."""
    valve, sensing, holding = CIRCUITS[circuit]
    return _TEMPLATE.format(
        valve=valve,
        holding=load_holding or holding,
        sensing=str(sensing).lower(),
        supply="The pump's maximum, not its standby" if sensing else "The supply's setting",
        **(_SERVO if valve == "servo" else _COMPENSATED),
    )
