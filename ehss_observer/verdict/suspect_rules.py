"""Which parts an axis's facts put under suspicion, for each alarm and each leak that it reports."""

from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.parts import PARTS_OF_PATH, Suspect, part_of_fault
from ehss_observer.verdict.facts import AlarmFacts, Facts, PathFacts

# An alarm of a release that knew no parts is likely, but not sure, to mean its path's usual one.
_USUAL = 0.8


def usual_suspects(kind: str, is_scored: bool = False) -> tuple[Suspect, ...]:
    """For an alarm that came with none. A leak with no path has no usual part."""
    if kind in MACHINE_FAULTS:
        return (Suspect(part_of_fault(kind), 1.0),)
    if kind not in PARTS_OF_PATH:
        return ()
    part = "barrel" if kind == "internal" and is_scored else PARTS_OF_PATH[kind][0]
    return (Suspect(part, _USUAL),)


def with_suspects(facts: Facts) -> Facts:
    """Each alarm and each path that leaks has its suspects, and a tight path has none.

    A path's are those of its alarm, as that knows the latest.
    """
    is_scored = facts.scored_at is not None

    def completed(alarm: AlarmFacts) -> AlarmFacts:
        return alarm._replace(suspects=alarm.suspects or usual_suspects(alarm.kind, is_scored))

    def blamed(path: str, own: PathFacts) -> PathFacts:
        if alarm := alarms.get(path):
            return own._replace(suspects=alarm.suspects, opening=alarm.opening)
        if own.size:
            return own._replace(suspects=own.suspects or usual_suspects(path, is_scored))
        # The opening stays, as a repair must be tested above it.
        return own._replace(suspects=(), changed=())

    alarms = {alarm.kind: completed(alarm) for alarm in facts.alarms}
    paths = {path: blamed(path, own) for path, own in facts.paths.items()}
    return facts._replace(paths=paths, alarms=list(alarms.values()))
