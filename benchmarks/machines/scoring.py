"""What the three scores share: their options, their folders and their counts."""

import argparse
import contextlib
import functools
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.machines.product import Ehss


def make_parser(module, description):
    parser = argparse.ArgumentParser(
        f"python -m {module}",
        description=description,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("seeds", type=int, nargs="+", help="one for each machine")
    parser.add_argument("--ehss", type=Ehss, default=Ehss(), help="by default, this Python's")
    parser.add_argument("--keep", type=Path, help="a folder for the logs and axis files")
    parser.add_argument("--jobs", type=int, default=2, help="how many machines at a time")
    return parser


@contextlib.contextmanager
def folder_for(seed, keep=None):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(keep or scratch, str(seed)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        yield folder


def try_machines(trial, options):
    """The results of `trial(seed, options)` for all seeds, in one list."""
    with ProcessPoolExecutor(options.jobs) as pool:
        by_machine = pool.map(functools.partial(trial, options=options), options.seeds)
        results = [result for results in by_machine for result in results]
    if not results:
        raise SystemExit("Nothing that was asked for applies to these machines.")
    return results


def by_name(results):
    """Groups them by their first field, and ends with all of them together."""
    groups = {}
    for result in results:
        groups.setdefault(result[0], []).append(result)
    return groups | {"all": results}


def tally(outcomes):
    return ", ".join(f"{count} {outcome}" for outcome, count in Counter(outcomes).most_common())


def label(machine):
    return " ".join(filter(None, (str(machine["seed"]), machine["kind"], machine["holding"])))
