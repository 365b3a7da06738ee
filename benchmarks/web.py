"""What the live page costs the loop: no page, none open, ten open, and one that hangs.

The pages are stand-ins that ask as the real one does. A browser's own drawing is left out, as it
belongs on another computer.
"""

import argparse
import contextlib
import itertools
import os
import socket
import statistics
import threading

import psutil

from benchmarks.measure import ProbedStack
from benchmarks.tables import machine, print_table, print_target, spread
from ehss_observer.ros.graph import describe_graph
from testkit.browser import fetch, is_serving
from testkit.processes import free_port, wait_until


def _page(port, done):
    # Of this thread alone, so that the stand-in takes no time from the loop itself.
    os.nice(10)
    for turn in itertools.count():
        fetch(port, "/state.json")
        if turn % 8 == 0:
            fetch(port, "/trend.json")
        if done.wait(0.25):
            return


def _hung(port, done):
    """Half a request, and again each time the server hangs up."""
    while not done.is_set():
        with socket.create_connection(("127.0.0.1", port), 0.25) as link:
            link.sendall(b"GET /state.json HTTP/1.1\r\n")
            while not done.is_set():
                with contextlib.suppress(TimeoutError):
                    if not link.recv(1):
                        break


CLIENTS = {"none open": [], "ten open": [_page] * 10, "one hung": [_hung]}


@contextlib.contextmanager
def _visited(port, clients):
    done = threading.Event()
    threads = [threading.Thread(target=client, args=(port, done)) for client in clients]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        done.set()
        for thread in threads:
            thread.join()


def _round(seconds, results, web_cpu):
    with ProbedStack() as stack:
        results["no web node"].append(stack.measure(seconds))
        port = free_port()
        command = describe_graph("sim", overrides={"web.port": port})[-1].command()
        web = psutil.Process(stack.start("web", command).pid)
        wait_until(lambda: is_serving(port), "the page", interval=0.2)
        wait_until(lambda: '"valid": true' in fetch(port, "/state.json"), "data", interval=0.2)
        for name, clients in CLIENTS.items():
            before = sum(web.cpu_times()[:2])
            with _visited(port, clients):
                results[name].append(run := stack.measure(seconds))
            web_cpu[name].append((sum(web.cpu_times()[:2]) - before) / run.seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="the variants take turns")
    parser.add_argument("--seconds", type=float, default=5, help="of each turn")
    options = parser.parse_args()
    results = {name: [] for name in ("no web node", *CLIENTS)}
    web_cpu = {name: [] for name in CLIENTS}
    for _ in range(options.rounds):
        _round(options.seconds, results, web_cpu)

    def row(title, figure, digits=2):
        return [title, *(spread([*map(figure, runs)], digits) for runs in results.values())]

    print(f"{machine()}; median and range of {options.rounds} turns of {options.seconds:g} s\n")
    rows = [
        row("`leakage` [Hz]", lambda run: run.rate, 0),
        row("samples lost", lambda run: run.lost, 0),
        row("to command, median [ms]", lambda run: run.spread("to_command")[0]),
        row("to command, 99 % [ms]", lambda run: run.spread("to_command")[1]),
        ["CPU of the web node [cores]", "", *map(spread, web_cpu.values())],
    ]
    print_table(["", *results], rows)
    for name in CLIENTS:
        print_target(
            f"rate in Hz, {name}",
            statistics.median(run.rate for run in results[name]),
            at_least=990,
        )


if __name__ == "__main__":
    main()
