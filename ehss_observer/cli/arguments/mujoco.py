"""`ehss mujoco`."""

from typing import Any

from ehss_observer.cli.arguments.shared import AXIS
from ehss_observer.model.leaks import PATHS


def add_mujoco(add: Any) -> None:
    summary = "run the nodes on a MuJoCo model, in lockstep, and draw the run"
    example = "ehss mujoco\n  ehss mujoco robot.xml --joint boom=boom.yaml --joint stick=stick.yaml"
    shared = (*AXIS[1:], "--duration", "--report", "--network")
    command = add("mujoco", "mujoco:run", summary, example, *shared)
    command.set_defaults(report="mujoco.html")
    command.add_argument(
        "model", metavar="MODEL", nargs="?", help="with none, an example arm digs and leaks"
    )
    command.add_argument(
        "--joint",
        metavar="NAME=FILE",
        action="append",
        default=[],
        help="a joint of the model, and the axis file of its cylinder; may be repeated",
    )
    command.add_argument(
        "--config", metavar="FILE", help="in place of MODEL, an arm's file with simulation.model"
    )
    command.add_argument(
        "--leak",
        metavar="JOINT:PATH",
        help=f"open a severe leak after two thirds of the run: {', '.join(PATHS)}; or none",
    )
    command.add_argument(
        "--controller", choices=("hinf", "none"), help="none leaves the valves to a node of yours"
    )
    command.add_argument(
        "--record", metavar="FILE", default="", help="keep each axis's samples in a new CSV file"
    )
    command.add_argument(
        "--save", metavar="FILE", help="keep the arm's file that MODEL and --joint make"
    )
