"""Six axes in shared processes, watched and driven; and one axis under a 1 kHz /clock."""

import argparse
import statistics
import time

from benchmarks.measure import ProbedStack
from benchmarks.tables import machine, print_table, print_target, spread
from testkit import publishers
from testkit.processes import Processes, isolate_ros, wait_until

_SIX = tuple("abcdef")
_SAMPLES = ["samples", *(f"/{axis}" for axis in _SIX)]
_SIM_TIME = {"use_sim_time": True}
# What another program publishes meanwhile, and the nodes.
_SET_UPS = {
    "six watched": (_SAMPLES, {"hardware": "external"}),
    "six watched, pinned to one core": (
        _SAMPLES,
        {"hardware": "external", "values": {"realtime.cpus": [0]}},
    ),
    "six driven": ([], {}),
    "one driven, with `/clock`": (["clock"], {"values": _SIM_TIME}),
    "observer and monitor idle, with `/clock`": (
        ["clock"],
        {"values": _SIM_TIME, "hardware": "external"},
    ),
}


def measure(name, seconds):
    published, arguments = _SET_UPS[name]
    arm = {"axes": _SIX, "shared": True} if name.startswith("six") else {}
    with Processes() as others, ProbedStack(**arguments, **arm) as stack:
        if published:
            others.start("publisher", publishers.command(*published))
            wait_until(lambda: "ready" in others.output("publisher"), "the publisher")
            time.sleep(3)
        return stack.measure(seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="the set-ups take turns")
    parser.add_argument("--seconds", type=float, default=10, help="of each turn")
    options, results = parser.parse_args(), {name: [] for name in _SET_UPS}
    isolate_ros()
    for _ in range(options.rounds):
        for name, runs in results.items():
            runs.append(measure(name, options.seconds))
    print(f"{machine()}; median and range of {options.rounds} turns of {options.seconds:g} s\n")
    heading = ["commands [Hz]", "`leakage` [Hz]", "lost", "to command [ms]: median", "99 %"]
    print_table(["set-up", *heading, "CPU [cores]", "memory [MB]"], map(_row, results.items()))
    watched, pinned, driven, clocked, idle = results.values()
    for name, runs in (("watched", watched), ("driven", driven), ("with /clock", clocked)):
        print_target(f"{name}, Hz", statistics.median(run.rate for run in runs), at_least=995)
    print_target("pinned, Hz", statistics.median(run.rate for run in pinned), at_least=995)
    print_target("watched, cores", statistics.median(run.cpu for run in watched), 0.6)
    print_target("watched, MB", statistics.median(max(run.memory) for run in watched), 400)
    print_target("both idle nodes, cores", statistics.median(run.cpu for run in idle), 0.2)


def _row(named):
    name, runs = named
    driven = [run for run in runs if run.commands]
    latencies = zip(*(run.spread("to_command")[:2] for run in driven), strict=True)
    return [
        name,
        spread([run.control_rate for run in driven], 0) if driven else "",
        spread([run.rate for run in runs], 0),
        spread([run.lost for run in runs], 0),
        *(map(spread, latencies) if driven else ["", ""]),
        spread([run.cpu for run in runs]),
        spread([max(run.memory) for run in runs], 0),
    ]


if __name__ == "__main__":
    main()
