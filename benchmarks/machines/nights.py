"""Delivers the same days of work as different loggers do, and runs `ehss fleet` each night.

A mobile machine (seed % 5 is 2, 3 or 4) works for three short days, each of which ends parked with
the engine off: tight, with a small piston leak, and with a hose that fails. Each delivery must
give the right action with no problem listed, all the time watched once, and the size that one file
a day gives. The exit status is 0 if all do.
"""

import json
import sys
from datetime import datetime, timedelta

import numpy as np
import yaml

from benchmarks.machines.drawing import draw_machine
from benchmarks.machines.habits import HABITS, Day, plain
from benchmarks.machines.scoring import folder_for, make_parser, try_machines
from benchmarks.machines.shifts import Leak, lag, record
from benchmarks.machines.simulator import L_PER_MIN

_DAYS = 3
# Of each day, in s.
_WORKING, _PARKED = 360, 120
# The leak of each day.
_STORIES = {
    "tight": [None] * _DAYS,
    "seep": [Leak("internal", 0.004)] * _DAYS,
    "hose": [None, None, Leak("external_a", 0.03, 0.3)],
}
_RIGHT_ACTIONS = {"tight": {"none"}, "seep": {"plan"}, "hose": {"service", "stop"}}


def working_day(shift):
    """Work with one long rest, and then the engine is stopped with the logger left on."""
    shift.work(_WORKING + _PARKED, ((100, 40), (_WORKING - 20, 2 * _PARKED)))
    shift.inputs["engine_off"] = lag(shift.time > _WORKING + 10, 0.5)
    shift.inputs["oil"] = shift.random.uniform(40, 55)


def thinned(log):
    """To 25 Hz, as a fleet's logger has it."""
    return {name: values[::4] for name, values in log.items()}


def _days(machine, story):
    morning = datetime.now().replace(hour=8, minute=0, second=0, microsecond=0)
    for number, leak in enumerate(_STORIES[story]):
        log = thinned(record(machine, 10 * machine["seed"] + number, working_day, leak).log)
        start = morning - timedelta(days=_DAYS + 1 - number)
        yield Day(number, start, list(log), np.column_stack(list(log.values())))


def _largest_leak(entry):
    """In L/min."""
    sizes = [path.get("size") or 0 for path in (entry["paths"] or {}).values()]
    return max(sizes, default=0) / L_PER_MIN


def _flaw(story, entry, plain_entry):
    """Against the truth, and then against the plain delivery. Empty if there is none."""
    if entry["action"] not in _RIGHT_ACTIONS[story]:
        return f"{entry['action']}: {entry['headline']}"
    if entry["problems"]:
        return f"{len(entry['problems'])} problems: {entry['problems'][0]}"[:200]
    logged = _DAYS * (_WORKING + _PARKED)
    if abs(entry["watched"] / logged - 1) > 0.05:
        return f"{entry['watched']:.0f} s were watched, of {logged}"
    size, plain_size = _largest_leak(entry), _largest_leak(plain_entry)
    if abs(size - plain_size) > 0.2 * plain_size:
        return f"{size:.2f} L/min, and {plain_size:.2f} when delivered plainly"
    return ""


def _run_nights(machine, fleet, ehss, folder):
    """The last night's entry for each of `fleet`, which gives a story and a habit by name."""
    log = thinned(record(machine, machine["seed"], commissioning=True).log)
    axis = ehss.calibrate(folder / "axis", machine, log)
    days = {story: list(_days(machine, story)) for story in _STORIES}
    machines = {
        name: {"config": axis.name, "logs": [f"{name}/*.csv*", f"{name}/*/*.csv"]} for name in fleet
    }
    (folder / "fleet.yaml").write_text(yaml.safe_dump({"machines": machines}))
    for night in range(_DAYS + 1):
        for name, (story, deliver) in fleet.items():
            (folder / name).mkdir(exist_ok=True)
            deliver(folder / name, days[story], night)
        # Its exit status also tells that a machine needs action.
        printed = ehss.run("fleet", folder / "fleet.yaml", "--json", check=False)
    entries = {entry["name"]: entry for entry in json.loads(printed)["fleet"]}
    for entry in entries.values():
        printed = ehss.run("history", str(entry["history"]), "--json", check=False)
        entry["watched"] = json.loads(printed or "{}").get("watched_time", 0)
    return entries


def _try_machine(seed, options):
    habits = [plain, *(HABITS[name] for name in options.only)]
    fleet = {f"{story}-{habit.__name__}": (story, habit) for story in _STORIES for habit in habits}
    with folder_for(seed, options.keep) as folder:
        if (folder / "fleet.yaml").exists():
            raise SystemExit(f"{folder} has the histories of an earlier run. Keep this one apart.")
        entries = _run_nights(draw_machine(seed), fleet, options.ehss, folder)
    flaws = []
    for name, (story, _) in fleet.items():
        flaws.append(_flaw(story, entries[name], entries[f"{story}-plain"]))
        print(f"{seed} {name}: {flaws[-1] or 'right'}", flush=True)
    return flaws


def main():
    parser = make_parser(f"{__package__}.nights", __doc__)
    parser.add_argument("--only", nargs="+", choices=HABITS, default=[*HABITS], metavar="HABIT")
    flaws = try_machines(_try_machine, parser.parse_args())
    print(f"{flaws.count('')} of {len(flaws)} deliveries get the right answer")
    return 1 if any(flaws) else 0


if __name__ == "__main__":
    sys.exit(main())
