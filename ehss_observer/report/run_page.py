"""The page of one run: a work order for each alarm, and the observer's internals last."""

from ehss_observer.diagnosis.words import capitalised, describe
from ehss_observer.report.analysis import Analysis
from ehss_observer.report.figures import RunPlots
from ehss_observer.report.page import Page
from ehss_observer.report.work_order import tone_of, work_orders
from ehss_observer.status.facts import Facts
from ehss_observer.status.rules import status_of
from ehss_observer.status.words import headline, summary


def run_page(analysis: Analysis, name: str, origin: str, facts: Facts | None = None) -> str:
    """`origin` is a sentence on where the samples came from. A history may give the `facts`."""
    facts, faults = facts or analysis.facts(), analysis.leaks_and_faults()
    status = status_of(facts, facts.end)
    since = {fault.kind: capitalised(analysis.since(fault)) for fault in faults}
    orders = work_orders(facts, status, since)
    top = summary(status, analysis.all_clear()).removeprefix(f"{headline(status)}.").strip()
    pressure = analysis.axis.monitor.reference_pressure
    ended = [describe(f, pressure, analysis.when) for f in faults if not status.about(f.kind)]
    remarks = [*ended, *analysis.remarks(status)]
    lines, remarks = ([top], remarks) if orders else ([top, *remarks], [])
    page = Page(name, headline(status), tone_of(status), list(filter(None, lines)), orders)
    plots = RunPlots(analysis)
    page.plots("Leak flows", plots.findings())
    page.notes("About this run", [*remarks, origin, *analysis.notes()])
    page.plots("Appendix: inside the observer", plots.internals(), folded=True)
    return page.html()
