"""The plots of a run."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ehss_observer.diagnosis.condition.barrel import find_score
from ehss_observer.diagnosis.condition.wear import Profile
from ehss_observer.diagnosis.words import capitalised, fault_name
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.leaks import PATHS
from ehss_observer.report.analysis import Analysis
from ehss_observer.units import BAR, L_PER_MIN, MM

BLUE, RED, GREY = "#0072b2", "#c0152f", "#9aa0a6"
PROFILE_CAPTION = (
    "The internal leak along the stroke, at the reference pressure and with two standard"
    " deviations. A worn seal leaks all along it, and a scored barrel at one place."
)


def stacked(rows: int, columns: int = 1, height: float = 1.55) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(9, 0.5 + height * rows), constrained_layout=True)
    panels = list(figure.subplots(rows, columns, sharex=True, squeeze=False).ravel())
    for panel in panels:
        panel.grid(alpha=0.25)
        panel.margins(x=0)
        for side in ("top", "right"):
            panel.spines[side].set_visible(False)
    return figure, panels


def profile_plot(profile: Profile, stroke: float) -> Figure:
    figure, (panel,) = stacked(1, height=2.2)
    sizes, deviations = np.array(profile) / L_PER_MIN
    length, seen = stroke / MM, np.isfinite(deviations)
    width = length / len(sizes)
    centres = (np.arange(len(sizes)) + 0.5) * width
    panel.bar(centres[seen], sizes[seen], 0.9 * width, yerr=2 * deviations[seen], color=BLUE)
    for centre in centres[~seen]:
        panel.axvspan(centre - width / 2, centre + width / 2, color=GREY, alpha=0.2, lw=0)
    if score := find_score(profile):
        panel.axvline(score.place * length, color=RED, ls="--")
    # A zone that was hardly seen may read anything, and must not flatten the others.
    clear = sizes > 2 * deviations
    top = 1.5 * max(sizes[clear if clear.any() else seen], default=0.0)
    panel.set(xlim=(0, length), ylim=(0, top if top > 0 else None), ylabel="L/min")
    panel.set_xlabel("position from fully retracted [mm]; grey was not seen")
    return figure


class RunPlots:
    """Each signal is drawn as the band between its extremes, so that thinning hides no peak."""

    def __init__(self, analysis: Analysis) -> None:
        assert analysis.trace
        self._envelope, self._faults = analysis.trace.envelope, analysis.findings()
        self._profile, self._stroke = analysis.leak_profile(), analysis.axis.cylinder.stroke
        self._scale = 0.01 * analysis.axis.valve.rated_flow / L_PER_MIN
        first, last = self._envelope("time")
        # Seconds since 1970 make unreadable ticks.
        self._origin = first[0] if abs(first[0]) > 1e6 else 0.0
        self._time = (first + last) / 2 - self._origin

    def all(self) -> Iterator[tuple[str, Figure]]:
        """Each figure with its caption."""
        yield (
            "Leak flows. The pale band is two standard deviations, red marks an alarm, and grey"
            " marks where the estimate is not valid.",
            self.leaks(),
        )
        if self._profile:
            yield PROFILE_CAPTION, profile_plot(self._profile, self._stroke)
        yield (
            "The flow into each chamber that the valve and the piston do not explain: f1 and f2.",
            self._lines(
                [
                    ("chamber_a", "f1, A [L/min]", L_PER_MIN),
                    ("chamber_b", "f2, B [L/min]", L_PER_MIN),
                ]
            ),
        )
        yield "Position, velocity and pressures, with their estimates.", self._states()
        errors = [(f"{name}_error", label, unit) for name, label, unit in _MEASURED]
        yield "Observation errors: measured less estimated.", self._lines(errors)
        gains = [(f"estimated_gain_{key}", label, 1.0) for key, label in _GAINS]
        yield "Adaptive gains L1, in √Pa/s and for position √m/s.", self._lines(gains)
        disturbances = [
            ("estimated_disturbance_force", "force [N]", 1.0),
            ("estimated_supply_perturbation", "supply [bar/s]", BAR),
        ]
        yield (
            "The disturbance force (load and friction), and the supply perturbation.",
            self._lines(disturbances),
        )

    def leaks(self) -> Figure:
        figure, panels = self._panels(len(PATHS))
        invalid, reach = self._envelope("valid")[0] < 1, self._scale
        for panel, path in zip(panels, PATHS, strict=True):
            low, high = (edge / L_PER_MIN for edge in self._envelope(path))
            spread = 2 * self._envelope(f"{path}_deviation")[1] / L_PER_MIN
            panel.fill_between(self._time, low - spread, high + spread, color=BLUE, alpha=0.2, lw=0)
            self._band(panel, path, L_PER_MIN, BLUE)
            whole_height = {"transform": panel.get_xaxis_transform(), "lw": 0}
            panel.fill_between(
                self._time, 0, 1, where=invalid, color=GREY, alpha=0.3, **whole_height
            )
            panel.set_title(capitalised(fault_name(path)), loc="left", fontsize=10)
            panel.set_ylabel("L/min")
            reach = max(reach, np.abs([low, high]).max())
            self._mark_alarms(panel, path)
        for panel, path in zip(panels, PATHS, strict=True):
            panel.set_ylim(-1.2 * reach if path == "internal" else -0.2 * reach, 1.2 * reach)
        return figure

    def _mark_alarms(self, panel: Any, path: str) -> None:
        faults = [
            f for f in self._faults if f.kind == path or f.kind not in (*PATHS, *MACHINE_FAULTS)
        ]
        for number, fault in enumerate(faults[:200]):
            start = fault.detected_at - self._origin
            end = self._time[-1] if fault.cleared_at is None else fault.cleared_at - self._origin
            panel.axvspan(start, end, color=RED, alpha=0.07, lw=0)
            panel.axvline(start, color=RED, lw=1)
            if number == 0:
                words = "alarm" if fault.kind == path else "leak, path not yet known,"
                place = {"xycoords": ("data", "axes fraction"), "ha": "right", "va": "top"}
                panel.annotate(f"{words} at {start:.1f} s  ", (start, 0.97), color=RED, **place)

    def _panels(self, count: int) -> tuple[Figure, list[Any]]:
        figure, panels = stacked(count)
        panels[-1].set_xlabel("time [s]" + (f" after {self._origin:.3f}" if self._origin else ""))
        return figure, panels

    def _band(
        self, panel: Any, name: str, unit: float, colour: str, width: float = 1.0, label: str = ""
    ) -> None:
        low, high = self._envelope(name)
        panel.fill_between(self._time, low / unit, high / unit, color=colour, lw=width, label=label)

    def _lines(self, signals: list[tuple[str, str, float]]) -> Figure:
        figure, panels = self._panels(len(signals))
        for panel, (name, label, unit) in zip(panels, signals, strict=True):
            self._band(panel, name, unit, BLUE, 0.7)
            panel.set_ylabel(label)
        return figure

    def _states(self) -> Figure:
        figure, (first, velocity, *others) = self._panels(len(_MEASURED) + 1)
        for panel, (name, label, unit) in zip([first, *others], _MEASURED, strict=True):
            self._band(panel, name, unit, GREY, 3.0, "measured")
            self._band(panel, f"estimated_{name}", unit, BLUE, 0.7, "estimated")
            panel.set_ylabel(label)
        self._band(velocity, "estimated_velocity", MM, BLUE, 0.7)
        velocity.set_ylabel("velocity [mm/s]")
        first.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=2, frameon=False)
        return figure


_MEASURED = (
    ("position", "position [mm]", MM),
    ("pressure_a", "A [bar]", BAR),
    ("pressure_b", "B [bar]", BAR),
    ("supply_pressure", "supply [bar]", BAR),
)
_GAINS = (("position", "position"), ("a", "A"), ("b", "B"), ("supply", "supply"))
