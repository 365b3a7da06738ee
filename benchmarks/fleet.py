"""How long `ehss fleet` takes for many machines with nothing new, and how its page opens."""

import argparse
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import yaml

from benchmarks.tables import machine, print_table, print_target, spread
from ehss_observer.history.store import Store
from testkit.browser import Browser, why_no_browser
from testkit.histories import daily_run
from testkit.processes import EHSS, ROOT

_NEEDS_ACTION = 3


def make_fleet(folder, machines, days):
    """Each has one short log, and a history in which every other one's leak grows."""
    log = folder / "run.csv"
    subprocess.run(
        [*EHSS, "simulate", "--duration=3", "--output", log], capture_output=True, check=True
    )
    entries = {}
    for number in range(machines):
        with Store(folder / f"history/{number}.sqlite", create=True) as store:
            for day in range(days):
                store.add(daily_run(day, number % 2 * (0.1 + 0.002 * day)))
        entries[str(number)] = {"config": str(ROOT / "config/bench.yaml"), "logs": log.name}
    (folder / "fleet.yaml").write_text(yaml.safe_dump({"machines": entries}))
    return folder / "fleet.yaml"


def night(file):
    began = time.monotonic()
    done = subprocess.run([*EHSS, "fleet", file], capture_output=True, text=True, check=False)
    if done.returncode not in (0, _NEEDS_ACTION) or "ehss fleet:" in done.stderr:
        raise SystemExit(done.stderr[-1000:])
    return time.monotonic() - began


def opening_times(page):
    """In s from the request to the first frame after loading, at a phone's width."""
    script = "requestAnimationFrame(() => setTimeout(() => arguments[0](performance.now())))"
    with Browser() as browser:
        for _ in range(5):
            browser.driver.get("about:blank")
            browser.open_file(page, 390)
            yield browser.driver.execute_async_script(script) / 1000


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, default=200)
    parser.add_argument("--days", type=int, default=30)
    options = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        file = make_fleet(Path(folder), options.machines, options.days)
        first, later = night(file), [night(file) for _ in range(5)]
        page = file.with_suffix(".html")
        weight = page.stat().st_size / 1e6
        opening = [] if why_no_browser() else list(opening_times(page))
    print_table(
        ["night", "time [s]"], [["the first", f"{first:.1f}"], ["nothing new", spread(later)]]
    )
    print_target("seconds with nothing new", statistics.median(later), at_most=10)
    print_target("MB of the fleet's page", weight, at_most=1)
    if opening:
        print_target("seconds to open that page, at the slowest", max(opening), at_most=1)
    else:
        print(f"The page was not opened, as {why_no_browser()}.")


if __name__ == "__main__":
    main()
