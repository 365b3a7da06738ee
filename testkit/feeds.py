"""What the web node would hear of an axis, with no ROS."""

from ehss_observer import load_axis
from ehss_observer.diagnosis.assessment import Assessment
from ehss_observer.diagnosis.input_health.problems import Problem
from ehss_observer.history.store import Store
from ehss_observer.model.leaks import PATHS
from ehss_observer.web.feed import Faults, Feed, Flows, PathFault, Sensors, Status
from testkit.histories import daily_run

SEEN = Assessment(smallest_leak=(1e-6, 1e-6, 1e-6), usable_share=0.98)
LOOP = {"rate [Hz]": "1000.0", "lost samples": "3", "latency median [ms]": "0.250"}


def faults(others=(), **states):
    paths = {path: PathFault(states.get(path, "tight"), 1e-5, 5e-7) for path in PATHS}
    return Faults(paths, others)


def speak(feed, now, condition="ok"):
    """All but the monitor."""
    feed.sensors.set(now, Sensors(0.1, 1.2e6, 2.4e6, 3e6, 1.0))
    feed.flows.set(now, Flows(condition, (5e-6, 0, 0), (2e-7,) * 3, (1e-5, 0, 0), (5e-7,) * 3))
    feed.assessment.set(now, (SEEN, Problem()))
    feed.hear_status(now, "observer", "", Status("ok", "running", LOOP))


def live_feed(name="axis", values=None, history="", **states):
    """Last heard at time 0."""
    feed = Feed(name, load_axis().replace(values or {}))
    speak(feed, 0.0)
    feed.hear_status(0.0, "monitor", "leakage", Status("warning" if states else "ok", ""))
    if history:
        feed.hear_status(0.0, "monitor", "history", Status("ok", "kept", {"file": str(history)}))
    feed.faults = faults(**states)
    return feed


def growing_history(file, path="internal"):
    with Store(file, create=True) as store:
        for day in range(10):
            store.add(daily_run(day, 0.3 + 0.1 * day, path))
    return file
