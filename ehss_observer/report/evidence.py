"""Plots of a trace, and among them the one that shows why an alarm was raised."""

from collections.abc import Collection, Sequence

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import BAR, LITRE, MM
from ehss_observer.model.leaks import PATHS
from ehss_observer.offline.trace import Trace
from ehss_observer.report.fault_words import PLACES
from ehss_observer.report.plot import Plot

MEASURED = (
    ("position", "Position [mm]", MM),
    ("pressure_a", "Pressure A [bar]", BAR),
    ("pressure_b", "Pressure B [bar]", BAR),
    ("supply_pressure", "Supply [bar]", BAR),
)
# A step of the plotted time that is this many times the usual one is a gap in the log.
_GAP = 5.0
_CAPTION = (
    "The oil unaccounted for is what each side has lost since the plot's start, by the valve's flow"
    " and the piston's travel. A leak bends that line. So does a valve that has drifted, which the"
    " probability allows for."
)
# More lines than this would hide the signals.
_MOST_MARKS = 20


class TracePlots:
    """Each signal is drawn as the band between its extremes, so that thinning hides no peak.

    With an `epoch`, the trace's time zero in s since 1970, times are shown as a clock's.
    """

    def __init__(self, trace: Trace, axis: Axis, epoch: float | None) -> None:
        self._trace, self._axis, self._unit = trace, axis, "s" if epoch is None else ""
        first, last = trace.envelope("time")
        spans = np.append(last[:-1] - first[:-1], 0.0)
        usual = float(np.median(np.diff(first))) if len(first) > 1 else np.inf
        self._gaps = np.flatnonzero(np.diff(first) > _GAP * usual) + 1
        self._shift = epoch or 0.0
        middles = first + np.minimum(spans, usual) / 2 + self._shift
        self._time = np.insert(middles, self._gaps, np.nan)
        self._span = first[0] + self._shift, last[-1] + self._shift

    def evidence(self, marks: Sequence[tuple[float, str]], kinds: Collection[str]) -> Plot:
        """`marks` are times with a word, and `kinds` those of the alarms."""
        lost = np.abs([self._envelope(f"missing_{side}", LITRE) for side in "ab"])
        name, unit = ("L", LITRE) if np.any(lost > 1) else ("mL", LITRE / 1000)
        signals = [
            ("valve_command", "Command [%]", self._axis.valve.max_command / 100),
            *MEASURED,
            *((f"missing_{s}", f"Oil unaccounted for, {s.upper()} [{name}]", unit) for s in "ab"),
            ("leak_probability", "Probability of a leak [%]", 0.01),
            *(
                (f"{path}_probability", f"Probability of one {PLACES[path]} [%]", 0.01)
                for path in PATHS
                if path in kinds
            ),
        ]
        known = [each for each in signals if np.isfinite(self._trace.envelope(each[0])).any()]
        plot = self._lines(_CAPTION + " Red lines mark the events." * bool(marks), known)
        for (signal, _, _), panel in zip(known, plot.panels, strict=True):
            if signal.endswith("probability"):
                panel.limits = -8.0, 125.0
            elif "pressure" in signal:
                # Or a steady supply's ripple would fill the panel.
                panel.reach.append(0.0)
            elif signal.startswith("missing"):
                # On one scale, so that the sides can be compared.
                panel.reach += [x for side in "ab" for x in self._extremes(f"missing_{side}", unit)]
            # One word is enough. More would collide, or hide the probability's rise.
            for place, (time, word) in enumerate(marks[:_MOST_MARKS]):
                is_first = place == 0 and panel is plot.panels[0]
                panel.moment(time + self._shift, word * is_first, "alarm")
        return plot

    def _extremes(self, name: str, unit: float) -> tuple[float, float]:
        low, high = self._trace.envelope(name)
        return float(low.min()) / unit, float(high.max()) / unit

    def _envelope(self, name: str, unit: float) -> tuple[np.ndarray, np.ndarray]:
        low, high = (np.insert(x / unit, self._gaps, np.nan) for x in self._trace.envelope(name))
        return low, high

    def _plot(self, caption: str) -> Plot:
        return Plot(caption, *self._span, self._unit)

    def _lines(self, caption: str, signals: list[tuple[str, str, float]]) -> Plot:
        plot = self._plot(caption)
        for name, title, unit in signals:
            plot.panel(title).band(self._time, *self._envelope(name, unit))
        return plot
