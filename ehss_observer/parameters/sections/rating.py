"""How good a calibration is: its error beside that of a sound valve of the same kind."""

import math

from ehss_observer.parameters.schema import Values
from ehss_observer.parameters.sections.datasheet import has_mobile_valve

NONE, POOR, FAIR, GOOD = RATINGS = "none", "poor", "fair", "good"

# Shares of rated flow: what the curves miss on a sound machine, how a compensated valve's flow
# differs from one stroke to the next, and the flow of ordinary work.
_SOUND_MISFIT, _STROKE_SCATTER, _WORKING_FLOW = 0.007, 0.013, 0.25
# A calibration is poor from this many times a sound machine's error.
_POOR_FROM = 2.0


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
