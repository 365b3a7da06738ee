"""Where the bytes of a user's file become text."""

import codecs
import contextlib
import inspect
import re
from typing import Any

# What chardet may answer. Among all that it knows, some rare code page fits any few letters.
_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1250", "cp1251", "cp1252", "cp932", "euc_jis_2004", "gb18030", "big5hkscs", "cp949"),
)
# A byte beyond ASCII, other than ° ± ² ³ µ: alone, °F and µm would pass for Chinese or Korean.
_LETTER = re.compile(rb"[\x80-\xaf\xb4\xb6-\xff]")
# A character that only the right code page gives: not those signs, nor our messages' ellipsis.
_GUESSED = re.compile(r"[^\0-\x7f°±²³µμ…]")
# chardet is shown this many bytes at most, as its older versions are slow.
_SAMPLE_BYTES = 4096
# Before version 7, chardet gives no answer for a header of a few words, unless it is repeated.
_REPEATS = 4


def encoding_of(head: bytes) -> str:
    """The codec for a file that begins with `head`.

    >>> encoding_of("Время;Давление;Положение\\n0;1;2\\n".encode("cp1251"))
    'cp1251'
    """
    # In UTF-16, every other byte of plain text is zero.
    if 4 * head[:400].count(0) <= len(head[:400]):
        with contextlib.suppress(UnicodeDecodeError):
            codecs.getincrementaldecoder("utf-8")().decode(head)
            return "utf-8-sig"
        # Rows of numbers would drown the few letters that tell the language.
        head = b"".join(filter(_LETTER.search, head.splitlines(True)))
    import chardet  # up to 0.2 s, which a file in UTF-8 is spared

    options: dict[str, Any] = {"include_encodings": _ENCODINGS, "empty_input_encoding": "cp1252"}
    # The chardet that rosdep installs is older than 7.2, and cannot be given a choice.
    if "include_encodings" not in inspect.signature(chardet.detect).parameters:
        options, head = {}, head * _REPEATS
    found = chardet.detect(head[:_SAMPLE_BYTES], **options)
    return codecs.lookup(found["encoding"] or "cp1252").name


def decode(data: bytes) -> str:
    """Bytes that fit no character become U+FFFD."""
    return data.decode(encoding_of(data), errors="replace")


def guess_note(encoding: str, text: str) -> str:
    """What to tell the user if the letters of `text` rest on a guessed `encoding`; else nothing."""
    if encoding.startswith("utf") or not _GUESSED.search(text):
        return ""
    return (
        f"The file is not in UTF-8, and was read as {encoding}, which is a guess. Save it as UTF-8."
    )
