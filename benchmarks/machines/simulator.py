"""Builds machine.c on first use, and runs it."""

import ctypes
import functools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

L_PER_MIN, BAR = 1 / 6e4, 1e5
COMPILER = shutil.which(os.environ.get("CC", "cc"))

# Each in the order of machine.c.
_PARAMETERS = """
    area_a area_b stroke dead_a dead_b mass damping coulomb seal_friction
    air hose creep cooling_time ambient
    supply droop max_flow margin tank_conductance
    edge overlap progressive travel clearance_leak
    frequency zeta delay play null null_per_kelvin gain_per_kelvin max_command
    compensated compensator_drop compensator_droop
    hold_a hold_b pilot_ratio hold_area line_volume relief
    kp feedforward dead_band control_period sensor_lag
    score_at score_width x0 p_b0 cushion bypass vented_b weep_at weep seat gas
"""
_INPUTS = """
    reference speed active load oil level internal external_a external_b lever
    other_load other_flow engine_off weather ground ride
"""
_OUTPUTS = """
    valve_command pressure_a pressure_b supply_pressure position port_a port_b
    internal external_a external_b
"""


@functools.cache
def _library():
    if not COMPILER:
        raise SystemExit("The simulator needs a C compiler: install one, or name it in CC.")
    source = Path(__file__).with_name("machine.c")
    with tempfile.TemporaryDirectory() as folder:
        compiled, linked = Path(folder, "machine.o"), Path(folder, "machine.so")
        # In two steps: linking with -ffast-math would flush the whole process's subnormals to zero.
        flags = "-O3", "-ffast-math", "-fPIC"
        subprocess.run([COMPILER, *flags, "-c", source, "-o", compiled], check=True)
        subprocess.run([COMPILER, "-shared", compiled, "-o", linked, "-lm"], check=True)
        return ctypes.CDLL(str(linked))


def simulate(machine, inputs):
    """The true signals at 1 kHz, by name. An input is a constant or a column, and 0 if left out."""
    parameters = np.hstack([machine[name] for name in _PARAMETERS.split()]).astype(float)
    rows, names = len(inputs["reference"]), _OUTPUTS.split()
    columns = [np.broadcast_to(inputs.get(name, 0.0), rows) for name in _INPUTS.split()]
    table = np.ascontiguousarray(np.column_stack(columns), float)
    outputs = np.zeros((rows, len(names)))
    _library().run(parameters.ctypes, rows, table.ctypes, outputs.ctypes)
    if not np.isfinite(outputs).all():
        raise FloatingPointError(f"The simulation of machine {machine['seed']} diverged.")
    return dict(zip(names, outputs.T, strict=True))
