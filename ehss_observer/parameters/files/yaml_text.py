"""A YAML file's text, however an editor, a word processor or a web page has left it."""

import codecs
import re
import unicodedata
from pathlib import Path

from ehss_observer.support.errors import ConfigError

_MAX_BYTES = 1 << 20
_ODD_SPACES = "[\u00a0\u2000-\u200a\u202f\u205f\u3000]"
_INVISIBLE = "[\u00ad\u200b\u200e\u200f\u2060\ufeff\x0c\x1a\x80-\x9f]"
_FENCE = r"(?m)^(```|~~~)\w*[ \t]*$"
_CURLY = r"(?m)(?<=[:\[,] |.\[)[“„‘]([^“„‘”’\n]{0,200})[”“’](?= *(?:$|[#,\]}]))"
_CURLY_KEY = r"(?m)^[“„‘]([^“„‘”’\n]{0,200})[”“’](?=:)"


def read_text(path: str | Path) -> str:
    """Each line keeps its number."""
    try:
        with open(path, "rb") as stream:
            data = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path}: cannot read: {error.strerror}.") from None
    if len(data) > _MAX_BYTES:
        raise ConfigError(f"{path}: larger than 1 MiB, so not a parameter file.")
    text = re.sub("\r+\n|\r", "\n", re.sub("\r{3,}", "\r", _decode(data))).rstrip("\0")
    text = unicodedata.normalize("NFC", re.sub(_INVISIBLE, "", re.sub(_ODD_SPACES, " ", text)))
    text = re.sub(_CURLY_KEY, r"'\1'", re.sub(_CURLY, r"'\1'", re.sub(_FENCE, "", text)))
    # YAML takes `bore:63` for one word.
    return re.sub(r"(?m)^([ \t]*[a-z_][\w.]*)(?::(?=[-+.\d\[])|：)", r"\1: ", text)


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", errors="replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    if data[:2].count(0) == 1:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace")
    return "".join(map(_decode_line, data.removeprefix(codecs.BOM_UTF8).splitlines(True)))


def _decode_line(line: bytes) -> str:
    """Line by line, as two editors may have had the file. Windows' code pages agree on ° and µ."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")
