"""Reads text logs, in whichever layout their first lines show."""

from collections.abc import Iterator

from ehss_observer.core.encoding import guess_note
from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import ChannelLog
from ehss_observer.io.samples.merge import read_channels
from ehss_observer.io.table import Block, Source
from ehss_observer.io.text.codesys import codesys_channels
from ehss_observer.io.text.csv_channels import (
    TraceReader,
    table_channels,
    time_places,
)
from ehss_observer.io.text.csv_layout import find_table, named_header, names_all
from ehss_observer.io.text.csv_rows import read_rows
from ehss_observer.io.text.csv_table import HEADER_LINES, Table
from ehss_observer.io.text.keyed_headers import catman, controldesk, twincat
from ehss_observer.io.text.labview import labview_channels
from ehss_observer.io.text.tag_rows import find_tag_columns, tag_channels
from ehss_observer.io.text.text_lines import Opener, Text, TextLines


def read_csv(source: Source) -> Iterator[Block]:
    return read_lines(source, lambda: TextLines(source))


def text_channels(source: Source) -> ChannelLog:
    """Every channel of numbers, whether or not it is a signal."""
    return line_channels(source, lambda: TextLines(source))


def read_lines(source: Source, opener: Opener) -> Iterator[Block]:
    """`read_csv` for text from elsewhere, such as a worksheet."""
    text = Text(opener, HEADER_LINES + 100)
    try:
        found = _recognise(text, source, strict=True)
        if isinstance(found, Table):
            yield from read_rows(text, found, source)
        else:
            yield from read_channels(found, source)
    except RecordingError as error:
        # A name or a unit that the error quotes may only have been misread.
        if note := guess_note(text.encoding, str(error).replace(str(source.path), "")):
            error.args = (f"{error} {note}",)
        raise


def line_channels(source: Source, opener: Opener) -> ChannelLog:
    """`text_channels` for text from elsewhere."""
    text = Text(opener, HEADER_LINES + 100)
    found = _recognise(text, source, strict=False)
    return table_channels(text, found, source, False) if isinstance(found, Table) else found


def _recognise(text: Text, source: Source, strict: bool) -> Table | ChannelLog:
    """A table, if it has a sample on each row."""
    lines = text.head or [text.tail]
    header = named_header(lines, source)
    if not (whole := names_all(header, source)):
        if log := codesys_channels(text, source, strict) or labview_channels(text, source, strict):
            return log
        for export in (twincat, controldesk, catman):
            if found := export(lines, source):
                return TraceReader(*found, source, strict).log(text)
    table = find_table(lines, header, source)
    if time_places(table, source):
        return table_channels(text, table, source, strict)
    if not whole and (columns := find_tag_columns(table, source)):
        return tag_channels(text, table, columns, source, strict)
    return table
