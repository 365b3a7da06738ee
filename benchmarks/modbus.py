"""The paper's experiment through `ehss rig`, and how soon each fault closes the valve."""

import argparse
import contextlib
import signal
import time

import numpy as np

from benchmarks.measure import Measurement, ProbedStack
from benchmarks.tables import machine, print_table, print_target, spread
from ehss_observer.core.units import MM
from testkit.axes import HEALTHY, PATIENT, RAM, ram
from testkit.client import Client
from testkit.modbus import FAULTS, READY, RigLink, frozen, reading
from testkit.processes import Processes, free_port, isolate_ros, wait_until

_TRIALS = 5


def move(client):
    def moving():
        return (
            client.trigger("enable").success
            and client.set("controller", "reference.motion", "sine").successful
        )

    wait_until(moving, "motion", interval=0.1)


def experiment(rate):
    values, stops = {"modbus.port": free_port(), "driver.rate": rate}, []
    with Processes() as rig, Client() as client:
        rig.start_rig(values)
        with ProbedStack(values=values, hardware="modbus", namespace=client.namespace) as stack:
            move(client)
            for result in (results := [Measurement() for _ in range(_TRIALS)]):
                with stack.measuring(result):
                    for _ in range(6):
                        time.sleep(1)
                        if (said := client.status("driver").message).startswith("stopped"):
                            stops.append(said)
                            move(client)
        named = ", ".join(sorted(client.leaking()))
    rates = [result.rate for result in results]
    print_target(f"driver.rate {rate}: {spread(rates, 0)} Hz", np.median(rates), at_least=500)
    print(f"       named: {named}; safety stops: {stops or 'none'}")


def reaction(rig, client, inject):
    """Milliseconds until the rig's output reads neutral; None if the axis stopped before."""
    move(client)
    with contextlib.suppress(TimeoutError):
        wait_until(lambda: abs(rig.output()) > 3000, "an open valve", 3.0)
        began = time.monotonic()
        inject()
        wait_until(lambda: rig.output() == 0, "neutral", interval=0.0005)
        return 1e3 * (time.monotonic() - began)


def reactions(rate, only):
    rows = []
    # The supply's transducer ends below the pressure limit, so that it can saturate.
    values = HEALTHY | READY | {"driver.rate": rate, "modbus.supply_pressure.value": [0.0, 40e5]}
    with (
        Processes() as processes,
        Client() as client,
        RigLink(processes, values) as rig,
        contextlib.ExitStack() as undo,
    ):
        processes.start_graph(
            "modbus", None, client.namespace, rig.values, ["driver", "controller"]
        )
        # A new client's first call also waits for DDS to match it with the server.
        client.trigger("stop")
        faults = {
            "stop service": lambda: client.trigger("stop"),
            "controller hangs": lambda: processes.send("controller", signal.SIGSTOP),
            **{
                name: lambda fault=fault: setattr(rig.proxy, "fault", fault)
                for name, fault in FAULTS.items()
            },
            "saturated transducer": lambda: setattr(rig.proxy, "fault", reading(3, 32767)),
            "emergency stop": lambda: rig.emergency_stop(True),
            "lost packets": lambda: undo.enter_context(rig.proxy.losing_packets()),
            "link cut": lambda: setattr(rig.proxy, "cut", True),
            "driver gets SIGTERM": lambda: processes.send("driver", signal.SIGTERM),
            "driver gets SIGKILL": lambda: processes.send("driver", signal.SIGKILL),
        }
        for name, inject in faults.items():
            if only and not any(word in name for word in only):
                continue
            times = []
            while len(times) < _TRIALS:
                times += filter(None, [reaction(rig, client, inject)])
                rig.proxy.fault, rig.proxy.cut = None, False
                rig.emergency_stop(False)
                undo.close()
                processes.send("controller", signal.SIGCONT)
                if name.startswith("driver"):
                    processes.end("driver", signal.SIGKILL)
                    processes.start("driver")
            rows.append([name, f"{np.median(times):.0f}", f"{max(times):.0f}"])
    print_table([f"fault, at {rate} Hz", "median [ms]", f"worst of {_TRIALS} [ms]"], rows)


def frozen_holds():
    """How far the ram's piston creeps once its position freezes, with the noise left on."""
    rows, axis = [], ram()
    for force in (-40e3, -15e3, -5e3, 0.0, 15e3):
        values = HEALTHY | PATIENT | READY | {"simulation.load.force": force}
        times, travels = [], []
        with Processes() as processes, Client() as client, RigLink(processes, values, RAM) as rig:
            processes.start_graph("modbus", RAM, client.namespace, rig.values)
            for _ in range(_TRIALS):
                client.enable()
                time.sleep(3)
                rig.proxy.fault, began = frozen(0, 1.6, counts := []), time.monotonic()
                client.wait_for_status("driver", "stopped: position")
                times.append(time.monotonic() - began)
                time.sleep(0.3)
                travels.append(np.ptp(counts) / 32767 * axis.cylinder.stroke / MM)
                rig.proxy.fault = None
                client.trigger("clear_faults")
        rows.append([f"{force / 1e3:g}", spread(times, 1), spread(travels, 1)])
    print_table(["load [kN]", "time [s]", "travel [mm]"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("experiment", "reactions", "holds"))
    parser.add_argument("only", nargs="*", help="words from the names of the faults to inject")
    options = parser.parse_args()
    isolate_ros()
    print(f"{machine()}\n")
    if options.part == "experiment":
        for rate in (600, 1000):
            experiment(rate)
    elif options.part == "holds":
        frozen_holds()
    else:
        reactions(500, options.only)


if __name__ == "__main__":
    main()
