"""The lines of a text file, whatever its compression, encoding and line ends, in bounded memory."""

import codecs
import copy
import gzip
import io
import itertools
import os
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ehss_observer.core.encoding import encoding_of
from ehss_observer.core.errors import RecordingError
from ehss_observer.io.table import Source

MAX_LINE_LENGTH = 65536
_BLOCK_BYTES = 1 << 18
# In bytes: a gzip file may always unpack to this size.
_FREE_BYTES = 16 << 20
# It may unpack to this many times its size besides. Rows of four zeros with no time give 680, and
# one byte that is repeated gives 1030.
_MOST_EXPANSION = 800

# Gives lists of lines without their ends.
Opener = Callable[[], Iterable[list[str]]]


def line_namer(source: Source) -> Callable[[int], str]:
    """`Source.at` as it is now: once channels are merged, it counts samples and not lines."""
    return copy.copy(source).at


class Text:
    """Lines that are read once, as they may come from a pipe, with a look at their `head` first."""

    def __init__(self, opener: Opener, least: int) -> None:
        self._lines = opener()
        self._rest = iter(self._lines)
        self.head: list[str] = []
        for lines in self._rest:
            self.head += lines
            if len(self.head) > least:
                break

    @property
    def tail(self) -> str:
        """What follows the last line end, once all lines are read."""
        return getattr(self._lines, "tail", "")

    @property
    def encoding(self) -> str:
        return getattr(self._lines, "encoding", "utf-8")

    def blocks(self, start: int) -> Iterator[tuple[int, list[str]]]:
        """From the line with index `start`, each block with the number of its first line."""
        number = start + 1
        for lines in itertools.chain([self.head[start:]], self._rest):
            if lines:
                yield number, lines
            number += len(lines)

    def whole_blocks(self, start: int, source: Source) -> Iterator[tuple[int, list[str]]]:
        """`blocks`, and a last line with no line end unless it looks cut off."""
        number, before = start + 1, ""
        for first, lines in self.blocks(start):
            yield first, lines
            number, before = first + len(lines), lines[-1]
        if any(map(str.isdigit, self.tail)):
            if _ends_alike(self.tail, before):
                yield number, [self.tail]
            else:
                source.tally.cut_off = True


def _ends_alike(line: str, before: str) -> bool:
    """It has as many cells, and the last has lost at most a decimal that may have been a zero."""
    cells, others = (re.split(r"[,;\t|]| +", text.strip()) for text in (line, before))
    lost = len(others[-1]) - len(cells[-1])
    return len(cells) >= len(others) and lost <= (len(cells[-1].partition(".")[2]) > 2)


class _CountedFile:
    """Counts the bytes that are read, which a pipe cannot tell."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._file, self.count = file, 0

    def read(self, size: int) -> bytes:
        data = self._file.read(size)
        self.count += len(data)
        return data


class TextLines:
    """Iterates over lists of whole lines. Afterwards, `tail` is what followed the last line end."""

    def __init__(self, source: Source) -> None:
        self._source, self._at = source, line_namer(source)
        self.tail, self.encoding, self._padded = "", "utf-8", False

    def __iter__(self) -> Iterator[list[str]]:
        decoder, count = None, 0
        for data in self._byte_blocks():
            if decoder is None:
                self.encoding = encoding_of(data)
                decode = codecs.getincrementaldecoder(self.encoding)(errors="replace")
                decoder = io.IncrementalNewlineDecoder(decode, translate=True)
            text = self.tail + decoder.decode(data, final=not data)
            *lines, self.tail = text.split("\n")
            if "\0" in text:
                lines, self.tail = self._without_zeros(lines), re.sub("\0+", "\0", self.tail)
            self._check_lengths([*lines, self.tail], count + 1)
            count += len(lines)
            if lines:
                yield lines
        # A power cut can leave zeros, and DOS programs leave Ctrl-Z.
        self.tail = self.tail.strip("\0\x1a").rpartition("\0")[2]

    def _without_zeros(self, lines: list[str]) -> list[str]:
        """In most lines they are padding. In a few, a power cut ended the row before them."""
        self._padded |= sum("\0" in line for line in lines) > max(2, len(lines) / 2)
        if self._padded:
            return [line.replace("\0", "") for line in lines]
        parts = [line.rpartition("\0") for line in lines]
        self._source.tally.skipped_rows += sum(bool(cut.strip("\0")) for cut, _, _ in parts)
        return [rest for _, _, rest in parts]

    def _check_lengths(self, lines: list[str], first: int) -> None:
        if max(map(len, lines)) > MAX_LINE_LENGTH:
            number = next(n for n, line in enumerate(lines, first) if len(line) > MAX_LINE_LENGTH)
            raise RecordingError(
                f"{self._at(number)}: longer than {MAX_LINE_LENGTH} characters."
                " A log has one sample on each line."
            )

    def _byte_blocks(self) -> Iterator[bytes]:
        """The last block is empty."""
        source = self._source
        try:
            with open(source.path, "rb") as file:
                size = os.fstat(file.fileno()).st_size if file.seekable() else 0
                packed: Any = _CountedFile(file) if file.peek(2)[:2] == b"\x1f\x8b" else None
                stream, unpacked = gzip.GzipFile(fileobj=packed, mode="rb") if packed else file, 0
                while data := self._read_block(stream):
                    source.done = file.tell() / size if size else 0.0
                    unpacked += len(data)
                    if packed and unpacked > _FREE_BYTES + _MOST_EXPANSION * packed.count:
                        raise RecordingError(
                            f"{source.path} unpacks to more than {_MOST_EXPANSION} times its size."
                            " If it is a log, unpack it first."
                        )
                    yield data
        except (gzip.BadGzipFile, zlib.error) as error:
            raise RecordingError(f"{source.path}: the gzip data is damaged: {error}.") from None
        except OSError as error:
            raise RecordingError(f"{source.path}: cannot read: {error.strerror}.") from None
        yield b""

    def _read_block(self, stream: Any) -> bytes:
        """In small reads, so that all that precedes the break in a cut-off gzip file is kept."""
        data = bytearray()
        try:
            while len(data) < _BLOCK_BYTES and (part := stream.read1(_BLOCK_BYTES)):
                data += part
        except EOFError:
            self._source.tally.cut_off = True
        return bytes(data)
