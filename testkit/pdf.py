"""The text of a PDF as Chromium writes it: one object for each page, and glyphs by number."""

import re
import zlib


def sheet_texts(pdf):
    """Without spaces, as a PDF need not hold any."""
    objects = dict(re.findall(rb"(\d+) 0 obj\n(.*?)\nendobj", pdf, re.DOTALL))

    def stream(key, owner):
        number = re.search(rb"/%s (\d+) 0 R" % key, owner)[1]
        return zlib.decompressobj().decompress(objects[number].partition(b"stream\n")[2]).decode()

    def text(page):
        fonts = re.findall(rb"/(F\d+) (\d+) 0 R", page)
        tables = {name.decode(): _letters(stream(b"ToUnicode", objects[n])) for name, n in fonts}
        letters, table = [], {}
        for font, glyphs in re.findall(r"/(F\d+) \S+ Tf|<(\w+)> Tj", stream(b"Contents", page)):
            table = tables.get(font, table)
            letters += [table.get(int(glyph, 16), "") for glyph in re.findall("....", glyphs)]
        return "".join("".join(letters).split())

    return [text(each) for each in objects.values() if re.match(rb"<</Type /Page\b", each)]


def _letters(cmap):
    table = {}
    for line in cmap.partition("endcodespacerange")[2].splitlines():
        if codes := re.findall(r"<(\w+)>", line):
            first, last = int(codes[0], 16), int(codes[-2], 16)
            *start, end = bytes.fromhex(codes[-1]).decode("utf-16-be")
            for glyph in range(first, last + 1):
                table[glyph] = "".join(start) + chr(ord(end) + glyph - first)
    return table
