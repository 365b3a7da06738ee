"""What the observer says about one sample."""

from typing import NamedTuple

from ehss_observer.model.leaks import ZEROS, ByPath
from ehss_observer.model.parts import Causes
from ehss_observer.model.sample import SENSORS

_SENSOR_WORDS = dict(
    zip(SENSORS, ("pressure A", "pressure B", "supply pressure", "position"), strict=True)
)
# Faults of the machine that are no leak.
MACHINE_FAULTS = {
    "valve_stuck": "the valve does not follow its command",
    "supply_lost": "the supply pressure is lost",
    **{f"{key}_frozen": f"the {word} sensor is frozen" for key, word in _SENSOR_WORDS.items()},
    **{f"{key}_jump": f"the {word} sensor jumped" for key, word in _SENSOR_WORDS.items()},
    **{
        f"{key}_scale": f"the {word} sensor's scale is wrong"
        for key, word in _SENSOR_WORDS.items()
        if key != "position"
    },
    "position_slack": "the position sensor falls behind as the rod retracts",
}
# Every value of `LeakEstimate.condition`.
CONDITIONS = {
    "ok": "valid",
    "settling": "settling after a start or a gap",
    "bad_sample": "a reading is missing or not finite",
    "supply_off": "the pump is off, or the relief valve is commanded open",
    "supply_step": "a step of the supply pressure is being checked",
    "clipped": "a reading is clipped at the end of its sensor's range",
    "end_stop": "the piston is at an end stop",
    "cavitation": "a chamber is below tank pressure, and the other's flow is not known",
    "unmetered": "neither chamber's flow is known: a reversal, a valve closing, a saturated pump",
    **MACHINE_FAULTS,
}


class PathEstimates(NamedTuple):
    """Slow figures for each path, renewed 20 times a second.

    `size` is the flow in m³/s at the reference pressure, and `exponent` that of pressure in the
    flow. `probability` is that the path leaks by more than model error can explain, and
    `leak_probability` that some path does. `causes` says which parts may be at fault.
    """

    flow_deviation: ByPath = ZEROS
    size: ByPath = ZEROS
    size_deviation: ByPath = ZEROS
    exponent: ByPath = ByPath(1.0, 1.0, 1.0)
    probability: ByPath = ZEROS
    leak_probability: float = 0.0
    causes: Causes = Causes()


class Detectability(NamedTuple):
    """The first two fields of an `Assessment`."""

    smallest_leak: ByPath
    confounded: tuple[bool, ...]


class LeakEstimate(NamedTuple):
    """Leak flows in m³/s. `internal` is positive from A to B, the externals out of the cylinder."""

    time: float
    chamber_a: float
    chamber_b: float
    internal: float
    external_a: float
    external_b: float
    valid: bool
    condition: str
    paths: PathEstimates


# A `LeakEstimate`'s fields as a plain tuple, which is far faster to make and to unpack.
EstimateFields = tuple[float, float, float, float, float, float, bool, str, PathEstimates]


class StateEstimate(NamedTuple):
    """The observer's state in SI units; the spool is a fraction of full travel."""

    spool: float
    pressure_a: float
    pressure_b: float
    supply_pressure: float
    position: float
    velocity: float
    disturbance_force: float
    supply_perturbation: float
    gain_a: float
    gain_b: float
    gain_supply: float
    gain_position: float


class ParameterDrift(NamedTuple):
    """How oil and valve depart from their calibration now.

    `gain` and `compliance` are shares of themselves, `null` of the spool's travel, and
    `viscous_loss` of rated flow. `spool_leakage` is in m³/s past each edge at the rated drop.
    """

    gain: float = 0.0
    null: float = 0.0
    spool_leakage: float = 0.0
    compliance: float = 0.0
    viscous_loss: float = 0.0
