"""`ehss inspect`."""

import argparse
import json
import re
import sys

from ehss_observer.cli.arguments.options import chosen_config, chosen_log
from ehss_observer.recordings.formats.registry import format_of
from ehss_observer.recordings.inspection.suggest import Suggestion, suggest
from ehss_observer.recordings.inspection.survey import Surveyed, survey
from ehss_observer.recordings.signals import REQUIRED, SOLENOIDS
from ehss_observer.support.errors import RecordingError

_PLAIN = re.compile(r"[\w./:=%+-]+", re.ASCII)


def run(options: argparse.Namespace) -> None:
    axis = chosen_config(options).whole_axis(options.namespace) if options.config else None
    source = chosen_log(options, options.log, axis)
    form = format_of(source)
    channels = survey(form.channels(source))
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
        flags = (f"--column {_quoted(f'{s.signal}={s.column}')}" for s in suggestions)
        lines += ["A guess at the signals, to check against the machine. As flags:", ""]
        lines += [
            "  " + " ".join(flags),
            "",
            "Or in the axis file, beside `cylinder:`",
            "",
            "    log:",
        ]
        lines += [
            f"      {s.signal}: {json.dumps(s.column, ensure_ascii=False)}  # {s.basis}"
            for s in suggestions
        ]
    if lacking:
        lines += [
            "",
            f"No guess for {', '.join(lacking)}. Name each with --column SIGNAL=NAME:UNIT.",
        ]
    return lines


def _quoted(word: str) -> str:
    """A channel's name must stay text when it is pasted into a shell."""
    if _PLAIN.fullmatch(word):
        return word
    # Double quotes also work on Windows, but not every character is safe within them.
    return "'" + word.replace("'", "'\\''") + "'" if re.search(r'["$`\\!]', word) else f'"{word}"'


def _printable(line: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in line)
