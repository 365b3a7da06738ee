"""What the simulated actuator has that the observer is not told."""

from dataclasses import dataclass, fields

from ehss_observer.config.schema import (
    Derived,
    Numbers,
    parameter,
    same_as,
    section,
    share_of,
)
from ehss_observer.config.sections.datasheet import (
    bore_area,
    circuit_class,
    has_mobile_valve,
    is_compensated,
    is_mobile,
    stall_force,
)
from ehss_observer.config.sections.simulated_oil import SimulatedOil


def _if_mobile(value: float, otherwise: float = 0.0) -> Derived:
    return Derived(
        f"`{otherwise:g}`; mobile valve or load-sensing `{value:g}`",
        lambda values: value if is_mobile(values) else otherwise,
    )


@dataclass(frozen=True)
class ValveFlaws:
    """How the simulated valve differs from its datasheet."""

    gain: float = parameter(1.0, "", "Factor on the flow of every edge.", above=0)
    edge_gains: Numbers = parameter(
        (1.0, 1.0, 1.0, 1.0), "", "Factors on P→A, A→T, P→B and B→T.", above=0
    )
    extra_overlap: float = parameter(
        0.002, "", "Added to `valve.overlap`.", at_least=-0.2, at_most=0.2
    )
    null_offset: float = parameter(
        0.0, "", "Spool position at zero command.", at_least=-0.2, at_most=0.2
    )
    progression: float = parameter(
        0.0, "", "Quadratic share of each edge's curve.", at_least=0, at_most=1
    )
    hysteresis: float = parameter(0.0, "", "Width of the play.", at_least=0, at_most=0.5)
    leakage: float = parameter(
        0.0, "", "Spool leakage per edge, as a fraction of rated flow.", at_least=0
    )
    damping_ratio: float = parameter(
        0.0, "", "Of a second-order spool with the same lag; 0 for first order.", at_least=0
    )
    drift: float = parameter(
        0.0, "", "Amplitude of a slow change of gain.", at_least=0, at_most=0.5
    )
    drift_period: float = parameter(120.0, "s", "Period of that change.", above=0)
    compensator_droop: float = parameter(
        Derived("`0`; compensated `0.02`", lambda v: 0.02 if is_compensated(v) else 0.0),
        "",
        "Share of the metered flow lost at a load of `supply.pressure`.",
        at_least=-0.5,
        at_most=0.5,
    )
    stuck: bool = parameter(False, "", "The spool stays where it is.", live=True)
    trim_gain: float = parameter(
        1.0, "", "The amplifier's factor on the command, calibrated or not.", above=0, live=True
    )
    trim_null: float = parameter(
        0.0, "", "It then adds this share of the full one.", at_least=-0.2, at_most=0.2, live=True
    )


@dataclass(frozen=True)
class Load:
    """Friction, and the outside force on the rod. Positive forces extend."""

    coulomb_friction: float = parameter(
        stall_force(0.008),
        "N",
        "While sliding. Set on a running plant, it moves `static_friction` by as much.",
        at_least=0,
        live=True,
    )
    static_friction: float = parameter(
        share_of("simulation.load.coulomb_friction", 1.2), "N", "To break away.", at_least=0
    )
    force: float = parameter(
        Derived(
            "`0`; single-acting -0.3 × stall force",
            lambda v: stall_force(-0.3).compute(v) if v["cylinder.single_acting"] else 0.0,
        ),
        "N",
        "Constant part.",
        live=True,
    )
    amplitude: float = parameter(0.0, "N", "Amplitude of a sinusoidal part.", at_least=0)
    frequency: float = parameter(0.7, "rad/s", "Its frequency.", at_least=0)
    stiffness: float = parameter(0.0, "N/m", "A spring, at rest at mid-stroke.", at_least=0)
    gravity: float = parameter(
        0.0, "N or N m", "Against the joint; on a revolute one, times the cosine of its angle."
    )


@dataclass(frozen=True)
class PumpSettings:
    """The simulated supply."""

    flow: float = parameter(
        Derived(
            "3 × `valve.rated_flow`; open centre 1 ×",
            lambda v: (
                v["valve.rated_flow"] * (1 if circuit_class(v["valve.type"]).OPEN_CENTRE else 3)
            ),
        ),
        "m³/s",
        "The pump's flow limit. A weak pump has a low one.",
        at_least=0,
        live=True,
    )
    level: float = parameter(
        1.0,
        "",
        "Factor on the supply pressure, or on an open centre's flow; 0 is a loss of supply.",
        at_least=0,
        live=True,
    )
    droop: float = parameter(
        0.02,
        "",
        "Share of the pressure, or of `margin`, lost at rated flow.",
        at_least=0,
        at_most=0.5,
    )
    ripple: float = parameter(
        0.005, "", "Amplitude of a disturbance, as a share of the pressure.", at_least=0
    )
    ripple_frequency: float = parameter(9.0, "rad/s", "Its frequency.", at_least=0)
    margin: float = parameter(
        Derived(
            "`2e+06`; compensated `valve.rated_pressure_drop` + `1.3e+06`",
            lambda v: v["valve.rated_pressure_drop"] + 13e5 if is_compensated(v) else 20e5,
        ),
        "Pa",
        "A load-sensing pump keeps this far above the highest load.",
        above=0,
    )
    standby: float = parameter(
        share_of("simulation.pump.margin", 1.2), "Pa", "Its pressure at rest.", at_least=0
    )
    time_constant: float = parameter(0.06, "s", "Its lag.", above=0)
    other_pressure: float = parameter(
        0.0, "Pa", "The load of a second function on the same pump.", at_least=0, live=True
    )
    other_flow: float = parameter(
        0.0, "m³/s", "The flow that this function takes.", at_least=0, live=True
    )


@dataclass(frozen=True)
class Counterbalance:
    """The simulated valve on each side that `cylinder.load_holding` names."""

    setting: float = parameter(
        same_as("supply.pressure"), "Pa", "The load that opens it with no pilot.", above=0
    )
    pilot_ratio: float = parameter(
        3.0, "", "The opposite line's pressure counts this many times.", above=0
    )
    span: float = parameter(
        share_of("simulation.counterbalance.setting", 2),
        "Pa",
        "It is wide open this far above its setting. A narrow span makes the load bounce.",
        above=0,
    )
    time_constant: float = parameter(0.15, "s", "Lag of the pilot.", at_least=0)
    leakage: float = parameter(
        0.0, "", "Past its seat at the rated drop, as a fraction of rated flow.", at_least=0
    )
    spring_a: float = parameter(
        1.0,
        "",
        "Share of `setting` that side A's spring has kept. Below 1, a load that opens the valve"
        " sinks with the spool at rest.",
        above=0,
        at_most=1,
        live=True,
    )
    spring_b: float = parameter(1.0, "", "The same on side B.", above=0, at_most=1, live=True)


@dataclass(frozen=True)
class RideControl:
    """An accumulator on side A."""

    engaged: bool = parameter(
        False, "", "It is joined to the chamber, at equal pressure.", live=True
    )
    volume: float = parameter(
        Derived(
            "0.3 × the volume that the piston sweeps",
            lambda v: 0.3 * bore_area(v) * v["cylinder.stroke"],
        ),
        "m³",
        "Of its gas, with no oil in it.",
        above=0,
    )
    precharge: float = parameter(
        share_of("supply.pressure", 0.1), "Pa", "It takes oil above this pressure.", above=0
    )


@dataclass(frozen=True)
class Lines:
    """The return line, and the valves that guard each chamber."""

    back_pressure: float = parameter(
        _if_mobile(4e5), "Pa", "Of the return line, at rated flow.", at_least=0
    )
    shock_pressure: float = parameter(
        share_of("valve.shock_pressure", 1.15),
        "Pa",
        "Where the shock valves open; 0 for none.",
        at_least=0,
    )
    anti_cavitation: bool = parameter(
        Derived("`false`; mobile valve `true`", has_mobile_valve),
        "",
        "A chamber below tank pressure draws oil from the tank.",
    )


@dataclass(frozen=True)
class RelaxationSettings:
    """What passes for a small, fading leak after a change of pressure."""

    hose_creep: float = parameter(
        _if_mobile(0.1), "", "Slow swelling, as a share of a dead volume's compliance.", at_least=0
    )
    creep_time: float = parameter(5.0, "s", "Its time constant.", above=0)
    compression_heating: float = parameter(
        _if_mobile(1.3e-7), "K/Pa", "Compression warms the oil by this.", at_least=0
    )
    cooling_time: float = parameter(40.0, "s", "Time constant of its cooling.", above=0)


@dataclass(frozen=True)
class SimulatedSensors:
    """Noise and quantisation, which 0 turns off, and the sensors' faults."""

    pressure_noise: float = parameter(
        share_of("supply.pressure", 5e-4), "Pa", "Standard deviation.", at_least=0
    )
    position_noise: float = parameter(
        share_of("cylinder.stroke", 5e-5), "m", "Standard deviation.", at_least=0
    )
    pressure_step: float = parameter(
        share_of("supply.pressure", 1e-4), "Pa", "Resolution.", at_least=0
    )
    position_step: float = parameter(
        share_of("cylinder.stroke", 2e-5), "m", "Resolution.", at_least=0
    )
    pressure_a_scale: float = parameter(
        1.0, "", "The sensor reads this many times the true pressure.", above=0, live=True
    )
    pressure_b_scale: float = parameter(1.0, "", "The same on side B.", above=0, live=True)
    supply_pressure_scale: float = parameter(
        1.0, "", "The same for the supply.", above=0, live=True
    )
    rewind_speed: float = parameter(
        0.0,
        "m/s",
        "A draw-wire goes slack while the rod retracts faster than this; 0 for never.",
        at_least=0,
        live=True,
    )


@dataclass(frozen=True)
class Leak:
    """One simulated leak."""

    flow: float = parameter(
        0.0,
        "m³/s",
        "Flow at `pressure`. Set on a running plant, it applies at once; 0 closes the leak.",
        at_least=0,
        at_most=0.2,
        live=True,
    )
    pressure: float = parameter(
        same_as("monitor.reference_pressure"), "Pa", "Drop at which `flow` is given.", above=0
    )
    law: str = parameter(
        "laminar", "", "Flow follows the drop, or its root.", choices=("laminar", "turbulent")
    )
    start: float = parameter(0.0, "s", "When it opens.", at_least=0)
    ramp: float = parameter(0.0, "s", "Time that it takes to grow to full size.", at_least=0)
    end: float = parameter(0.0, "s", "When it closes; 0 for never.", at_least=0)


@dataclass(frozen=True)
class InternalLeak(Leak):
    """The leak past the piston: a worn seal, or with `score_length` a scored barrel."""

    score_position: float = parameter(
        share_of("cylinder.stroke", 0.5),
        "m",
        "The piston's position at the middle of a score, where it leaks `flow`.",
        at_least=0,
    )
    score_length: float = parameter(
        0.0,
        "m",
        "Travel over which a score leaks half its peak or more; 0 for a leak all along the stroke.",
        at_least=0,
    )
    even_share: float = parameter(
        0.0, "", "Share of `flow` that also leaks away from the score.", at_least=0, at_most=1
    )


@dataclass(frozen=True)
class ReliefLeak(Leak):
    """A port relief valve that weeps."""

    opening: float = parameter(
        share_of("supply.pressure", 0.5),
        "Pa",
        "The relief valve is tight up to here, and its drop counts from here.",
        at_least=0,
    )


@dataclass(frozen=True)
class Leaks:
    """The three paths, and the valves that let oil back to the tank.

    `spool` is past each of its edges, and a `seat` is that side's counterbalance valve's.
    """

    internal: InternalLeak = section()
    external_a: Leak = section()
    external_b: Leak = section()
    spool: Leak = section()
    relief_a: ReliefLeak = section()
    relief_b: ReliefLeak = section()
    seat_a: Leak = section()
    seat_b: Leak = section()


# The parameters that close every leak.
NO_LEAKS = {f"simulation.leaks.{leak.name}.flow": 0.0 for leak in fields(Leaks)}


@dataclass(frozen=True)
class Simulation:
    """The simulated actuator. Only the plant reads these."""

    model: str = parameter(
        "",
        "",
        "A MuJoCo model whose joint `joint.name` this cylinder moves, in place of its own mass and"
        " load. A relative path starts from the axis file's folder.",
    )
    seed: int = parameter(1, "", "Of the sensor noise.", at_least=0)
    duration: float = parameter(30.0, "s", "Length of `ehss simulate`.", above=0)
    initial_position: float = parameter(
        share_of("cylinder.stroke", 0.5), "m", "Where the piston starts.", at_least=0
    )
    use_calibration: bool = parameter(
        True, "", "Where `calibration.fitted`, simulate that valve and oil, not the flaws below."
    )
    max_step: float = parameter(
        # A little over the usual sample time, so that jitter does not double the work.
        _if_mobile(5.5e-3, 1.3e-3),
        "s",
        "Longest step of the integrator.",
        at_least=1e-5,
        at_most=0.01,
    )
    oil: SimulatedOil = section()
    valve: ValveFlaws = section()
    load: Load = section()
    pump: PumpSettings = section()
    counterbalance: Counterbalance = section()
    ride_control: RideControl = section()
    lines: Lines = section()
    relaxation: RelaxationSettings = section()
    sensors: SimulatedSensors = section()
    leaks: Leaks = section()
