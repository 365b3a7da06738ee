"""The controller's loops, as a page, as lines for a terminal and as JSON."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ehss_observer.core.units import digits
from ehss_observer.report.page import Page, text_table
from ehss_observer.report.plot import Panel, Plot
from ehss_observer.rig.control.design import LEAST_MODULUS
from ehss_observer.rig.control.robustness import SETTLED, SINE_FREQUENCY, Robustness

# The design approximates the hold on fewer frequencies, so its margin may differ by this share.
_DESIGN_ERROR = 0.05
# A curve has about this many points.
_POINTS = 500
# The plots reach this factor each way from the crossover, or else to the Nyquist frequency.
_REACH = 50.0
# Of a panel, in px.
_HEIGHT = 160
_LEGEND = "The line is the nominal plant, and the band holds the whole family."
_LINEAR = (
    "The plants are linear models from the axis file, and nothing here was measured. Dry friction,"
    " the valve's dead band and its limits are left out."
)
_FAMILIES = {
    "position": "They differ in the valve's gain, the oil's stiffness, the place and the delay.",
    "supply": "They differ in the relief valve's gain and the delay.",
    "force": "The nominal piston is blocked. The others range from that to a free piston, on which"
    " little force builds up, and which gives the worst tracking.",
}
_NOTES = (
    "The controllers are the discrete ones that run, with their integrators. The plants are sampled"
    " with the hold, and with the sample that a command is late by.",
    "Each worst figure is the worst over the family, so they may be of different plants.",
    "`ehss controller --output FILE.json` exports the controllers and the plants as matrices.",
)


def _decibels(gains: Any) -> Any:
    return 20 * np.log10(np.maximum(np.abs(gains), 1e-12))


def _settling(time: float) -> str:
    return f"{digits(time, 2)} s" if time < math.inf else "not settled"


# For each figure: its name, and how it is written.
_ROWS: dict[str, tuple[str, Callable[[float], str]]] = {
    "gain_margin": ("Gain margin", lambda gain: f"{_decibels(gain):.1f} dB"),
    "phase_margin": ("Phase margin", lambda phase: f"{phase:.0f}°"),
    "delay_margin": ("Delay margin", lambda delay: f"{digits(1e3 * delay)} ms"),
    "peak_sensitivity": ("Peak sensitivity", lambda peak: f"{peak:.2f}"),
    "overshoot": ("Overshoot", lambda share: f"{100 * share:.0f} %"),
    "settling_time": (f"Settling to {100 * SETTLED:g} %", _settling),
    "tracking_error": (
        f"Tracking error at {SINE_FREQUENCY:g} rad/s",
        lambda share: f"{digits(100 * share, 2)} %",
    ),
}


def loop_figures(found: Robustness) -> dict[str, Any]:
    """For JSON, which has no infinity."""
    figures = {
        name: {key: x if math.isfinite(x) else None for key, x in each._asdict().items()}
        for name, each in (("nominal", found.nominal), ("worst", found.worst))
    }
    loop = found.loop
    return {
        "rate": 1 / loop.period,
        "crossover": found.crossover,
        "gamma": loop.design.synthesis.gamma,
        "plants": len(loop.family),
        **figures,
    }


def loop_lines(loops: Sequence[Robustness]) -> Iterator[str]:
    yield f"{_verdict(loops)[0]}. {_LINEAR}"
    for found in loops:
        yield from ("", _summary(found), *(f"  {line}" for line in text_table(_table(found))))


def controller_page(name: str, loops: Sequence[Robustness]) -> str:
    page = Page(name, *_verdict(loops), [_LINEAR])
    for found in loops:
        title = f"{found.loop.name.capitalize()} loop"
        page.notes(title, [_summary(found)])
        # On a phone, a figure must not part from its unit.
        rows = [[name, *(x.replace(" ", "\xa0") for x in cells)] for name, *cells in _table(found)]
        page.table(f"{title}: margins", rows)
        page.plots(f"{title}: responses", [_bode(found), _step(found), _tracking(found)])
    page.notes("About these figures", _NOTES)
    return page.html()


def _verdict(loops: Sequence[Robustness]) -> tuple[str, str]:
    """The headline and its tone."""
    weakest = max(loops, key=lambda found: found.worst.peak_sensitivity)
    peak, name = weakest.worst.peak_sensitivity, weakest.loop.name
    if peak == math.inf:
        return f"The {name} loop is unstable on a plant of its family", "severe"
    if peak * LEAST_MODULUS > 1 + _DESIGN_ERROR:
        return f"The {name} loop has little margin on a plant of its family", "leak"
    return "Each loop keeps its margin on every plant of its family", "clear"


def _summary(found: Robustness) -> str:
    loop = found.loop
    return (
        f"The {loop.name} loop runs at {1 / loop.period:g} Hz and crosses over at"
        f" {digits(found.crossover)} rad/s. Its family has {len(loop.family)} plants."
        f" {_FAMILIES[loop.name]}"
    )


def _table(found: Robustness) -> list[list[str]]:
    rows = [
        [name, *(write(getattr(each, key)) for each in (found.nominal, found.worst))]
        for key, (name, write) in _ROWS.items()
    ]
    return [["", "Nominal", "Worst"], *rows]


def _bode(found: Robustness) -> Plot:
    plot = _over_frequency(found, "Bode plot of the open loop L, and of 1 / (1 + L).")
    # The phase begins within half a turn of one integrator's.
    phase = np.degrees(np.unwrap(np.angle(1j * found.open_loop))) - 90
    for title, rows, limits in (
        ("Open loop, gain [dB]", _decibels(found.open_loop), (-45.0, 45.0)),
        ("Open loop, phase [°]", phase, (-310.0, 10.0)),
        ("Sensitivity [dB]", _decibels(1 / (1 + found.open_loop)), (-25.0, 15.0)),
    ):
        _family(plot.panel(title), found.frequencies, rows).limits = limits
    plot.panels[0].moment(found.crossover, "crossover", "other dashed")
    plot.panels[1].level(-180.0, "−180°")
    return plot


def _step(found: Robustness) -> Plot:
    caption = "A small step of the reference, under the feedback alone."
    plot = Plot(f"{caption} {_LEGEND}", 0.0, found.times[-1], "s", height=_HEIGHT)
    _family(plot.panel("Step response [% of the step]"), found.times, 100 * found.steps)
    return plot


def _tracking(found: Robustness) -> Plot:
    caption = "The error in following a sine, with any feedforward. −40 dB is 1 % of its amplitude."
    plot = _over_frequency(found, caption)
    panel = _family(plot.panel("Tracking error [dB]"), found.frequencies, _decibels(found.tracking))
    panel.limits = -70.0, 20.0
    return plot


def _over_frequency(found: Robustness, caption: str) -> Plot:
    start, end = found.crossover / _REACH, min(found.frequencies[-1], _REACH * found.crossover)
    caption = f"{caption} Frequencies are in rad/s. {_LEGEND}"
    return Plot(caption, start, end, logarithmic=True, height=_HEIGHT)


def _family(panel: Panel, x: np.ndarray, rows: np.ndarray) -> Panel:
    """The band takes in all that lies between two points, so that it loses no resonance."""
    firsts = np.arange(0, len(x), max(1, len(x) // _POINTS))
    low, high = rows.min(axis=0), rows.max(axis=0)
    edges = np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)
    panel.band(x[firsts], *edges, "own pale")
    panel.curve(x[firsts], rows[0, firsts])
    return panel
