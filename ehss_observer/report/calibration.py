"""What a calibration found, in words, as a table and as plots."""

import re
from collections.abc import Iterator

import numpy as np

from ehss_observer.calibration.calibrate import AxisFit
from ehss_observer.config.axis import Axis
from ehss_observer.config.sections.calibration import EDGE_SIGNS, EDGES, FAIR, GOOD, POOR
from ehss_observer.core.units import BAR, L_PER_MIN, LITRE, MM, digits, litres_per_minute
from ehss_observer.offline.sensitivity import sensitivity
from ehss_observer.report.fault_words import capitalised, flows_by_place
from ehss_observer.report.identification import contradictions, finding_lines
from ehss_observer.report.page import Page
from ehss_observer.report.plot import Plot

_EDGE_NAMES = ("P→A", "A→T", "P→B", "B→T")
_NO_SUPPLY = "The supply pressure was not measured, so in motion only larger leaks show."
_FRICTION = "sliding friction [N]"
_TONES = {GOOD: "clear", FAIR: "unknown", POOR: "severe"}
_FINDING_NAMES = {
    "valve.max_command": "Full command",
    "valve.time_constant": "Spool lag",
    "supply.load_sensing": "Load-sensing pump",
    "cylinder.load_holding": "Counterbalance valves",
    "cylinder.dead_volume_a": "Dead volume A",
    "cylinder.dead_volume_b": "Dead volume B",
    "supply.measured": "Sensor on the supply",
    "valve.unrated": "Valve with no rating",
}
_VALUES = {"true": "yes", "false": "no", "a": "side A", "b": "side B"}
_SCALARS = (
    ("time_constant", "spool lag [ms]", 1e-3),
    ("natural_frequency", "spool frequency [rad/s; 0 is first order]", 1.0),
    ("hysteresis", "hysteresis [%]", 0.01),
    ("bulk_modulus", "bulk modulus [GPa]", 1e9),
    ("dead_volume_a", "dead volume A [L]", LITRE),
    ("dead_volume_b", "dead volume B [L]", LITRE),
    ("damping", "viscous friction [N s/m]", 1.0),
    ("coulomb_friction", _FRICTION, 1.0),
    ("pressure_noise", "pressure noise [bar]", BAR),
    ("position_noise", "position noise [µm]", 1e-6),
)


def verdict(result: AxisFit) -> list[str]:
    model, rated = result.axis.calibration, result.axis.valve.rated_flow
    if not model.fitted:
        cause = "With no supply pressure its flows" if result.axis.valve.known else "Its flows"
        return [
            f"The valve needs no calibration. {cause} cannot be known, so leaks show at rest only."
            " The sensors' noise was measured."
        ]
    advice = " To improve it:" if result.advice else ""
    return [
        f"The calibration is {model.rating}.{advice}",
        *(f"- {line}" for line in result.advice),
        f"Error on data that was not fitted: {litres_per_minute(result.held_out_error)} RMS,"
        f" {100 * result.held_out_error / rated:.2f} % of rated flow.",
        *_smallest_leaks(result),
        f"Calibrated range: {100 * model.spool_min:.0f} % to {100 * model.spool_max:.0f} % of the"
        " valve's travel. Beyond it the curves are extrapolated, and only larger leaks show.",
        *_pinned(result),
        *([] if model.supply_measured else [_NO_SUPPLY]),
    ]


def _smallest_leaks(result: AxisFit) -> Iterator[str]:
    at_work, in_hold = map(flows_by_place, sensitivity(result.axis, result.logs))
    pressure = result.axis.monitor.reference_pressure / BAR
    start = f"Smallest leak that shows in work like this, at {pressure:.4g} bar:"
    yield f"{start} about {at_work}." if at_work else f"{start} none yet. It takes longer work."
    if in_hold:
        yield f"Smallest leak that shows in a hold, at {pressure:.4g} bar: about {in_hold}."


def _pinned(result: AxisFit) -> Iterator[str]:
    words = {field: name.partition(" [")[0] for field, name, _ in _SCALARS}
    words |= {field: f"edge {name}" for field, name in zip(EDGES, _EDGE_NAMES, strict=True)}
    friction = words.pop("coulomb_friction")
    if names := [words[field] for field in result.pinned if field in words]:
        yield f"Not determined, so kept from the datasheet: {', '.join(names)}."
    if "coulomb_friction" in result.pinned:
        yield f"The {friction} is left out, as this work cannot tell it from the load."


def comparison(result: AxisFit) -> list[tuple[str, str, str]]:
    """Rows of name, datasheet value and fitted value, after a heading."""
    overlap, (pa, at, pb, bt) = result.datasheet.valve.overlap, result.corners
    # An outlet that was not fitted opens with the inlet of the same stroke.
    at, bt = pb if "a_to_tank" in result.pinned else at, pa if "b_to_tank" in result.pinned else bt
    rows = [
        ("overlap [%]", 100 * overlap, 25 * (pa + at + pb + bt)),
        ("null offset [%]", 0.0, 25 * (at + pb - pa - bt)),
    ]
    both = zip(_figures(result.datasheet), _figures(result.axis), strict=True)
    rows += [(name, given, fitted) for (name, given), (_, fitted) in both]
    if not result.axis.calibration.fitted:
        rows = [row for row in rows if "noise" in row[0]]
    if "coulomb_friction" in result.pinned:
        rows = [row for row in rows if row[0] != _FRICTION]
    return [("", "datasheet", "fitted"), *((name, _short(a), _short(b)) for name, a, b in rows)]


def _short(value: float) -> str:
    """Four digits, with no exponent, and none beyond the fifth decimal."""
    return digits(round(value, 5) + 0.0, 4)


def _figures(axis: Axis) -> Iterator[tuple[str, float]]:
    model = axis.calibration
    for name, edge in zip(_EDGE_NAMES, model.edges, strict=True):
        yield (
            f"{name} at half travel [L/min]",
            float(np.interp(0.5, edge.opening, edge.flow)) / L_PER_MIN,
        )
    yield (
        "spool leakage an edge [L/min]",
        (model.spool_leakage + model.edges[0].flow[0]) / L_PER_MIN,
    )
    for field, name, unit in _SCALARS:
        yield name, getattr(model, field) / unit


def calibration_page(result: AxisFit, name: str, lines: list[str], origin: str) -> str:
    """`lines` are its verdict."""
    rating = result.axis.calibration.rating
    headline = (
        f"The calibration is {rating}"
        if result.axis.calibration.fitted
        else "No calibration is needed"
    )
    tone = "leak" if result.warnings else _TONES.get(rating, "unknown")
    warnings = [*contradictions(result.findings), *result.warnings]
    page = Page(name, headline + ", with a warning" * bool(warnings), tone, warnings)
    if found := list(finding_lines(result.findings)):
        page.notes(found[0].rstrip(":"), list(map(_without_key, found[1:])))
    page.notes("What it can show", [line.removeprefix("- ") for line in lines])
    page.table("The geometry that it used", [("", "datasheet"), *_geometry(result.datasheet)])
    page.table("What was fitted", comparison(result))
    page.plots("The fit", _plots(result) if result.axis.calibration.fitted else ())
    page.notes("Logs", [origin])
    return page.html()


def _without_key(line: str) -> str:
    """The terminal names a finding by its key in the axis file, and the page in words.

    >>> _without_key("- supply.load_sensing: false (it is steady).")
    'Load-sensing pump: no (it is steady).'
    """
    key, _, rest = line.removeprefix("- ").partition(": ")
    name = _FINDING_NAMES.get(key) or capitalised(re.sub("[._]", " ", key))
    return f"{name}: " + re.sub(r"^\w+", lambda x: _VALUES.get(x[0], x[0].replace("_", " ")), rest)


def _geometry(axis: Axis) -> Iterator[tuple[str, str]]:
    """A slip in one of these goes into the valve's curves unseen."""
    cylinder, valve = axis.cylinder, axis.valve
    for name in ("bore", "rod_diameter", "stroke"):
        yield f"{name.replace('_', ' ')} [mm]", _short(getattr(cylinder, name) / MM)
    traits = [
        name.replace("_", " ")
        for name in ("double_rod", "single_acting")
        if getattr(cylinder, name)
    ]
    yield "cylinders", ", ".join([str(cylinder.count), *traits])
    yield "counterbalance valves", cylinder.load_holding
    yield "joint", axis.joint.type
    yield "valve", valve.type.replace("_", " ")
    yield "rated flow [L/min]", _short(valve.rated_flow / L_PER_MIN)
    yield "supply [bar]", _short(axis.supply.pressure / BAR)


def _plots(result: AxisFit) -> Iterator[Plot]:
    model, sheet = result.axis.calibration, result.datasheet.calibration
    caption = (
        f"Each edge's flow at {result.axis.valve.rated_pressure_drop / BAR:g} bar over its opening."
        " The dashes are the datasheet's, and the recording did not reach the grey part."
    )
    plot = Plot(caption, 0.0, 100.0, "%")
    for name, field, sign in zip(_EDGE_NAMES, EDGES, EDGE_SIGNS, strict=True):
        panel = plot.panel(f"{name} [L/min]")
        panel.shade([(100 * (model.spool_max if sign > 0 else -model.spool_min), 100.0)], "other")
        for source, kind in ((sheet, "other dashed"), (model, "own")):
            edge = getattr(source, field)
            panel.curve(100 * np.array(edge.opening), np.array(edge.flow) / L_PER_MIN, kind)
    yield plot
    times, steps = result.times, np.diff(result.times)
    gaps = np.flatnonzero(steps > 1.5 * steps.min()) + 1
    caption = "Each chamber's flow that the curves miss, where they were not fitted."
    plot = Plot(caption, times[0], times[-1], "s")
    for side, residuals, seen in zip("AB", result.residuals, result.seen, strict=True):
        flows = np.insert(np.where(seen, residuals / L_PER_MIN, np.nan), gaps, np.nan)
        plot.panel(f"{side} [L/min]").curve(np.insert(times, gaps, np.nan), flows)
    yield plot
