"""`ehss inspect`."""

import argparse
import json
import sys

from ehss_observer.cli.options import chosen_config, chosen_log, progress
from ehss_observer.config.loading import axis_namespaces, is_whole_arm
from ehss_observer.core.errors import EhssError, RecordingError
from ehss_observer.core.shell import quoted
from ehss_observer.io.formats.registry import format_of
from ehss_observer.io.parts.survey import version_of
from ehss_observer.io.signals import ANGLE, REQUIRED, SOLENOIDS, TEMPERATURE
from ehss_observer.io.suggestions import Suggestion, suggest
from ehss_observer.io.survey import Surveyed, survey
from ehss_observer.io.topics.inputs import KEYS, RETRACT
from ehss_observer.ros.runtime.context import ros_context, stay_on_this_host


def run(options: argparse.Namespace) -> None:
    if options.log:
        _inspect_log(options)
    else:
        _inspect_graph(options)


def _inspect_graph(options: argparse.Namespace) -> None:
    config = chosen_config(options) if options.config else None
    spaces = [options.namespace]
    if config and is_whole_arm(config, options.namespace):
        spaces = axis_namespaces(config, options.namespace)
    axes = {space: config.whole_axis(space) if config else None for space in spaces}
    if not options.network:
        stay_on_this_host()
    with ros_context([]):
        from ehss_observer.ros.clients.graph_channels import listen

        print(f"Listening for {options.duration:g} s. Work the machine.", file=sys.stderr)
        log, unread = listen(options.duration)
    for line in unread:
        print(f"Warning: {line}", file=sys.stderr)
    if not (channels := survey(log)):
        raise EhssError(
            "No topic has sent a number. Check ROS_DOMAIN_ID, and add --network for a robot on"
            " another host. To inspect a log, name it."
        )
    guesses = {
        space: _as_inputs(suggest(channels, axis, live=True)) for space, axis in axes.items()
    }
    if options.json:
        inputs = {space: {s.signal: s.column for s in each} for space, each in guesses.items()}
        print(json.dumps({"channels": list(map(_figures, channels)), "inputs": inputs}, indent=2))
        return
    lines = _table(channels)
    for space, each in guesses.items():
        owner = f" of {space}" if len(guesses) > 1 else ""
        lines += [
            "",
            f"A guess at the signals{owner}, to check. In the axis file, beside `cylinder:`",
        ]
        lines += ["", "    inputs:", "      source: topics", *map(_entry, each)]
        unneeded = {s.signal for s in each} | {KEYS[TEMPERATURE], KEYS[RETRACT]}
        lines += [f"      # {key}: no guess" for key in KEYS.values() if key not in unneeded]
    print(*map(_printable, lines), sep="\n")


def _as_inputs(suggestions: list[Suggestion]) -> list[Suggestion]:
    keys = KEYS | {"valve_extend": KEYS["valve_command"], ANGLE: KEYS["position"]}
    return [each._replace(signal=keys[each.signal]) for each in suggestions if each.signal in keys]


def _entry(suggestion: Suggestion) -> str:
    column = json.dumps(suggestion.column, ensure_ascii=False)
    return f"      {suggestion.signal}: {column}  # {suggestion.basis}"


def _inspect_log(options: argparse.Namespace) -> None:
    axis = chosen_config(options).whole_axis(options.namespace) if options.config else None
    source = chosen_log(options, options.log, axis)
    if source.parts:
        source.path = max(source.parts, key=lambda path: version_of(path)[0])
        print(f"Of {len(source.parts)} logs, this is the largest: {source.path}", file=sys.stderr)
    form = format_of(source)
    with progress() as show:
        channels = survey(form.channels(source), lambda: show(source.done))
    if not any(channel.count for channel in channels):
        raise RecordingError(f"{source.path} has no channel of numbers.")
    suggestions = suggest(channels, axis)
    mapped = {suggestion.signal for suggestion in suggestions}
    mapped |= {"valve_command"} if mapped >= set(SOLENOIDS) else set()
    unneeded = set(source.optional) - {"supply_pressure"}
    lacking = [signal for signal in REQUIRED[1:] if signal not in (*mapped, *unneeded)]
    if options.json:
        result = {
            "format": form.name,
            "began": source.began or None,
            "channels": [_figures(channel) for channel in channels],
            "columns": {suggestion.signal: suggestion.column for suggestion in suggestions},
            "not_found": lacking,
        }
        print(json.dumps(result, indent=2))
    else:
        began = f", from {source.began}" if source.began else ""
        lines = [f"{source.path}: {form.name}{began}", "", *_table(channels), ""]
        print(*map(_printable, lines + _advice(suggestions, lacking)), sep="\n")
    for hint in source.hints:
        print(f"Warning: {hint}", file=sys.stderr)


def _figures(channel: Surveyed) -> dict[str, object]:
    return {
        "name": channel.name,
        "unit": channel.unit,
        "count": channel.count,
        "rate": channel.rate,
        "low": channel.low if channel.count else None,
        "high": channel.high if channel.count else None,
    }


def _table(channels: list[Surveyed]) -> list[str]:
    width = min(60, max(len("Channel"), *(len(channel.name) for channel in channels)))
    lines = [
        f"{'Channel':{width}}  {'Unit':8}{'Readings':>10}{'Rate [Hz]':>11}{'From':>12}{'To':>12}"
    ]
    for channel in channels:
        rate = f"{channel.rate:.4g}" if channel.rate else ""
        span = f"{channel.low:12.5g}{channel.high:12.5g}" if channel.count else ""
        lines.append(f"{channel.name:{width}}  {channel.unit:8}{channel.count:10}{rate:>11}{span}")
    return lines


def _advice(suggestions: list[Suggestion], lacking: list[str]) -> list[str]:
    lines = []
    if suggestions:
        flags = (f"--column {quoted(f'{s.signal}={s.column}')}" for s in suggestions)
        lines += ["A guess at the signals, to check against the machine. As flags:", ""]
        lines += [
            "  " + " ".join(flags),
            "",
            "Or in the axis file, beside `cylinder:`",
            "",
            "    log:",
        ]
        lines += map(_entry, suggestions)
    if lacking:
        lines += [
            "",
            f"No guess for {', '.join(lacking)}. Name each with --column SIGNAL=NAME:UNIT.",
        ]
    return lines


def _printable(line: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in line)
