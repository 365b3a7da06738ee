"""The black box's latest files. Only a name from its own list reaches the file system."""

from pathlib import Path
from typing import Any

from ehss_observer.history.black_box import Saved, saved_in
from ehss_observer.report.fault_words import capitalised
from ehss_observer.report.live.feed import Feed

_SHOWN = 5


def _latest(feed: Feed) -> list[Saved]:
    """They stay of use when the observer has fallen silent."""
    report = feed.report("observer", "black box").value
    folder = report.values.get("folder", "") if report else ""
    return saved_in(Path(folder))[:_SHOWN] if folder else []


def _is_there(file: Path) -> bool:
    return file.is_file() and not file.is_symlink()


def recordings_json(feed: Feed) -> list[dict[str, Any]]:
    return [
        {
            "time": each.time,
            "cause": capitalised(each.cause),
            "page": each.page.name if _is_there(each.page) else None,
            "recording": each.recording.name,
        }
        for each in _latest(feed)
    ]


def read_recording(feed: Feed, name: str) -> bytes | None:
    files = (file for each in _latest(feed) for file in (each.page, each.recording))
    try:
        return next((f.read_bytes() for f in files if f.name == name and _is_there(f)), None)
    except OSError:
        return None
