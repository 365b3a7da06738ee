"""A CODESYS trace saved as .csv: settings, and then each variable's readings in turn."""

import itertools
import re

import numpy as np

from ehss_observer.core.signal_units import conversion
from ehss_observer.io.channels import FAILED, Channel, ChannelLog
from ehss_observer.io.table import Source
from ehss_observer.io.text.cells import columns_of, parse_leniently
from ehss_observer.io.text.csv_table import HEADER_LINES
from ehss_observer.io.text.failed_cells import FailedCells
from ehss_observer.io.text.held_readings import HeldReadings, named
from ehss_observer.io.text.text_lines import Text

_VARIABLE = re.compile(r"\d{1,5}\.Variable([;,\t])(.*)")
_FLAGS = re.compile(r"Flags[;,\t] *([0-9]{1,9})")
_IN_MICROSECONDS = 32


def codesys_channels(text: Text, source: Source, strict: bool) -> ChannelLog | None:
    head = text.head[:HEADER_LINES]
    if not (variable := next(filter(None, map(_VARIABLE.match, head)), None)):
        return None
    delimiter, factor = variable[1], _to_seconds(head, source)
    held, channels = HeldReadings(source, strict), list[Channel]()
    failed_times = FailedCells("the time", "a number", source.at)
    for number, block in text.whole_blocks(0, source):
        for is_data, group in itertools.groupby(block, lambda line: line[:1] == delimiter):
            lines = list(group)
            if not is_data:
                found = filter(None, map(_VARIABLE.match, lines))
                channels += [named(match[2].strip(' "' + delimiter)) for match in found]
                held.check_count(len(channels), number)
            elif channels:
                stamps, cells = columns_of(lines, delimiter, [1, 2])
                times, others = parse_leniently(stamps, ".")
                numbers, index = range(number, number + len(lines)), len(channels) - 1
                failed_times.add(times, others, stamps, numbers)
                values, others = parse_leniently([cell.replace(",", ".") for cell in cells], ".")
                failed = held.failed_cells(index, channels[index], "a number")
                failed.add(values, others, cells, numbers)
                values[others] = FAILED
                held.add(np.full(len(lines), index), times * factor, values)
            number += len(lines)
    failed_times.check()
    failed_times.report(source)
    return held.log(channels)


def _to_seconds(head: list[str], source: Source) -> float:
    choice = source.choices.get("time")
    if choice and choice.unit and (scale := conversion("time", choice.unit)):
        return scale[0]
    flags = next(filter(None, map(_FLAGS.match, head)), None)
    return 1e-6 if flags and int(flags[1]) & _IN_MICROSECONDS else 1e-3
