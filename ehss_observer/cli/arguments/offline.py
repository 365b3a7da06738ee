"""The commands for axis files and logs."""

from typing import Any

from ehss_observer.cli.arguments.shared import (
    AXIS,
    BENCH,
    COMMISSION,
    OPTIONS,
    SIMULATE_A_LOG,
    count,
    date,
    hertz,
    seconds,
)
from ehss_observer.config.template import CIRCUITS, JOINTS


def add_init(add: Any) -> None:
    summary, example = "write a datasheet to fill in", "ehss init boom.yaml --circuit crane"
    init = add("init", "init:run", summary, example)
    init.add_argument(
        "file", nargs="?", metavar="FILE", help="a new file (default: datasheet.yaml)"
    )
    init.add_argument("--output", metavar="FILE", help="the same")
    init.add_argument(
        "--circuit",
        type=lambda text: text.replace("_", "-").replace("center", "centre"),
        choices=CIRCUITS,
        default="servo",
        help="servo (default): a servo or proportional valve on a constant supply; compensated: a"
        " pressure-compensated valve; load-sensing: that on a load-sensing pump; crane: that with"
        " counterbalance valves; open-centre: the pump's flow passes the valve at rest; unknown:"
        " any valve, with no command, as leaks then show at rest",
    )
    init.add_argument(
        "--load-holding",
        choices=("none", "a", "b", "both"),
        help="the sides with a counterbalance valve",
    )
    init.add_argument(
        "--joint",
        choices=JOINTS,
        default="stroke",
        help="what is measured: the stroke (default), the angle of a hinge, or an angle that takes"
        " a table, as a bucket's does",
    )
    for flag, summary in (
        ("--twin", "two cylinders side by side on one valve"),
        ("--single-acting", "a ram with one hose, which its load lowers"),
        ("--no-supply", "there is no sensor on the supply pressure"),
    ):
        init.add_argument(flag, action="store_true", help=summary)
    init.add_argument(
        "--axes",
        metavar="NAME,...",
        help="write an arm's file; a name may carry its own traits: boom:twin,stick,bucket:table",
    )


def add_offline(add: Any) -> None:
    example = f"{SIMULATE_A_LOG}\n  ehss analyze run.csv {BENCH} --report leaks.html"
    shared = (*AXIS, "--column", "--rate", "--dbc")
    analyze = add(
        "analyze", "analyze:run", "find leaks in a log", example, *shared, "--json", "--report"
    )
    analyze.add_argument(
        "logs", nargs="+", metavar="LOG", help="a machine's files, a folder or a pattern"
    )
    analyze.add_argument("--output", metavar="EST.csv", help="write an estimate for each sample")
    analyze.add_argument("--history", metavar="FILE", help="add the run to the axis's history")
    analyze.add_argument(
        "--began", metavar="ISO", type=date, help="when it began, for a log with no date"
    )
    for flag, name in (("--from", "start"), ("--to", "end")):
        analyze.add_argument(
            flag,
            dest=name,
            metavar="TIME",
            help=f"the {name} of the part to judge: seconds into the log, or a date and time",
        )
    analyze.add_argument(
        "--each",
        action="store_true",
        help="take each LOG as a run of its own, several at a time; {log} in the name of an output"
        " stands for the log's",
    )
    analyze.add_argument(
        "--jobs", metavar="N", type=count, default=0, help="how many (default: one for each core)"
    )

    summary = "list the channels of a log or a running robot, and guess which signal each is"
    example = f"{SIMULATE_A_LOG}\n  ehss inspect run.csv"
    inspect = add("inspect", "inspect:run", summary, example, *shared, "--json", "--network")
    inspect.add_argument(
        "log", nargs="?", metavar="LOG", help="with none, it listens to the running robot"
    )
    inspect.add_argument(
        "--duration", metavar="S", type=seconds, default=10.0, help="of listening (default: 10)"
    )

    example = f"{COMMISSION}\n  ehss calibrate healthy.csv {BENCH} --output axis.yaml"
    summary = "fit the axis, or each of an arm's, to one or more logs"
    calibrate = add("calibrate", "calibrate:run", summary, example, *shared, "--report")
    calibrate.add_argument("logs", nargs="+", **OPTIONS["log"])
    calibrate.add_argument(
        "--output",
        metavar="AXIS.yaml",
        required=True,
        help="the file to write; it may be the --config",
    )
    for flag, what in (
        ("--bore", "the piston's diameter, such as 100mm"),
        ("--rod", "the rod's diameter"),
        ("--stroke", "the travel between the end stops; with these three, --config is not needed"),
    ):
        calibrate.add_argument(flag, metavar="LENGTH", help=what)

    _add_tests(add, shared)

    summary = "run the simulated axis without ROS, as fast as it goes"
    example = f"{SIMULATE_A_LOG} --report run.html"
    simulate = add(
        "simulate", "simulate:run", summary, example, *AXIS, "--duration", "--json", "--report"
    )
    simulate.add_argument("--output", metavar="LOG.csv", help="write the samples")
    simulate.add_argument(
        "--commissioning", action="store_true", help="run the commissioning motion, with no leak"
    )

    summary = "list the parameters, as Markdown"
    parameters = add("parameters", "parameters:run", summary, "ehss parameters valve")
    parameters.add_argument("prefix", nargs="?", default="", help="only those that begin so")


def _add_tests(add: Any, shared: tuple[str, ...]) -> None:
    summary = "test a parked cylinder for leaks, from a log or live, and say pass or fail"
    example = (
        "ehss simulate --config config/crane.yaml --set reference.motion=hold --output parked.csv\n"
        "  ehss hold parked.csv --config config/crane.yaml --limit '50 mL/min' --oil-temperature 45"
    )
    hold = add("hold", "hold:run", summary, example, *shared, "--json", "--report", "--network")
    hold.add_argument("--history", metavar="FILE", help="add the test to the axis's history")
    hold.add_argument(
        "--began", metavar="ISO", type=date, help="when the log began, if it has no date"
    )
    hold.add_argument(
        "logs", nargs="*", metavar="LOG", help="with none, it guides a test of the running axis"
    )
    hold.add_argument(
        "--limit",
        default="50 mL/min",
        help="the most that may leak (default: 50 mL/min), or drift, such as '20 mm/5 min'; it is"
        " for oil at 50 degC, unless it ends as in '3 mm/min at 40 degC'",
    )
    hold.add_argument(
        "--oil-temperature",
        metavar="T",
        help="of the cylinder's oil in the hold, such as 45 or '113 degF' (default: the log's)",
    )
    hold.add_argument(
        "--duration",
        metavar="S",
        type=seconds,
        default=300.0,
        help="of a live hold (default: 300)",
    )

    summary = "say what leak a machine would show with given sensors, by simulating it"
    example = "ehss sensitivity --rate 50 --position-resolution 0.1mm"
    command = add("sensitivity", "sensitivity:run", summary, example, *AXIS, "--json")
    command.add_argument(
        "--rate", metavar="HZ", type=hertz, default=100.0, help="of the log (default: 100)"
    )
    command.add_argument(
        "--position-resolution", metavar="STEP", help="such as 0.1mm or, on a joint, 0.01deg"
    )
    command.add_argument("--pressure-resolution", metavar="STEP", help="such as 0.1bar")
    command.add_argument("--no-supply", action="store_true", help="with no sensor on the supply")
