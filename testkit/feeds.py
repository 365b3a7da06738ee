"""What the web node would hear of an axis, with no ROS."""

from ehss_observer import load_axis
from ehss_observer.history.store import Store
from ehss_observer.report.live.feed import Feed, Flows, Report, Sensors
from ehss_observer.verdict.assessment import Assessment
from ehss_observer.verdict.fault import Fault
from ehss_observer.verdict.input_problems import Problem
from ehss_observer.verdict.run_facts import RunFacts
from ehss_observer.verdict.status_rules import status_of
from testkit.histories import daily_run

SEEN = Assessment((1e-7,) * 3, usable_share=0.98, working_pressure=(1e6, 1.2e6, 2.4e6))
LOOP = {"rate [Hz]": "1000.0", "samples": "9", "lost samples": "3", "latency median [ms]": "0.250"}


def status(axis, assessment=SEEN, doubt=None, acknowledged=False, size=1e-6, **states):
    """`states` has "leaking" or "severe" for each kind of alarm that stands."""
    active = {
        kind: Fault(kind, 0.0, size=size, size_deviation=size / 20, severe=state == "severe")
        for kind, state in states.items()
    }
    facts = RunFacts(axis).facts(active, assessment, doubt or Problem(), lambda _: acknowledged)
    return status_of(facts)


def speak(feed, now, condition="ok"):
    """All but the monitor."""
    feed.sensors.set(now, Sensors(0.1, 1.2e6, 2.4e6, 3e6, 1.0))
    feed.flows.set(now, Flows(condition, (5e-6, 0, 0), (2e-7,) * 3, (1e-5, 0, 0), (5e-7,) * 3))
    feed.assessment.set(now, SEEN)
    feed.hear_report(now, "observer", "", Report("ok", "running", LOOP))


def live_feed(name="axis", values=None, history="", **details):
    """Last heard at time 0. `details` are those of `status`."""
    feed = Feed(name, load_axis().replace(values or {}))
    speak(feed, 0.0)
    feed.hear_report(0.0, "monitor", "leakage", Report("ok", ""))
    if history:
        feed.hear_report(0.0, "monitor", "history", Report("ok", "kept", {"file": str(history)}))
    feed.status.set(0.0, status(feed.axis, **details))
    return feed


def growing_history(file, path="internal", scale=1.0):
    with Store(file, create=True) as store:
        for day in range(10):
            store.add(daily_run(day, scale * (0.3 + 0.1 * day), path))
    return file
