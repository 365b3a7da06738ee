"""Known axes, and short ways to run them."""

import numpy as np

from ehss_observer import load_axis
from ehss_observer.config.axis import build_axis
from ehss_observer.model.leaks import PATHS
from ehss_observer.offline.analysis import Analysis
from testkit.processes import ROOT

EXAMPLES = ROOT / "examples"
RAM = ROOT / "test/released/calibrated_ram_2.yaml"
HEALTHY = {f"simulation.leaks.{path}.flow": 0.0 for path in PATHS}
# Tests check what happens, not how soon, so a stalled test machine must not trip them.
PATIENT = {
    "driver.rate": 200,
    "safety.command_timeout": 2.0,
    "safety.max_following_error": 0.15,
    "safety.monitor_timeout": 20.0,
    "modbus.timeout": 1.5,
    "modbus.watchdog.time": 3.0,
}
NO_FRICTION = {"simulation.load.coulomb_friction": 0.0, "simulation.load.static_friction": 0.0}
NO_NOISE = {
    f"simulation.sensors.{sensor}_{flaw}": 0.0
    for sensor in ("pressure", "position")
    for flaw in ("noise", "step")
}


def press():
    return load_axis(EXAMPLES / "press/datasheet.yaml")


def ram():
    """A simulated 63 mm servo axis on 160 bar, as the second release calibrated it."""
    return load_axis(RAM)


def boom():
    """An 80 mm cylinder that lifts 800 kg through a valve with overlap."""
    return build_axis(
        {
            "cylinder.bore": 0.08,
            "cylinder.rod_diameter": 0.045,
            "cylinder.stroke": 0.6,
            "cylinder.dead_volume_a": 3e-4,
            "cylinder.dead_volume_b": 3e-4,
            "cylinder.mass": 1000,
            "cylinder.damping": 9000,
            "fluid.bulk_modulus": 1.5e9,
            "valve.rated_flow": 5.8e-4,
            "valve.rated_pressure_drop": 5.333333e6,
            "valve.overlap": 0.047,
            "valve.time_constant": 0.0276,
            "supply.pressure": 1.6e7,
            "simulation.load.force": -7850,
        }
    )


def leak(path, flow, **more):
    return {
        f"simulation.leaks.{path}.{name}": value for name, value in {"flow": flow, **more}.items()
    }


def recorded_truth(times):
    """The true f1 and f2 of the bench's recording."""
    truth = np.genfromtxt(EXAMPLES / "bench/both.truth.csv.gz", delimiter=",", names=True)
    internal, out_a, out_b = (np.interp(times, truth["time"], truth[path]) for path in PATHS)
    return np.column_stack([-internal - out_a, internal - out_b])


def analysed(axis, samples):
    analysis = Analysis(axis)
    analysis.run(samples)
    return analysis


def kinds(analysis):
    return [fault.kind for fault in analysis.findings()]


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
