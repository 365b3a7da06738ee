"""The page of one run: a work order for each alarm, and the observer's internals last."""

import math

from ehss_observer.diagnosis.condition.barrel import find_score
from ehss_observer.diagnosis.words import capitalised
from ehss_observer.history.advice import NONE, advise
from ehss_observer.history.brief import AlarmBrief, Brief, PathBrief
from ehss_observer.history.forecast import DUE, NEW, TIGHT
from ehss_observer.model.leaks import PATHS
from ehss_observer.report.analysis import Analysis
from ehss_observer.report.figures import RunPlots
from ehss_observer.report.page import Page
from ehss_observer.report.work_order import tone_of, work_orders


def run_page(analysis: Analysis, name: str, origin: str) -> str:
    """`origin` is a sentence on where the samples came from."""
    brief, remarks = _brief(analysis, name), analysis.remarks()
    todo = advise(brief)
    since = {
        fault.kind: capitalised(analysis.since(fault)) for fault in analysis.leaks_and_faults()
    }
    if orders := work_orders(brief, todo, since):
        page = Page(name, todo[0].headline, tone_of(todo[0]), orders=orders)
    elif analysis.has_verdict:
        tone = tone_of(todo[0]) if todo[0].action == NONE else "unknown"
        page, remarks = Page(name, todo[0].headline, tone, remarks), []
    else:
        page, remarks = Page(name, "No verdict", "unknown", remarks), []
    plots = RunPlots(analysis)
    page.plots("Leak flows", plots.findings())
    page.notes("About this run", [*remarks, origin, *analysis.notes()])
    page.plots("Appendix: inside the observer", plots.internals(), folded=True)
    return page.html()


def _brief(analysis: Analysis, name: str) -> Brief:
    """As a history of this run alone would have it, but with the alarms that have ended too."""
    settings, faults = analysis.axis.monitor, analysis.leaks_and_faults()
    bounds = analysis.vouched_for()[1].smallest_leak
    paths = {path: PathBrief(TIGHT, bound=least) for path, least in zip(PATHS, bounds, strict=True)}
    for fault in faults:
        if fault.kind in PATHS:
            state = DUE if fault.size >= settings.service_leak else NEW
            paths[fault.kind] = PathBrief(state, fault.size, fault.size_deviation)
    score = find_score(profile) if (profile := analysis.leak_profile()) else None
    return Brief(
        name,
        0.0,
        0.0,
        settings.service_leak,
        settings.external_leak,
        settings.reference_pressure,
        paths,
        [AlarmBrief(fault.kind, math.nan, fault.severe) for fault in faults],
        score and score.place * analysis.axis.cylinder.stroke,
    )
