"""Results as Markdown."""

import os
import platform
import re
import statistics
from pathlib import Path


def machine():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    name = model[1] if model else platform.machine()
    return f"{os.cpu_count()} cores of {name}, Python {platform.python_version()}"


def print_table(heading, rows):
    for row in (heading, ["---"] * len(heading), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def print_target(name, value, at_most=None, at_least=None):
    met = value <= at_most if at_least is None else value >= at_least
    limit = f"at most {at_most:g}" if at_least is None else f"at least {at_least:g}"
    print(f"{'met   ' if met else 'MISSED'} {name}: {value:.4g}, target {limit}", flush=True)


def spread(values, digits=2):
    """The median, and the range."""
    figures = statistics.median(values), min(values), max(values)
    return "{} ({} to {})".format(*(f"{figure:.{digits}f}" for figure in figures))
