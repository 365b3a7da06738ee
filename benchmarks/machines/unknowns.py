"""Machines whose owner has a tape measure and no datasheet."""

from benchmarks.machines.builds import open_centre
from benchmarks.machines.conditions import Conditions
from benchmarks.machines.drawing import MOBILE

UNKNOWNS = Conditions()


@UNKNOWNS.add(built_in=True)
def drawing_only(shift):
    """The axis file has bore, rod and stroke, and nothing else."""
    cylinder = shift.machine["datasheet"]["cylinder"]
    drawing = {key: cylinder[key] for key in ("bore", "rod_diameter", "stroke")}
    shift.machine["datasheet"] = {"cylinder": drawing}


@UNKNOWNS.add(MOBILE, built_in=True)
def drawing_of_an_excavator(shift):
    """The same, with an open-centre valve."""
    open_centre(shift)
    drawing_only(shift)


@UNKNOWNS.add(MOBILE, built_in=True)
def holding_guessed(shift):
    """The owner overlooks the counterbalance valves, or takes a hose-burst valve for one."""
    guess = "none" if shift.machine["holding"] else "a"
    shift.machine["datasheet"]["cylinder"]["load_holding"] = guess


@UNKNOWNS.add(MOBILE, built_in=True)
def valve_guessed(shift):
    """The owner takes load sensing for a plain proportional valve on a constant supply."""
    del shift.machine["datasheet"]["valve"]["type"]
    del shift.machine["datasheet"]["supply"]["load_sensing"]
