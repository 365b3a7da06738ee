"""What stands at the end of a history, kept up to date news by news.

`totals.standing_of` gives the same from the whole history, and is used after any other change.
"""

import json
from collections.abc import Iterable
from typing import NamedTuple

from ehss_observer.history.records import ACKNOWLEDGED, Entry, Event, Period, Run
from ehss_observer.history.schema import alarm_of
from ehss_observer.history.totals import CarriedOver, ends_alarm, follow_run


class Summary(NamedTuple):
    """The oil lost counts from `reset_at`, on the clock of the live run whose key is `reset_in`."""

    standing: CarriedOver
    reset_in: str | None = None
    reset_at: float = 0.0


def of(standing: CarriedOver, entries: list[Entry]) -> Summary:
    resets = [
        entry
        for entry in entries
        if isinstance(entry.record, Event) and entry.record.kind != ACKNOWLEDGED
        if entry.during and not entry.taken_back
    ]
    if not resets:
        return Summary(standing)
    last = max(resets, key=lambda entry: entry.serial or 0)
    return Summary(standing, last.during, max(last.time, last.reached * last.witnessed))


def after_run(known: Summary, news: Run, kinds: set[str], replaced: list[Period]) -> Summary:
    """`news` is of the latest live run. It `replaced` earlier states of its periods.

    `kinds` are those of all the run's alarms so far.
    """
    since = known.reset_at if news.key == known.reset_in else 0.0

    def oil(periods: Iterable[Period]) -> float:
        return sum(period.oil_lost for period in periods if period.middle > since)

    before = {alarm.kind: alarm for alarm in known.standing.alarms}
    alarms = dict(before)
    ended = {alarm.kind for alarm in follow_run(alarms, news, kinds)}
    acknowledged = [
        kind
        for kind in known.standing.acknowledged
        if kind not in ended and alarms[kind].severe_since in (None, before[kind].severe_since)
    ]
    oil_lost = max(0.0, known.standing.oil_lost + oil(news.periods) - oil(replaced))
    return known._replace(standing=CarriedOver(list(alarms.values()), oil_lost, acknowledged))


def after_event(known: Summary, event: Event, during: str | None, reached: float) -> Summary:
    """For an event that is happening now. The last two are as in `Entry`."""
    alarms, _, acknowledged = standing = known.standing
    if event.kind == ACKNOWLEDGED:
        return known._replace(standing=standing._replace(acknowledged=[a.kind for a in alarms]))
    alarms = [alarm for alarm in alarms if not ends_alarm(event, alarm)]
    acknowledged = [alarm.kind for alarm in alarms if alarm.kind in acknowledged]
    return Summary(CarriedOver(alarms, 0.0, acknowledged), during, max(event.time, reached))


def as_text(known: Summary) -> str:
    return json.dumps(known)


def from_text(text: str) -> Summary | None:
    """`None` if it is damaged, since it can be made again."""
    try:
        (rows, oil_lost, kinds), reset_in, reset_at = json.loads(text)
        alarms = list(map(alarm_of, rows))
        acknowledged = [alarm.kind for alarm in alarms if alarm.kind in kinds]
        return Summary(
            CarriedOver(alarms, float(oil_lost), acknowledged), reset_in, float(reset_at)
        )
    except (ValueError, TypeError):
        return None
