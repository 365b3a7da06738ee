"""Finds which launch arguments were meant for our launch file.

`launch` keeps the arguments of all files in one dictionary, where an earlier include's `config`
and a parent's own `namespace` look just like ours. Only the include action knows what it passed.
"""

import inspect
from collections.abc import Iterable, Iterator
from typing import Any

import launch.logging
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

# A robot has one clock.
_INHERITED = "use_sim_time"


def own_arguments(context: Any, defaults: dict[str, str]) -> dict[str, str]:
    """Each argument from our include, or else from the command line, or else its default."""
    in_scope = {name: context.launch_configurations[name] for name in defaults}
    visiting = list(_being_visited())
    includes = [e for e in visiting if isinstance(e, IncludeLaunchDescription)]
    if not includes:
        return in_scope
    passed = {
        perform_substitutions(context, normalize_to_list_of_substitutions(name))
        for name, _ in includes[0].launch_arguments
    }
    taken = set(_declared(visiting[visiting.index(includes[0]) :]))
    if context.launch_configurations.get("ros_namespace", "").strip("/"):
        taken.add("namespace")
    typed = dict(word.split(":=", 1) for word in context.argv if ":=" in word)
    chosen = {}
    for name, value in in_scope.items():
        otherwise = defaults[name] if name in taken else typed.get(name, defaults[name])
        chosen[name] = value if name in passed or name == _INHERITED else otherwise
        if value not in (chosen[name], defaults[name]):
            launch.logging.get_logger("ehss_observer").warning(
                f"{name}:={value} belongs to another launch file, and is not used."
                " To use it, pass it in this include's launch_arguments."
            )
    return chosen


def _being_visited() -> Iterator[Any]:
    """The launch entities that enclose the running one, innermost first.

    `launch` visits them by recursion and keeps no other record, so they are read off the stack.
    """
    frame = inspect.currentframe()
    while frame:
        if frame.f_code.co_name == "visit_all_entities_and_collect_futures":
            yield frame.f_locals.get("entity")
        frame = frame.f_back


def _declared(entities: Iterable[Any]) -> Iterator[str]:
    for entity in entities:
        if isinstance(entity, LaunchDescription):
            yield from (e.name for e in entity.entities if isinstance(e, DeclareLaunchArgument))
