"""A command that is given a whole arm runs once for each of its axes, on one reading of the log."""

import argparse
import contextlib
from collections.abc import Iterator

from ehss_observer.cli.options import chosen_log
from ehss_observer.config.axis import Axis
from ehss_observer.config.loading import Config, axis_namespaces, file_for_axis
from ehss_observer.io.shared_log import read_once

Task = tuple[argparse.Namespace, Axis]


def axis_name(options: argparse.Namespace) -> str:
    return str(options.namespace.strip("/").rpartition("/")[2])


def axis_tasks(options: argparse.Namespace, config: Config, files: list[str]) -> list[Task]:
    """`files` names the options that are a file for each axis."""
    tasks = []
    for space in axis_namespaces(config, options.namespace):
        paths = {name: path for name in files if (path := getattr(options, name))}
        own = {name: file_for_axis(path, config, space) for name, path in paths.items()}
        each = argparse.Namespace(**vars(options) | own | {"namespace": space})
        tasks.append((each, config.whole_axis(space)))
    return tasks


@contextlib.contextmanager
def sharing_logs(tasks: list[Task]) -> Iterator[None]:
    """Meanwhile, `chosen_log` gives each task its logs from that one reading."""
    with read_once([chosen_log(each, each.logs, axis) for each, axis in tasks]) as shared:
        for each, _ in tasks:
            each.shared = shared
        yield
