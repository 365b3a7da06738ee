"""The model that observer and controller work with: fitted, or else derived from the datasheet."""

import itertools
import math
from dataclasses import dataclass

from ehss_observer.config.schema import (
    Derived,
    Names,
    Numbers,
    Values,
    parameter,
    same_as,
    section,
    share_of,
)
from ehss_observer.config.sections.datasheet import has_known_valve, has_mobile_valve, is_mobile
from ehss_observer.core.units import L_PER_MIN

NONE, POOR, FAIR, GOOD = RATINGS = "none", "poor", "fair", "good"

# What the curves miss on a sound machine, as a share of rated flow.
_SOUND_MISFIT = 0.007
# How a compensated valve's flow differs from one stroke to the next, as a share of rated flow.
_STROKE_SCATTER = 0.013
# The flow of ordinary work, as a share of rated flow.
_WORKING_FLOW = 0.25
# A calibration is poor from this many times a sound machine's error.
_POOR_FROM = 2.0
EDGES = ("supply_to_a", "a_to_tank", "supply_to_b", "b_to_tank")
# The sign of the spool position that opens each edge.
EDGE_SIGNS = (1, -1, -1, 1)
# In °C. NaN would not do: it differs from itself, and parameters are compared.
UNKNOWN_TEMPERATURE = -273.15
# What a sound mobile spool of a middling size lets past one edge, at supply pressure.
_USUAL_SEEPAGE = 0.03 * L_PER_MIN
# The rated flow of such a spool.
_USUAL_RATED_FLOW = 75 * L_PER_MIN


def usual_stroke_error(values: Values) -> float:
    """In m³/s. It stands until a calibration has had enough strokes to measure it."""
    return _STROKE_SCATTER * values["valve.rated_flow"] if has_mobile_valve(values) else 0.0


def sound_error(values: Values) -> float:
    """The most by which a good calibration misses the flow, in m³/s."""
    return float(_SOUND_MISFIT * values["valve.rated_flow"] + usual_stroke_error(values))


def working_error(values: Values) -> float:
    """The standard deviation of a stroke's flow in ordinary work, in m³/s."""
    floor, flow, stroke = (values[f"calibration.error.{x}"] for x in ("floor", "flow", "stroke"))
    return math.hypot(floor, flow * _WORKING_FLOW * values["valve.rated_flow"], stroke)


def rate_error(error: float, values: Values) -> str:
    times = error / sound_error(values)
    return GOOD if times <= 1 else FAIR if times <= _POOR_FROM else POOR


def worst(*ratings: str) -> str:
    return min(ratings, key=RATINGS.index)


def derived_rating(values: Values) -> str:
    """From the error's model alone, which is all that a file with no rating has."""
    if not values["calibration.fitted"]:
        return NONE
    assumed = 0 < values["calibration.error.stroke"] == usual_stroke_error(values)
    return worst(rate_error(working_error(values), values), FAIR if assumed else GOOD)


def _spool_seepage(values: Values) -> float:
    """Past one edge of a sound mobile spool at supply pressure, in m³/s.

    The gap's length goes with the spool's diameter, and the rated flow with the square of that.
    """
    return _USUAL_SEEPAGE * math.sqrt(values["valve.rated_flow"] / _USUAL_RATED_FLOW)


def _unknown_seepage(values: Values) -> float:
    """Seats are all but tight, mobile spools pass some 30 mL/min, and servo spools far more."""
    if not has_known_valve(values):
        # `calibration.spool_leakage` has the seepage itself, so this is only how it varies.
        return _spool_seepage(values) / 2
    if not has_mobile_valve(values):
        return float(values["calibration.error.floor"])
    share = 2e-4 if values["cylinder.load_holding"] == "both" else 6e-4
    return float(share * values["valve.rated_flow"])


def _usual_spool_leakage(values: Values) -> float:
    """No calibration measures an unknown valve's, and many holds would show it as a leak."""
    share = float(values["valve.rated_pressure_drop"] / values["supply.pressure"])
    return 0.0 if has_known_valve(values) else share * _spool_seepage(values)


@dataclass(frozen=True)
class Edge:
    """Flow over one valve edge: linear between the points, constant beyond them."""

    opening: Numbers = parameter(
        Derived("[`valve.overlap`, 1]", lambda v: (v["valve.overlap"], 1.0)),
        "",
        "Spool travel in the direction that opens this edge, rising.",
        at_least=-1,
        at_most=1,
    )
    flow: Numbers = parameter(
        Derived("[0, `valve.rated_flow`]", lambda v: (0.0, v["valve.rated_flow"])),
        "m³/s",
        "Flow at each opening and the rated pressure drop.",
        at_least=0,
    )

    def corner(self, seepage: float) -> float:
        """The opening at which the flow is `seepage` m³/s above that of the closed edge."""
        level = self.flow[0] + seepage
        for (start, low), (end, high) in itertools.pairwise(
            zip(self.opening, self.flow, strict=True)
        ):
            if high > level:
                return start + (end - start) * (level - low) / (high - low)
        return self.opening[-1]


@dataclass(frozen=True)
class ModelError:
    """How far a healthy chamber's flow strays from the model. The verdict starts from it."""

    floor: float = parameter(
        share_of("valve.rated_flow", 0.02), "m³/s", "Standard deviation at rest.", above=0
    )
    flow: float = parameter(0.06, "", "Part that grows with the valve's flow.", at_least=0)
    lag: float = parameter(
        share_of("valve.time_constant", 0.3),
        "s",
        "Part that grows with the rate of change of that flow.",
        at_least=0,
    )
    compression: float = parameter(
        0.3, "", "Part that grows with the flow that compresses the oil.", at_least=0
    )
    gain: float = parameter(0.15, "", "Standard deviation of the valve's gain.", at_least=0)
    outlet: float = parameter(
        0.15, "", "In place of `flow`, where oil leaves through a mobile valve.", at_least=0
    )
    stroke: float = parameter(
        Derived("`0`; mobile valve 0.013 × `valve.rated_flow`", usual_stroke_error),
        "m³/s",
        "How the metered flow differs from one stroke to the next.",
        at_least=0,
    )
    shut: float = parameter(
        Derived(
            "by circuit: 0.0002 or 0.0006 × `valve.rated_flow`, or `calibration.error.floor`;"
            " unknown valve: half a mobile spool's seepage",
            _unknown_seepage,
        ),
        "m³/s",
        "Standard deviation for a chamber that is shut in, at supply pressure.",
        above=0,
    )


@dataclass(frozen=True)
class Calibration:
    """Written by `ehss calibrate`. Without it, these follow the datasheet."""

    fitted: bool = parameter(False, "", "These values come from a recording.")
    rating: str = parameter(
        Derived("`none`; if fitted, by `calibration.error.*`", derived_rating),
        "",
        "How good the fit is. Every verdict says so if it is `poor` or `none`.",
        choices=RATINGS,
    )
    supply_measured: bool = parameter(True, "", "That recording had the supply pressure.")
    unseen_edges: Names = parameter(
        (), "", "Edges whose flow that recording never showed. Their chamber is left out meanwhile."
    )
    hidden_leak: Numbers = parameter(
        (0.0, 0.0, 0.0),
        "m³/s",
        "On each path, a leak at `supply.pressure` that the recording could not tell from the"
        " valve. No all-clear claims less.",
        at_least=0,
    )
    oil_temperature: float = parameter(
        UNKNOWN_TEMPERATURE,
        "°C",
        "The oil's in that recording; the default means not known.",
        at_least=UNKNOWN_TEMPERATURE,
        at_most=150,
    )
    time_constant: float = parameter(
        same_as("valve.time_constant"), "s", "Mean lag of the spool, 2ζ/ω.", above=0
    )
    natural_frequency: float = parameter(
        0.0, "rad/s", "Of a second-order spool; 0 for first order.", at_least=0
    )
    hysteresis: float = parameter(
        0.0, "", "Width of the play between command and spool.", at_least=0, at_most=0.5
    )
    spool_leakage: float = parameter(
        Derived("`0`; unknown valve: a mobile spool's", _usual_spool_leakage),
        "m³/s",
        "Laminar flow past each edge at the rated pressure drop.",
        at_least=0,
    )
    supply_leakage_ratio: float = parameter(
        1.0, "", "That past a supply edge, as a share of that past a tank edge.", at_least=0
    )
    seat_leakage: float = parameter(
        0.0, "m³/s", "The same past a counterbalance valve's seat.", at_least=0
    )
    supply_to_a: Edge = section()
    a_to_tank: Edge = section()
    supply_to_b: Edge = section()
    b_to_tank: Edge = section()
    spool_min: float = parameter(-1.0, "", "Lower end of the calibrated range.", at_least=-1)
    spool_max: float = parameter(1.0, "", "Upper end of the calibrated range.", at_most=1)
    bulk_modulus: float = parameter(
        same_as("fluid.bulk_modulus"), "Pa", "Effective stiffness.", above=0
    )
    dead_volume_a: float = parameter(same_as("cylinder.dead_volume_a"), "m³", "Side A.", above=0)
    dead_volume_b: float = parameter(same_as("cylinder.dead_volume_b"), "m³", "Side B.", above=0)
    damping: float = parameter(
        same_as("cylinder.damping"), "N s/m", "Viscous friction.", at_least=0
    )
    coulomb_friction: float = parameter(
        0.0, "N", "Sliding friction, for trending; 0 if not known.", at_least=0
    )
    friction_pressure: float = parameter(
        Derived(
            "`supply.pressure`; mobile valve or load-sensing 0.3 ×",
            lambda v: v["supply.pressure"] * (0.3 if is_mobile(v) else 1.0),
        ),
        "Pa",
        "The sum of both chambers' pressures at which the piston had that friction.",
        above=0,
    )
    pump_flow: float = parameter(
        0.0, "m³/s", "The most that the pump was seen to deliver; 0 if not known.", at_least=0
    )
    pump_margin: float = parameter(
        0.0,
        "Pa",
        "What a load-sensing pump keeps above the filling chamber; 0 if none is known.",
        at_least=0,
    )
    pressure_noise: float = parameter(
        share_of("supply.pressure", 5e-4), "Pa", "Standard deviation of a pressure.", above=0
    )
    position_noise: float = parameter(
        share_of("cylinder.stroke", 5e-5), "m", "Standard deviation of the position.", above=0
    )
    error: ModelError = section()

    @property
    def temperature(self) -> float | None:
        """The oil's during the calibration in °C, where that is known."""
        return None if self.oil_temperature == UNKNOWN_TEMPERATURE else self.oil_temperature

    @property
    def edges(self) -> tuple[Edge, ...]:
        return tuple(getattr(self, name) for name in EDGES)
