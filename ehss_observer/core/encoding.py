"""Where the bytes of a user's file become text."""

import codecs
import contextlib
import re

# What chardet may answer, each with the codec to read it by. It names some code pages by an
# older standard, which lacks characters that Windows writes, such as ㎜.
_CODECS = {
    "shift_jis": "cp932",
    "shift_jis_2004": "cp932",
    "gb2312": "gb18030",
    "euc-kr": "cp949",
    "big5": "cp950",
    **{name: name for name in ("cp932", "cp949", "gb18030", "euc-jp")},
    **{name: name for name in ("windows-1250", "windows-1251", "utf-8-sig", "utf-16", "utf-32")},
    **{name: name for name in ("utf-16le", "utf-16be", "utf-16-le", "utf-16-be")},
}
# Any other answer is a rare code page that a few accents happen to fit, and is taken for this one.
_WESTERN = "cp1252"
# A byte beyond ASCII, other than ° ± ² ³ µ: alone, °F and µm would pass for Chinese or Korean.
_LETTER = re.compile(rb"[\x80-\xaf\xb4\xb6-\xff]")
# chardet is shown this many bytes at most, as its older versions are slow.
_SAMPLE_BYTES = 4096
# Before version 7, chardet gives no answer for a header of a few words, unless it is repeated.
_REPEATS = 4


def encoding_of(head: bytes) -> str:
    """The codec for a file that begins with `head`.

    >>> encoding_of("Время;Давление;Положение\\n0;1;2\\n".encode("cp1251"))
    'windows-1251'
    """
    # In UTF-16, every other byte of plain text is zero.
    if 4 * head[:400].count(0) > len(head[:400]):
        sample = head
    else:
        with contextlib.suppress(UnicodeDecodeError):
            codecs.getincrementaldecoder("utf-8")().decode(head)
            return "utf-8-sig"
        # Rows of numbers would drown the few letters that tell the language.
        sample = b"".join(filter(_LETTER.search, head.splitlines(True))) * _REPEATS
    import chardet  # up to 0.2 s, which a file in UTF-8 is spared

    name = chardet.detect(sample[:_SAMPLE_BYTES])["encoding"] or ""
    return _CODECS.get(name.lower(), _WESTERN)


def decode(data: bytes) -> str:
    """Bytes that fit no character become U+FFFD."""
    return data.decode(encoding_of(data), errors="replace")
