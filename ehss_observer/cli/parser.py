"""Every command's arguments, help and example."""

import argparse
import math
from typing import Any

from ehss_observer.cli.version import PrintVersion
from ehss_observer.config.template import CIRCUITS, JOINTS
from ehss_observer.core import compiled
from ehss_observer.core.errors import EhssError
from ehss_observer.history.records import REPAIRABLE
from ehss_observer.history.timeline import Moment, moment

_SIMULATE_A_LOG = "ehss simulate --output run.csv"
_COMMISSION = "ehss simulate --commissioning --output healthy.csv"
_BENCH = "--config config/bench.yaml"
_CORE = "say whether the core is compiled, or else why not"
_UP_ON_RIG = "ehss rig &\n  ehss up --hardware modbus &"


def _seconds(text: str) -> float:
    return _positive(text, "seconds")


def _hertz(text: str) -> float:
    return _positive(text.lower().removesuffix("hz"), "Hz")


def _moment(text: str) -> Moment:
    try:
        return moment(text)
    except EhssError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")
    return int(text)


def _positive(text: str, unit: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of {unit}")


_OPTIONS: dict[str, dict[str, Any]] = {
    "log": {"metavar": "LOG", "help": "a text table, a bag, a CAN log, or a measurement file"},
    "--config": {
        "metavar": "FILE",
        "help": "the axis's parameter file; with none, what is simulated is the paper's bench",
    },
    "--namespace": {"metavar": "NAME", "default": "", "help": "of the axis, or the arm"},
    "--set": {
        "metavar": "NAME=VALUE",
        "action": "append",
        "default": [],
        "help": "override one parameter; may be repeated",
    },
    "--column": {
        "metavar": "SIGNAL=NAME:UNIT",
        "action": "append",
        "default": [],
        "help": "a signal's column or topic, and its unit: pressure_a=PT101:bar, position=:mm,"
        " the scale pressure_a=PT101:4..20=0..250bar, or the constant supply_pressure=160:bar;"
        " may be repeated",
    },
    "--rate": {
        "metavar": "HZ",
        "type": _hertz,
        "default": 0.0,
        "help": "count the rows at this rate, where the log has no times or coarse ones",
    },
    "--dbc": {"metavar": "FILE", "help": "the database that describes a CAN log"},
    "--duration": {"metavar": "S", "type": _seconds, "help": "stop after this many seconds"},
    "--json": {"action": "store_true", "help": "print the result as one JSON object"},
    "--report": {"metavar": "PAGE.html", "help": "write the result as a web page with plots"},
    "--force": {
        "action": "store_true",
        "help": "replace a file that is not an earlier output, or a calibration's edits",
    },
    "--network": {"action": "store_true", "help": "let ROS reach other hosts"},
}
_AXIS = ("--config", "--namespace", "--set")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ehss",
        description="Finds, locates and sizes leaks in a working hydraulic cylinder.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=PrintVersion, nargs=0, help="print the version")
    parser.add_argument("--core", action="version", version=compiled.description(), help=_CORE)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, run: str, summary: str, example: str, *shared: str) -> Any:
        command = commands.add_parser(
            name,
            help=summary,
            allow_abbrev=False,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=f"example:\n  {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        command.set_defaults(run=run)
        for option in (*shared, "--force") if "--report" in shared else shared:
            command.add_argument(option, **_OPTIONS[option])
        return command

    _add_init(add)
    _add_offline(add)
    _add_history(add)
    _add_live(add)
    return parser


def _add_init(add: Any) -> None:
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


def _add_offline(add: Any) -> None:
    example = f"{_SIMULATE_A_LOG}\n  ehss analyze run.csv {_BENCH} --report leaks.html"
    shared = (*_AXIS, "--column", "--rate", "--dbc")
    analyze = add(
        "analyze", "analyze:run", "find leaks in a log", example, *shared, "--json", "--report"
    )
    analyze.add_argument(
        "logs", nargs="+", metavar="LOG", help="a machine's files, a folder or a pattern"
    )
    analyze.add_argument("--output", metavar="EST.csv", help="write an estimate for each sample")
    analyze.add_argument("--history", metavar="FILE", help="add the run to the axis's history")
    analyze.add_argument(
        "--began", metavar="ISO", type=_moment, help="when it began, for a log with no date"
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
        "--jobs", metavar="N", type=_count, default=0, help="how many (default: one for each core)"
    )

    summary = "list the channels of a log or a running robot, and guess which signal each is"
    example = f"{_SIMULATE_A_LOG}\n  ehss inspect run.csv"
    inspect = add("inspect", "inspect:run", summary, example, *shared, "--json", "--network")
    inspect.add_argument(
        "log", nargs="?", metavar="LOG", help="with none, it listens to the running robot"
    )
    inspect.add_argument(
        "--duration", metavar="S", type=_seconds, default=10.0, help="of listening (default: 10)"
    )

    example = f"{_COMMISSION}\n  ehss calibrate healthy.csv {_BENCH} --output axis.yaml"
    summary = "fit the axis, or each of an arm's, to one or more logs"
    calibrate = add("calibrate", "calibrate:run", summary, example, *shared, "--report")
    calibrate.add_argument("logs", nargs="+", **_OPTIONS["log"])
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
    example = f"{_SIMULATE_A_LOG} --report run.html"
    simulate = add(
        "simulate", "simulate:run", summary, example, *_AXIS, "--duration", "--json", "--report"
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
        "--began", metavar="ISO", type=_moment, help="when the log began, if it has no date"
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
        type=_seconds,
        default=300.0,
        help="of a live hold (default: 300)",
    )

    summary = "say what leak a machine would show with given sensors, by simulating it"
    example = "ehss sensitivity --rate 50 --position-resolution 0.1mm"
    command = add("sensitivity", "sensitivity:run", summary, example, *_AXIS, "--json")
    command.add_argument(
        "--rate", metavar="HZ", type=_hertz, default=100.0, help="of the log (default: 100)"
    )
    command.add_argument(
        "--position-resolution", metavar="STEP", help="such as 0.1mm or, on a joint, 0.01deg"
    )
    command.add_argument("--pressure-resolution", metavar="STEP", help="such as 0.1bar")
    command.add_argument("--no-supply", action="store_true", help="with no sensor on the supply")


def _add_history(add: Any) -> None:
    remember = (
        f"{_SIMULATE_A_LOG}\n"
        f"  ehss analyze run.csv {_BENCH} --history boom.sqlite --began 2026-03-04"
    )
    summary = "say how each leak grows and when to act, or rank a fleet"
    example = f"{remember}\n  ehss history boom.sqlite --report trend.html"
    history = add("history", "history:show", summary, example, "--json", "--report")
    history.add_argument(
        "files", nargs="*", metavar="FILE", help="one for each axis (default: this user's)"
    )
    history.add_argument(
        "--service-leak", metavar="FLOW", help="the size at which to act, such as '2 L/min'"
    )
    entries = history.add_mutually_exclusive_group()
    entries.add_argument("--list", action="store_true", help="list one file's runs and events")
    for flag, summary in (
        ("--take-back", "stop counting this entry of the list; it stays in the file"),
        ("--put-back", "count an entry again that was taken back"),
    ):
        entries.add_argument(flag, metavar="ENTRY", action="append", help=summary)
    summary = "analyze each machine's new logs, and rank the machines by what to do"
    example = (
        f"{_SIMULATE_A_LOG}\n  {_COMMISSION}\n"
        f"  ehss calibrate healthy.csv {_BENCH} --output axis.yaml\n"
        "  echo 'machines: {press: {config: axis.yaml, logs: run*.csv}}' > fleet.yaml\n"
        "  ehss fleet fleet.yaml"
    )
    fleet = add("fleet", "fleet:run", summary, example, "--json", "--report")
    fleet.add_argument("file", metavar="FILE", help="names each machine's axis file and logs")
    fleet.add_argument("--webhook", metavar="URL", help="post each change there, as JSON")
    fleet.add_argument(
        "--jobs",
        metavar="N",
        type=_count,
        default=0,
        help="machines at a time (default: one a core)",
    )
    fleet.add_argument(
        "--scheduler", metavar="ADDRESS", default="", help="analyze on this Dask cluster's workers"
    )
    for name, summary, words in (
        ("acknowledge", "note that the standing alarms are known", "--note 'seal ordered'"),
        ("repair", "note a repair, which ends its alarm and starts a new trend", "--part line_a"),
    ):
        example = f"{remember}\n  ehss {name} boom.sqlite {words}"
        command = add(name, "history:note", summary, example, "--namespace", "--network")
        command.add_argument(
            "file",
            nargs="?",
            metavar="FILE",
            help="the history, or a fleet's file (default: tell the running axis)",
        )
        command.add_argument(
            "machine", nargs="?", metavar="MACHINE", help="its name in that fleet, or NAME/AXIS"
        )
        command.add_argument(
            "--at", metavar="ISO", type=_moment, help="when (default: now); a date alone is its end"
        )
        command.add_argument("--note", metavar="TEXT", default="", help="kept with it")
    command.add_argument(
        "--part",
        "--path",
        choices=(*REPAIRABLE, "all"),
        metavar="NAME",
        help=f"what was mended: {', '.join(REPAIRABLE)} or all. It must be given while several"
        " alarms stand (default: all)",
    )


def _add_live(add: Any) -> None:
    summary = "start the nodes, and show the leak flows"
    up = add(
        "up",
        "up:run",
        summary,
        "ehss up --duration 30",
        *_AXIS,
        "--duration",
        "--report",
        "--network",
    )
    up.add_argument(
        "--hardware",
        metavar="H",
        default="sim",
        help="sim (default), modbus, external or a plug-in",
    )
    up.add_argument(
        "--record", metavar="FILE", default="", help="record the samples to a new CSV file"
    )
    up.add_argument(
        "--history",
        metavar="FILE",
        default="",
        help="the monitor's SQLite file, or none (default: only a real machine has one)",
    )
    up.add_argument(
        "--web", metavar="PORT", default="", help="serve the live page; auto takes a free port"
    )
    up.add_argument(
        "--learn",
        metavar="FILE",
        default="",
        help="let each axis with no calibration learn one from its work, and keep it here",
    )
    up.add_argument(
        "--respawn",
        action="store_true",
        help="start a node again that has died, unless it commands the valve",
    )

    summary = "serve the simulated actuator as a Modbus TCP device on this host"
    add("rig", "hardware:rig", summary, "ehss rig --duration 5", *_AXIS, "--duration")
    summary = "read the sensors over Modbus, and move nothing"
    example = "ehss rig --duration 5 &\n  ehss check"
    add("check", "hardware:check", summary, example, *_AXIS, "--duration")

    for name, summary in (("enable", "arm the driver"), ("stop", "disarm the driver")):
        example = f"{_UP_ON_RIG}\n  ehss {name}"
        add(name, "remote:trigger", summary, example, "--namespace", "--network")
    summary, example = "clear the standing alarms and the oil lost", "ehss up &\n  ehss clear"
    add("clear", "remote:trigger", summary, example, "--namespace", "--network")
    summary = "drop the calibration and learn it anew, as after a change of valve"
    example = "ehss up --learn learnt.yaml &\n  ehss relearn"
    add("relearn", "remote:trigger", summary, example, "--namespace", "--network")
    example = "ehss up &\n  ehss set simulation.leaks.external_a.flow 2e-6"
    summary = "change a live parameter of a running axis"
    change = add("set", "remote:set_live", summary, example, "--namespace", "--network")
    change.add_argument("name", metavar="NAME")
    change.add_argument("value", metavar="VALUE")
    change.add_argument("unit", metavar="UNIT", nargs="?", default="", help="by default, SI")
