"""What several commands make of their options."""

import argparse
import contextlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ehss_observer.config.axis import Axis
from ehss_observer.config.loading import BENCH, Config
from ehss_observer.config.yaml_file import parse_assignment
from ehss_observer.core.errors import EhssError, warn
from ehss_observer.core.files import shipped_file
from ehss_observer.core.prefetch import prefetch
from ehss_observer.io.reader import open_source, read_blocks
from ehss_observer.io.table import Source
from ehss_observer.report.own_outputs import PAGE, Kind, check_replaceable

# These judge a real machine. The others simulate one, which is the paper's bench by default.
NEED_A_FILE = "analyze", "calibrate", "hold"
# In bytes. A shorter log is read before a second process would pay.
_LONG_LOG = 1 << 22


def overrides(options: argparse.Namespace) -> dict[str, Any]:
    return dict(map(parse_assignment, options.set))


def chosen_config(options: argparse.Namespace) -> Config:
    if not options.config and options.command in NEED_A_FILE:
        raise EhssError(
            "give --config, as only an axis file can say which machine this is. `ehss init` writes"
            f" one to fill in. The paper's bench is {shipped_file(BENCH)}."
        )
    config = Config.read(options.config).with_values(overrides(options)).within(options.namespace)
    if config.notice:
        print(config.notice, file=sys.stderr)
    return config


def chosen_log(options: argparse.Namespace, path: str | list[str], axis: Axis | None) -> Source:
    columns = {}
    for text in options.column:
        name, equals, choice = text.partition("=")
        if not equals or not choice:
            raise EhssError(f"--column {text} must have the form SIGNAL=NAME or SIGNAL=NAME:UNIT.")
        columns[name.strip()] = choice
    dbc = options.dbc
    if not dbc and options.config and axis and axis.log.dbc:
        dbc = Path(options.config).parent / axis.log.dbc
    source = open_source(path, axis, columns, options.namespace, options.rate, dbc)
    source.shared = getattr(options, "shared", {})
    return source


def progress_bar() -> Any:
    """From 0 to 1. It shows only on a terminal, and only for work that takes a while."""
    layout = "{percentage:3.0f} %|{bar}| {elapsed} gone, {remaining} left"
    # Its watchdog would be a thread that never ends, and `prefetch` forks only with one.
    tqdm.monitor_interval = 0
    return tqdm(total=1.0, miniters=0, disable=None, delay=0.5, leave=False, bar_format=layout)


@contextlib.contextmanager
def progress() -> Iterator[Callable[[float], None]]:
    """Gives a function to tell the share that is done. The bar comes with its first call."""
    with contextlib.ExitStack() as stack:
        bars: list[Any] = []

        def show(done: float) -> None:
            if not bars:
                bars.append(stack.enter_context(progress_bar()))
            bars[0].update(min(done, 0.999) - bars[0].n)

        yield show


def blocks_with_progress(source: Source) -> Iterator[np.ndarray]:
    """What `read_blocks` gives, and `source` is left as that would leave it."""
    size = sum(path.stat().st_size for path in source.parts or [source.path])
    with prefetch(_blocks_then_source(source), size > _LONG_LOG) as items, progress_bar() as bar:
        for item in items:
            if isinstance(item, Source):
                vars(source).update(vars(item))
            else:
                values, done = item
                bar.update(min(done, 0.999) - bar.n)
                yield values
    for hint in source.hints:
        warn(hint)


def _blocks_then_source(source: Source) -> Iterator[tuple[np.ndarray, float] | Source]:
    for values in read_blocks(source):
        yield values, source.done
    yield source


def check_distinct(inputs: list[str | None], outputs: list[str | None]) -> None:
    taken = [Path(path).resolve() for path in inputs if path]
    for output in filter(None, outputs):
        target = Path(output).resolve()
        if any(target == path or path in target.parents for path in taken):
            raise EhssError(f"{output} would overwrite another file of this command. Rename it.")
        taken.append(target)


def check_outputs(options: argparse.Namespace, kind: Kind) -> None:
    """`--output`, which is of this kind, and `--report` must not destroy a file of the user's."""
    check_replaceable(options.output, kind, options.force)
    check_replaceable(options.report, PAGE, options.force)
