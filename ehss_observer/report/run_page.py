"""The page of one run: a work order for each alarm, its plots, and the observer's internals."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ehss_observer.core.units import BAR, L_PER_MIN, MM
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.leaks import PATHS
from ehss_observer.offline.analysis import Analysis
from ehss_observer.report.evidence import MEASURED, TracePlots
from ehss_observer.report.fault_words import capitalised, describe
from ehss_observer.report.page import Page
from ehss_observer.report.part_words import is_misreading
from ehss_observer.report.plot import Panel, Plot
from ehss_observer.report.run_words import (
    run_all_clear,
    run_notes,
    run_remarks,
    run_scope,
    since,
    when,
)
from ehss_observer.report.status_words import headline, summary, suspects_text
from ehss_observer.report.work_order import tone_of, work_orders
from ehss_observer.verdict.assessment import Profile
from ehss_observer.verdict.barrel import find_score
from ehss_observer.verdict.facts import Facts
from ehss_observer.verdict.fault import fault_name
from ehss_observer.verdict.status_rules import status_of

PROFILE_CAPTION = (
    "The internal leak along the stroke from fully retracted, at the reference pressure. Grey was"
    " not seen. A worn seal leaks all along it, and a scored barrel at one place."
)
_GAINS = (("position", "Position"), ("a", "A"), ("b", "B"), ("supply", "Supply"))
_MARKED_SPELLS = 200


def profile_plot(profile: Profile, stroke: float) -> Plot:
    plot = Plot(PROFILE_CAPTION, 0.0, stroke / MM, "mm")
    panel, (sizes, deviations) = plot.panel("Size [L/min]"), np.array(profile) / L_PER_MIN
    seen, edges = np.isfinite(deviations), np.linspace(0, plot.end, len(sizes) + 1)
    panel.shade(list(zip(edges[:-1][~seen], edges[1:][~seen], strict=True)), "other")
    panel.points(((edges[:-1] + edges[1:]) / 2)[seen], sizes[seen], 2 * deviations[seen])
    if score := find_score(profile):
        panel.moment(score.place * plot.end, "score", "alarm dashed")
    # A zone that was hardly seen may read anything, and must not flatten the others.
    clear = sizes > 2 * deviations
    panel.limits = 0.0, 1.5 * max(sizes[clear if clear.any() else seen], default=0.0) or 1.0
    return plot


SIMULATED = "The actuator was simulated."


class RunPlots(TracePlots):
    """Of an analysis that was traced."""

    def __init__(self, analysis: Analysis) -> None:
        assert analysis.trace
        super().__init__(analysis.trace, analysis.axis, analysis.epoch)
        self._analysis = analysis

    def signals(self) -> Plot:
        faults = self._analysis.findings()
        return self.evidence([(f.detected_at, "alarm") for f in faults], {f.kind for f in faults})

    def findings(self) -> Iterator[Plot]:
        yield self._leaks()
        if profile := self._analysis.leak_profile():
            yield profile_plot(profile, self._analysis.axis.cylinder.stroke)

    def internals(self) -> Iterator[Plot]:
        yield self._lines(
            "The flow into each chamber that the valve and the piston do not explain.",
            [("chamber_a", "f1, A [L/min]", L_PER_MIN), ("chamber_b", "f2, B [L/min]", L_PER_MIN)],
        )
        plot = self._plot("The readings in grey, and their estimates.")
        for name, title, unit in MEASURED:
            panel = plot.panel(title)
            panel.band(self._time, *self._envelope(name, unit), "other thick")
            panel.band(self._time, *self._envelope(f"estimated_{name}", unit))
        plot.panel("Velocity [mm/s]").band(self._time, *self._envelope("estimated_velocity", MM))
        yield plot
        errors = [(f"{name}_error", title, unit) for name, title, unit in MEASURED]
        yield self._lines("Observation errors: measured less estimated.", errors)
        gains = [(f"estimated_gain_{key}", title, 1.0) for key, title in _GAINS]
        yield self._lines("Adaptive gains L1, in √Pa/s and for position √m/s.", gains)
        disturbances = [
            ("estimated_disturbance_force", "Force [N]", 1.0),
            ("estimated_supply_perturbation", "Supply [bar/s]", BAR),
        ]
        caption = "The disturbance force (load and friction), and the supply perturbation."
        yield self._lines(caption, disturbances)

    def _leaks(self) -> Plot:
        plot = self._plot(
            "Leak flows. The pale band is two standard deviations, red marks an alarm, and grey"
            " marks where the estimate is not valid."
        )
        flows = {path: self._envelope(path, L_PER_MIN) for path in PATHS}
        least = 0.01 * self._analysis.axis.valve.rated_flow / L_PER_MIN
        reach = 1.3 * float(np.fmax.reduce(np.abs(list(flows.values())), axis=None, initial=least))
        invalid = np.where(self._envelope("valid", 1.0)[0] < 1, reach, np.nan)
        for path, (low, high) in flows.items():
            panel = plot.panel(f"{capitalised(fault_name(path))} [L/min]")
            panel.limits = -reach if path == "internal" else -0.2 * reach, reach
            spread = 2 * self._envelope(f"{path}_deviation", L_PER_MIN)[1]
            panel.band(self._time, -invalid, invalid, "other pale")
            panel.band(self._time, low - spread, high + spread, "own pale")
            panel.band(self._time, low, high)
            self._mark_alarms(panel, path)
        return plot

    def _mark_alarms(self, panel: Panel, path: str) -> None:
        others = {*PATHS, *MACHINE_FAULTS} - {path}
        faults = [f for f in self._analysis.findings() if f.kind not in others][:_MARKED_SPELLS]
        spans = [
            (
                f.detected_at + self._shift,
                self._span[1] if f.cleared_at is None else f.cleared_at + self._shift,
            )
            for f in faults
        ]
        panel.shade(spans, "alarm")
        if faults:
            panel.moment(
                spans[0][0], "alarm" if faults[0].kind == path else "path not known", "alarm"
            )


def run_page(analysis: Analysis, name: str, origin: str, facts: Facts | None = None) -> str:
    """`origin` is a sentence on where the samples came from. A history may give the `facts`."""
    facts, faults = facts or analysis.facts(), analysis.leaks_and_faults()
    status = status_of(facts, facts.end)
    starts = {fault.kind: capitalised(since(analysis, fault)) for fault in faults}
    orders = work_orders(facts, status, starts)
    top = summary(status, run_all_clear(analysis)).removeprefix(f"{headline(status)}.").strip()
    # The work orders list the suspects, and a phone's first screen must hold the first order.
    top = top.replace(suspects_text(status), "").strip() if orders else top
    pressure = analysis.axis.monitor.reference_pressure
    ended = [
        describe(f, pressure, partial(when, analysis))
        for f in faults
        if not status.about(f.kind) or is_misreading(f.kind, f.suspects)
    ]
    remarks = [*ended, *run_remarks(analysis, status)]
    top_lines = [*run_scope(analysis), top]
    lines, remarks = (top_lines, remarks) if orders else ([*top_lines, *remarks], [])
    page = Page(name, headline(status), tone_of(status), list(filter(None, lines)), orders)
    plots = RunPlots(analysis)
    page.plots("Leak flows", plots.findings())
    page.plots("What happened", [plots.signals()])
    page.notes("About this run", [*remarks, origin, *run_notes(analysis)])
    page.plots("Appendix: inside the observer", plots.internals(), folded=True)
    return page.html()
