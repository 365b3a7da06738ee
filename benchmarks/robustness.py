"""The running nodes under disturbance, with more axes, at higher rates, and for a long time."""

import argparse
import signal
import subprocess
import sys
import time

from rcl_interfaces.srv import GetParameters

from benchmarks.measure import Measurement, ProbedStack
from benchmarks.tables import machine, print_table, print_target, spread
from ehss_observer.ros.graph import describe_graph
from testkit.axes import HEALTHY
from testkit.client import Client
from testkit.processes import EHSS, isolate_ros, wait_until

# What `ros2 topic echo` does: a reliable subscription on the stock executor, printing each message.
_ECHO = (
    "import sys, rclpy; from ehss_msgs import msg; rclpy.init(); node = rclpy.create_node('echo');"
    "node.create_subscription(getattr(msg, sys.argv[1]), sys.argv[2], lambda m: print(m), 10);"
    "rclpy.spin(node)"
)
_ROUNDS = 5
_HEADING = [
    "commands [Hz]",
    "`leakage` [Hz]",
    "lost",
    "to command [ms]: median",
    "99 %",
    "CPU [cores]",
]


def row(name, runs):
    return [
        name,
        spread([run.control_rate for run in runs], 0),
        spread([run.rate for run in runs], 0),
        spread([run.lost for run in runs], 0),
        *(spread([run.spread("to_command")[index] for run in runs]) for index in (0, 1)),
        spread([run.cpu for run in runs]),
    ]


def disturbances(seconds):
    names = (
        "none",
        "echo",
        "stalled subscriber",
        "recorder",
        "parameter calls",
        "processes joining",
        "both cores busy",
    )
    results = {name: [Measurement() for _ in range(_ROUNDS)] for name in names}
    with (
        Client() as client,
        ProbedStack(values=HEALTHY, namespace=client.namespace, seconds=400) as stack,
    ):

        def measure(name):
            for result in results[name]:
                stack.measure(seconds, result)

        measure("none")
        for name, kind, topic in (
            ("echo", "Leakage", "leakage"),
            ("stalled subscriber", "HydraulicState", "hydraulic_state"),
        ):
            stack.start(
                "echo", [sys.executable, "-u", "-c", _ECHO, kind, f"{client.namespace}/{topic}"]
            )
            wait_until(lambda kind=kind: kind in stack.output("echo"), "the echo")
            if name != "echo":
                stack.send("echo", signal.SIGSTOP)
            measure(name)
            stack.end("echo", signal.SIGKILL)
        specs = describe_graph("external", None, client.namespace, str(stack.folder / "run.csv"))
        stack.start("recorder", specs[-1].command())
        wait_until((stack.folder / "run.csv").exists, "the recorder")
        measure("recorder")
        stack.end("recorder")
        request = GetParameters.Request(names=["cylinder.bore", "valve.overlap"])
        repeated = {
            "parameter calls": lambda: [
                client.call(GetParameters, f"{n}/get_parameters", request)
                for n in ("plant", "controller")
            ],
            "processes joining": lambda: subprocess.run(
                [*EHSS, "enable", "--namespace", client.namespace], capture_output=True
            ),
        }
        for name, action in repeated.items():
            for result in results[name]:
                with stack.measuring(result):
                    ends = time.monotonic() + seconds
                    while time.monotonic() < ends:
                        action()
        for number in range(2):
            stack.start(f"load{number}", [sys.executable, "-c", "while True: pass"])
        measure("both cores busy")
        alarms = sum(
            bool(s.unlocated_leak or s.machine_fault or client.leaking([s])) for s in client.faults
        )
        said = client.status("plant").message
    print_table(["disturbance", *_HEADING], [row(name, result) for name, result in results.items()])
    print_target("false alarms", alarms, 0)
    print(f"At the end the plant said: {said}\n")


def scaling(seconds):
    set_ups = {
        "1 axis": {},
        "1 axis, priority 50": {"values": {"realtime.priority": 50}},
        "1 axis, on one core": {"values": {"realtime.cpus": (1.0,)}},
        "1 axis, shared memory": {"environment": {"FASTDDS_BUILTIN_TRANSPORTS": "DEFAULT"}},
        "2 axes": {"axes": ("a", "b")},
        "3 axes": {"axes": ("a", "b", "c")},
        **{
            f"1 axis at {rate} Hz": {"values": {"driver.rate": rate}} for rate in (2000, 3000, 4000)
        },
    }
    results = {}
    for name, arguments in set_ups.items():
        with ProbedStack(**arguments) as stack:
            results[name] = [stack.measure(seconds) for _ in range(_ROUNDS)]
    print_table(["set-up", *_HEADING], [row(name, result) for name, result in results.items()])


def soak(seconds):
    with ProbedStack(seconds=seconds + 100) as stack:
        # The path finder and the allocator reach their working size within this time.
        time.sleep(30)
        result = stack.measure(seconds)
    print_table(["run", *_HEADING], [row(f"{seconds:g} s", [result])])
    print(f"The slowest command took {result.spread('to_command')[2]:.1f} ms.")
    print(f"Memory: {result.memory[0]:.1f} MB at the start, {result.memory[1]:.1f} MB at the end.")


def main():
    parts = {"disturbances": (disturbances, 4), "scaling": (scaling, 3), "soak": (soak, 600)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    part, seconds = parts[parser.parse_args().part]
    isolate_ros()
    print(f"{machine()}\n")
    part(seconds)


if __name__ == "__main__":
    main()
