"""Which format a log is in, told from its content."""

import contextlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ehss_observer.core.encoding import decode
from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import ChannelLog
from ehss_observer.io.formats import signatures
from ehss_observer.io.formats.bag import read_bag
from ehss_observer.io.formats.bag_channels import bag_channels
from ehss_observer.io.formats.can_file import blf_channels, can_text_channels
from ehss_observer.io.formats.mat_channels import mat_channels, read_mat
from ehss_observer.io.formats.mdf_file import mdf_channels
from ehss_observer.io.formats.parquet_file import parquet_channels
from ehss_observer.io.formats.tdms_file import tdms_channels
from ehss_observer.io.formats.xlsx_file import read_xlsx, xlsx_channels
from ehss_observer.io.table import Block, Source
from ehss_observer.io.text.csv_file import read_csv, text_channels


class Format(NamedTuple):
    """`channels` opens a log as channels. `blocks` reads it as samples, if it has a better way."""

    name: str
    channels: Callable[[Source], ChannelLog]
    blocks: Callable[[Source], Iterator[Block]] | None = None


_TEXT = Format("text", text_channels, read_csv)
_CAN_TEXT = Format("CAN log", can_text_channels)
_BAG = Format("ROS 2 bag", bag_channels, read_bag)
_BINARY = {
    "MCAP": _BAG,
    "SQLite": _BAG,
    "ROS 1 bag": _BAG._replace(name="ROS 1 bag"),
    "MATLAB": Format("MATLAB", mat_channels, read_mat),
    "MDF": Format("MDF", mdf_channels),
    "TDMS": Format("TDMS", tdms_channels),
    "Parquet": Format("Parquet", parquet_channels),
    "xlsx": Format("xlsx", xlsx_channels, read_xlsx),
    "BLF": Format("CAN log", blf_channels),
}


def format_of(source: Source) -> Format:
    if source.path.name == "metadata.yaml":
        source.path = source.path.parent
    if source.path.is_dir():
        if not (source.path / "metadata.yaml").exists():
            raise RecordingError(
                f"{source.path} is a folder, but no bag: it has no metadata.yaml."
                " Name a file in it."
            )
        return _BAG
    if not source.path.is_file():
        # A look into a pipe would use up its start.
        return _CAN_TEXT if source.dbc else _TEXT
    head = signatures.head_of(source.path)
    inside = signatures.unpacked(head)
    if kind := signatures.binary_kind(head if inside is None else inside):
        if inside is not None:
            raise RecordingError(f"{source.path} is {kind} in a gzip file. Unpack it first.")
        return _BINARY[kind]
    head = head if inside is None else inside
    if signatures.can_dialect(decode(head)):
        return _CAN_TEXT
    return _suspect_text(kind) if (kind := signatures.unread_kind(head)) else _TEXT


def _suspect_text(kind: str) -> Format:
    """A table may follow a few odd bytes. If none does, the error must not quote them."""

    @contextlib.contextmanager
    def refusal(source: Source) -> Iterator[None]:
        try:
            yield
        except RecordingError:
            raise RecordingError(f"{source.path} is {kind}") from None

    def channels(source: Source) -> ChannelLog:
        with refusal(source):
            next(read_csv(source), None)
            return text_channels(source)

    def blocks(source: Source) -> Iterator[Block]:
        with refusal(source):
            rest = read_csv(source)
            first = next(rest, None)
        if first is None:
            raise RecordingError(f"{source.path} is {kind}")
        yield first
        yield from rest

    return Format("text", channels, blocks)
