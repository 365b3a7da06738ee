"""When a repair must say what was mended."""

from collections.abc import Iterable

from ehss_observer.diagnosis.words import fault_name
from ehss_observer.history.records import PARTS, REPAIRED, Event
from ehss_observer.history.totals import ends_alarm

# What a user gives as the part to mean every one. An `Event` has an empty part for that.
ALL = "all"


def unnamed_repair_refusal(standing: Iterable[str]) -> str:
    """Why a repair that names no part is refused while these kinds of alarm stand; empty if not.

    It would end them all, though most repairs mend one thing.

    >>> unnamed_repair_refusal(["internal"])
    ''
    """
    kinds = sorted(set(standing))
    if len(kinds) < 2:
        return ""
    alarms = "; ".join(f"{fault_name(kind)}{_how_to_end(kind)}" for kind in kinds)
    return (
        f"No repair is noted, as {len(kinds)} alarms stand: {alarms}. Give `ehss repair` the part"
        f" that was mended, or --path {ALL} if everything was."
    )


def _how_to_end(kind: str) -> str:
    parts = [part for part in PARTS if ends_alarm(Event(0.0, REPAIRED, part), kind)]
    return f" (--path {' or '.join(parts)})" if parts else ""
