"""Tables whose columns are parted by spaces, which a cell or a heading may hold too."""

import re

# Spaces that lie within a cell: after a date, and before a unit.
_INNER_SPACE = re.compile(
    r"(\d[-./]\d\d?[-./]\d{2,4})\t(?=\d\d?:)"
    r"|(\d)\t(?=(?:[AP]M|[mu]?s|m?V|mA|%|bar|psi|[kM]?Pa|[mc]?m|°C)(?:\t|$))",
    re.MULTILINE,
)
# Cells in a row with no digits, which may be the words of one, such as "over range".
_WORDS = re.compile(r"(?<![^\t])[^\t\d]+(?:\t[^\t\d]+(?![^\t]))+")
_SPACED_HEADING = re.compile(r'"([^"]*)"|([\[(][^\])]{0,20}[\])]|\S+(?: ?[\[(][^\])]{0,20}[\])])?)')


def untab(lines: list[str]) -> list[str]:
    """Columns that spaces part."""
    text = "\n".join(["\t".join(line.split()) for line in lines])
    return _INNER_SPACE.sub(r"\1\2 ", text).split("\n")


def untab_to(width: int, lines: list[str]) -> list[str]:
    """`untab`, with words joined again in the rows that have more than `width` cells."""
    lines = untab(lines)
    for index, line in enumerate(lines):
        if (extra := line.count("\t") + 1 - width) > 0:
            gaps = [words.count("\t") for words in _WORDS.findall(line)]
            if sum(gaps) == extra or (len(gaps) == 1 and gaps[0] > extra):
                lines[index] = _joined(line, extra)
            elif sum(gaps) > extra:
                # Nothing tells which columns its numbers are in, so the row counts as cut short.
                lines[index] = line.partition("\t")[0]
    return lines


def _joined(line: str, most: int) -> str:
    return _WORDS.sub(lambda words: words[0].replace("\t", " ", most), line)


def spaced_headings(line: str, width: int) -> list[str]:
    """Headings may hold spaces too: split in the way that gives one for each column."""
    line = line.lstrip("#% \ufeff").strip()
    words = [quoted or bare for quoted, bare in _SPACED_HEADING.findall(line)]
    dated = re.sub(r"(?i)\b(date|datum)\t(time|zeit|uhrzeit)\b", "datetime", "\t".join(words))
    ways = (re.split(r"\s{2,}|\t", line), words, dated.split("\t"))
    return next(([cell.strip('"') for cell in way] for way in ways if len(way) == width), words)
