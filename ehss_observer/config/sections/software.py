"""Settings of the controller, its built-in motion, the observer and the monitor."""

from dataclasses import dataclass

from ehss_observer.config.schema import Derived, parameter, same_as, share_of
from ehss_observer.config.sections.datasheet import has_mobile_valve, is_mobile

# Of the service limit. A piston's leak costs only power; a hose's empties the tank and may burst.
EXTERNAL_SHARE = 0.1


def _by_valve(servo: float, mobile: float) -> Derived:
    return Derived(
        f"`{servo:g}`; mobile valve `{mobile:g}`",
        lambda values: mobile if has_mobile_valve(values) else servo,
    )


@dataclass(frozen=True)
class ControllerSettings:
    """The H∞ controller."""

    type: str = parameter(
        "hinf",
        "",
        "With `none` it is not started, and a node of yours answers the samples. The launch"
        " argument `controller` sets it.",
        choices=("hinf", "none"),
    )
    bandwidth: float = parameter(
        0.0, "rad/s", "Crossover of the position loop; 0 picks the fastest robust one.", at_least=0
    )
    rest_tolerance: float = parameter(
        Derived(
            "`0`; mobile valve or with load holding 0.002 × `cylinder.stroke`",
            lambda v: (
                0.002 * v["cylinder.stroke"]
                if has_mobile_valve(v) or v["cylinder.load_holding"] != "none"
                else 0.0
            ),
        ),
        "m",
        "This close to a still reference the valve shuts, until the error is twice as large.",
        at_least=0,
    )
    speed_override: float = parameter(
        1.0,
        "",
        "Every motion runs at this share of its speed, along the same path.",
        at_least=0,
        at_most=1,
        live=True,
    )
    apply_speed_factor: bool = parameter(
        False, "", "Run no faster than the `speed_factor` on `health`: on an arm, the arm's."
    )
    leak_feedforward: bool = parameter(False, "", "Add the flow that the named leaks take.")
    leak_feedforward_limit: float = parameter(
        0.4, "", "Bound on it, as a share of full speed.", at_least=0, at_most=1
    )
    load_following: bool = parameter(
        False, "", "Lower the supply pressure to what load and speed need."
    )
    supply_margin: float = parameter(
        share_of("supply.pressure", 0.25), "Pa", "Kept above that need.", above=0
    )


@dataclass(frozen=True)
class Reference:
    """The built-in motion."""

    motion: str = parameter(
        "sine",
        "",
        "Set on a running controller, it starts at once. Only a simulated actuator begins with"
        " the one in the file; a physical one holds. It reads as what runs now: `commanded` under a"
        " trajectory or joint commands. Setting that, or the present value, changes nothing.",
        choices=("hold", "sine", "commissioning", "commanded"),
        live=True,
    )
    centre: float = parameter(
        share_of("cylinder.stroke", 0.5), "m", "Middle of the motion.", above=0
    )
    amplitude: float = parameter(
        share_of("cylinder.stroke", 0.25), "m", "Furthest travel from the centre.", at_least=0
    )
    frequency: float = parameter(
        0.0,
        "rad/s",
        "Of the sine; 0 picks 1 rad/s, or less where the valve is too small for that.",
        at_least=0,
    )


@dataclass(frozen=True)
class ObserverSettings:
    """The sliding-mode observer. Its gains follow from the axis; the factors scale them."""

    method: str = parameter(
        "astw",
        "",
        "Adaptive super-twisting, fixed-gain super-twisting, or first-order sliding mode.",
        choices=("astw", "stw", "smo"),
    )
    pressure_gain: float = parameter(1.0, "", "Factor on the pressure channels' gains.", above=0)
    position_gain: float = parameter(1.0, "", "Factor on the position channel's gains.", above=0)
    filter: str = parameter(
        "adaptive",
        "",
        "Of the chamber flows. `fixed` is two lags of `filter_time`.",
        choices=("adaptive", "fixed"),
    )
    filter_time: float = parameter(
        0.02, "s", "Smooths velocity and forces, and the flows if fixed.", above=0, at_most=1
    )
    max_gap: float = parameter(
        0.06, "s", "A longer gap between samples restarts the flow estimate.", above=0
    )


@dataclass(frozen=True)
class MonitorSettings:
    """Diagnosis and alarms."""

    reference_pressure: float = parameter(
        same_as("supply.pressure"), "Pa", "Pressure drop at which leak sizes are given.", above=0
    )
    reference_temperature: float = parameter(
        40.0,
        "°C",
        "With a thermometer, leak sizes are also given for oil at this temperature.",
        at_least=-50,
        at_most=150,
    )
    gain_drift: float = parameter(
        _by_valve(0.015, 0.03),
        "",
        "Standard deviation of the valve's slow change of gain.",
        at_least=0,
    )
    null_drift: float = parameter(
        _by_valve(0.001, 0.005),
        "",
        "The same for its null, as a fraction of full travel.",
        at_least=0,
    )
    raise_time: float = parameter(0.4, "s", "The evidence must hold this long to alarm.", above=0)
    clear_time: float = parameter(2.0, "s", "It must be gone this long to clear.", above=0)
    severe_leak: float = parameter(
        share_of("valve.rated_flow", 0.25),
        "m³/s",
        "A larger mean leak flow is severe, as is an external leak of a larger size.",
        above=0,
    )
    service_leak: float = parameter(
        share_of("valve.rated_flow", 0.1),
        "m³/s",
        "The size at which you want to act. The forecast dates it.",
        above=0,
    )
    external_leak: float = parameter(
        share_of("monitor.service_leak", EXTERNAL_SHARE),
        "m³/s",
        "Oil that escapes calls for service from this size on.",
        above=0,
    )
    machine: str = parameter(
        "",
        "",
        "The cylinder's name on pages, in JSON and in its default history's file name. By default"
        " its namespace, or its file's.",
    )
    least_speed: float = parameter(
        0.25,
        "",
        "On `health`: the speed factor under a machine fault, and the least under a mild leak.",
        at_least=0,
        at_most=1,
    )
    min_supply_pressure: float = parameter(
        Derived(
            "0.3 × `supply.pressure`; mobile valve or load-sensing `300000`",
            lambda values: 3e5 if is_mobile(values) else 0.3 * values["supply.pressure"],
        ),
        "Pa",
        "Below this the supply counts as lost.",
        at_least=0,
    )
