"""Tells what a file is from its first bytes."""

import re
import struct
import zlib
from pathlib import Path

from ehss_observer.core.encoding import decode

HEAD_BYTES = 4096
_MAGIC = {
    b"MDF     ": "MDF",
    b"UnFinMF ": "MDF",
    b"TDSm": "TDMS",
    b"PAR1": "Parquet",
    b"LOGG": "BLF",
    b"PK\x03\x04": "xlsx",
    b"\x89MCAP": "MCAP",
    b"SQLite format 3\0": "SQLite",
    b"#ROSBAG V": "ROS 1 bag",
}
_PACKED = "Unpack it first."
# What is recognised only to say what to do about it.
_UNREAD = {
    b"\xd0\xcf\x11\xe0": (
        "an Excel workbook of the old kind, or one with a password",
        "Save it as xlsx or CSV.",
    ),
    b"TDSh": ("the index of a TDMS file", "Name the .tdms file beside it."),
    b"\x89HDF": ("an HDF5 file, but not MATLAB's", "Export the log as CSV or Parquet."),
    b"ARROW1": ("an Arrow file", "Export the log as CSV or Parquet."),
    b"%PDF": ("a PDF document", "Export the log as CSV."),
    b"7z\xbc\xaf": ("a 7z archive", _PACKED),
    b"Rar!\x1a": ("a RAR archive", _PACKED),
    b"\xfd7zXZ": ("compressed with xz", _PACKED),
    b"\x28\xb5\x2f\xfd": ("compressed with zstd", _PACKED),
    b"BZh91AY": ("compressed with bzip2", _PACKED),
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_DIALECTS = {
    "asc": re.compile(r"^base\s+(hex|dec)\b|^ *-?\d+\.\d+ +\d+ +\w+ +[RT]x +[dr] ", re.MULTILINE),
    "trc": re.compile(r"\A;(\$FILEVERSION|#{20})"),
    "candump": re.compile(r"^ *\(\d+\.\d+\) +\S+ +[0-9A-Fa-f]{3,8}(#| +\[\d)", re.MULTILINE),
}


def head_of(path: Path) -> bytes:
    """Empty if it cannot be read, which the text reader then reports."""
    try:
        with open(path, "rb") as file:
            return file.read(HEAD_BYTES)
    except OSError:
        return b""


def unpacked(head: bytes) -> bytes | None:
    """The first bytes inside a gzip file; `None` for any other."""
    if not head.startswith(b"\x1f\x8b"):
        return None
    try:
        return zlib.decompressobj(wbits=31).decompress(head, HEAD_BYTES)
    except zlib.error:
        return b""


def binary_kind(head: bytes) -> str:
    """The name of a binary format that is read, or nothing."""
    # A table's first heading may be LOGGER or PAR1.
    if head.startswith(b"#ROSBAG V") or _CONTROL.search(head[:128].decode("latin-1")):
        for magic, kind in _MAGIC.items():
            if head.startswith(magic):
                return kind
    if head[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI") or _is_matlab_4(head):
        return "MATLAB"
    return ""


def _is_matlab_4(head: bytes) -> bool:
    """It has no signature, but begins with a matrix's type, size and name."""
    for order in "<>" if len(head) > 20 else "":
        kind, _, _, imaginary, length = struct.unpack_from(f"{order}5I", head)
        name = head[20 : 20 + length]
        if kind < 5000 and imaginary < 2 and re.fullmatch(rb"[ -~]+\0", name):
            return True
    return False


def can_dialect(text: str) -> str:
    return next((name for name, pattern in _DIALECTS.items() if pattern.search(text)), "")


def unread_kind(head: bytes) -> str:
    """What a file that is not text is, and what to do; nothing if it may be text."""
    for magic, (kind, advice) in _UNREAD.items():
        if head.startswith(magic):
            return f"{kind}. {advice}"
    # A power cut can leave zeros after the text.
    text = decode(head.rstrip(b"\0") or head)
    if len(_CONTROL.findall(text)) <= 0.02 * len(text):
        return ""
    return (
        "a binary file of no known kind. Export the log as CSV, xlsx, Parquet, MDF, TDMS or MATLAB."
    )
