"""The smallest leak that `ehss fleet` rules out, night by night, as a tight machine works on.

A mobile machine (seed % 5 is 2, 3 or 4) works the short days of `nights`, with other oil on each.
The exit status is 0 if the smallest leak falls on every machine, and no night raises an alarm.
"""

import json
import sys
from datetime import datetime, timedelta

import numpy as np
import yaml

from benchmarks.machines.drawing import draw_machine
from benchmarks.machines.habits import Day, plain
from benchmarks.machines.nights import thinned, working_day
from benchmarks.machines.scoring import folder_for, make_parser, try_machines
from benchmarks.machines.shifts import record
from benchmarks.machines.simulator import L_PER_MIN

_DAYS = 30
_SHOWN = 1, 2, 4, 7, 14, 30


def _try_machine(seed, options):
    machine, ehss, bounds, alarms = draw_machine(seed), options.ehss, [], 0
    morning = datetime.now().replace(hour=8, minute=0, second=0, microsecond=0)
    with folder_for(seed, options.keep) as folder:
        log = thinned(record(machine, seed, commissioning=True).log)
        axis = ehss.calibrate(folder / "axis", machine, log)
        fleet = {"machines": {"lift": {"config": axis.name, "logs": "logs"}}, "silent_days": 99}
        (folder / "fleet.yaml").write_text(yaml.safe_dump(fleet))
        (folder / "logs").mkdir()
        for number in range(_DAYS):
            log = thinned(record(machine, 100 * seed + number, working_day).log)
            start = morning - timedelta(days=_DAYS - number)
            plain(
                folder / "logs",
                [Day(number, start, list(log), np.column_stack([*log.values()]))],
                0,
            )
            printed = ehss.run("fleet", folder / "fleet.yaml", "--json", check=False)
            (entry,) = json.loads(printed)["fleet"]
            bounds.append([own["smallest_leak"] or np.inf for own in entry["paths"].values()])
            alarms += entry["state"] not in ("ok", "unknown") or entry["action"] == "plan"
    for path, own in zip(entry["paths"], np.array(bounds).T / L_PER_MIN, strict=True):
        figures = " ".join(f"{1e3 * own[day - 1]:5.0f}" for day in _SHOWN)
        print(f"{seed} {path:10} {figures}   mL/min after {_SHOWN} days", flush=True)
    print(f"{seed}: {alarms} of {_DAYS} nights have an alarm", flush=True)
    return [alarms or min(bounds[-1]) >= min(bounds[0])]


def main():
    parser = make_parser(f"{__package__}.month", __doc__)
    return int(any(try_machines(_try_machine, parser.parse_args())))


if __name__ == "__main__":
    sys.exit(main())
