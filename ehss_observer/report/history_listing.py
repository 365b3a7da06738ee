"""A history's entries as they are stored, in words and as JSON."""

from typing import Any

from ehss_observer.history.records import Entry, Run
from ehss_observer.history.timeline import clock_time, is_future
from ehss_observer.report.history_words import event_words, iso_time, printable
from ehss_observer.report.part_words import leak_name


def describe_entry(entry: Entry) -> str:
    return f"{entry.name} ({clock_time(entry.time)}, {_what(entry)})"


def _what(entry: Entry) -> str:
    if not isinstance(run := entry.record, Run):
        return event_words(run).removesuffix(".")
    found = "; ".join(dict.fromkeys(leak_name(each.kind, each.suspects) for each in run.alarms))
    name = "a live run" if entry.witnessed else printable(run.source)
    return f"{name}, {(run.end - run.start) / 60:.1f} min: {found or 'no alarm'}"


def entry_table(entries: list[Entry], now: float) -> list[list[str]]:
    """By date, with its heading."""
    rows = [["Entry", "Date", "Remark", "What"]]
    for entry in sorted(entries, key=lambda entry: entry.time):
        remark = "in the future" if is_future(entry.time, now) else ""
        remark = "taken back" if entry.taken_back else remark
        rows.append([entry.name, clock_time(entry.time), remark, _what(entry)])
    return rows


def entries_json(entries: list[Entry], now: float) -> list[dict[str, Any]]:
    return [
        {
            "entry": entry.name,
            "time": iso_time(entry.time),
            "taken_back": entry.taken_back,
            "future": is_future(entry.time, now),
            **_details(entry),
        }
        for entry in sorted(entries, key=lambda entry: entry.time)
    ]


def _details(entry: Entry) -> dict[str, Any]:
    if not isinstance(run := entry.record, Run):
        return {"kind": run.kind, "part": run.part, "note": run.note}
    return {
        "kind": "live" if entry.witnessed else "log",
        "source": run.source,
        "end": iso_time(run.end),
        "alarms": sorted({alarm.kind for alarm in run.alarms}),
    }
