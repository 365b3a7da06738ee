"""What a user's program can rely on, as plain data that one release can be held to by the next."""

import argparse
import ast
import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import ehss_observer
from ehss_observer.cli.main import main
from ehss_observer.cli.parser import build_parser
from ehss_observer.config.axis import TABLE
from ehss_observer.rig.drivers.base import ENTRY_POINT_GROUP

_ROOT = Path(ehss_observer.__file__).parents[1]


def _arguments(function):
    """Those that may be passed, in their order, and those that must."""
    given = inspect.signature(function).parameters.values()
    return {
        "positional": [each.name for each in given if each.kind < each.KEYWORD_ONLY],
        "keywords": {each.name: True for each in given},
        "required": [each.name for each in given if each.default is each.empty],
    }


def _python_name(thing):
    if not inspect.isclass(thing):
        return _arguments(thing)
    if issubclass(thing, Exception):
        return {base.__name__: True for base in thing.__mro__}
    if issubclass(thing, tuple):
        return {"fields": thing._fields, "required": _arguments(thing)["required"]}
    members = [(k, each) for k, each in inspect.getmembers(thing) if hasattr(each, "__code__")]
    described = {name: _arguments(each) for name, each in members if not name.startswith("_")}
    described["required"] = sorted(getattr(thing, "__abstractmethods__", ()))
    # An axis comes from `load_axis`.
    if thing is ehss_observer.Axis:
        return described | {field.name: True for field in dataclasses.fields(thing)}
    return described | {"()": _arguments(thing)}


def _commands():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: {
            "flags": {flag: a.nargs != 0 for a in parser._actions for flag in a.option_strings},
            "required": [(a.option_strings or ["word"])[0] for a in parser._actions if a.required],
        }
        for name, parser in commands.choices.items()
    }


def _keys(value):
    if isinstance(value, dict):
        return {key: _keys(each) for key, each in value.items()}
    if isinstance(value, list):
        # An empty list shows none of its entries' keys.
        return _keys(value[0]) if value else {}
    return True


def _outputs():
    def run(*words):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert main([*map(str, words), "--json"]) == 0
        return _keys(json.loads(printed.getvalue()))

    with tempfile.TemporaryDirectory() as folder:
        log, estimates = Path(folder, "log.csv"), Path(folder, "estimates.csv")
        leak = "simulation.leaks.external_b.start=0"
        keys = {
            "simulate": run("simulate", "--duration", 4, "--set", leak, "--output", log),
            "analyze": run("analyze", log, "--output", estimates),
        }
        for file in (log, estimates):
            keys[file.name] = {"positional": file.read_text().partition("\n")[0].split(",")}
    return keys


def _messages():
    """A message's fields are its type: one more would cut off every built subscriber."""
    described = {}
    for file in sorted(_ROOT.glob("ehss_msgs/msg/*.msg")):
        lines = [" ".join(line.partition("#")[0].split()) for line in file.read_text().split("\n")]
        described[file.stem] = {
            "fields": [line for line in lines if line and "=" not in line],
            "constants": {line: True for line in lines if "=" in line},
        }
    return described


def _launch_arguments():
    source = (_ROOT / "launch/ehss.launch.py").read_text()
    table = ast.literal_eval(re.search(r"ARGUMENTS = (\{.*?\n\})", source, re.DOTALL)[1])
    return {name: default for name, (default, _) in table.items()}


def surface():
    described = {
        "python": {x: _python_name(getattr(ehss_observer, x)) for x in ehss_observer.__all__},
        "driver entry point": ENTRY_POINT_GROUP,
        "commands": _commands(),
        "outputs": _outputs(),
        "messages": _messages(),
        "launch arguments": _launch_arguments(),
        "parameter units": {name: row.unit for name, row in TABLE.items()},
        "live parameters": {name: True for name, row in TABLE.items() if row.live},
    }
    return json.loads(json.dumps(described))


def breaks(released, now, place=""):
    """Yields where `now` no longer serves a program that was written against `released`."""
    if isinstance(released, dict) and isinstance(now, dict):
        for key, value in released.items():
            if key in now:
                yield from breaks(value, now[key], f"{place}/{key}")
            else:
                yield f"{place}/{key} is gone"
        return
    if place.endswith("/positional"):
        kept = now[: len(released)] == released
    elif place.endswith("/required"):
        kept = set(now) <= set(released)
    else:
        kept = now == released
    if not kept:
        yield f"{place} was {released}, and is {now}"


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
