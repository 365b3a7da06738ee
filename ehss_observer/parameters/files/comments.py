"""Carries a person's comments from a parameter file into the text that replaces it."""

import collections
import re
from collections.abc import Iterator

from ehss_observer.parameters.axis import TABLE
from ehss_observer.parameters.files.yaml_file import unit_comment

# A comment begins at a # after a space, unless that is within quotes.
_QUOTED_OR_COMMENT = re.compile(
    r"""(?<![^\s\[,])(?:'(?:''|[^'])*'|"(?:\\.|[^"\\])*")|(?<!\S)(#.*)"""
)
_KEY = re.compile(r"""(\s*)['"]?([^\s'":]+)['"]?\s*:(?:\s|$)""")


def with_comments(new: str, old: str) -> str:
    """Each of the old comments stays above or beside its key. With that gone, it goes last."""
    above, beside = (collections.defaultdict[str, list[str]](list) for _ in range(2))
    waiting: list[str] = []
    for key, code, comment in _lines(old):
        if code:
            above[key] += waiting
            beside[key] += filter(None, [comment])
            waiting = []
        elif comment:
            waiting.append(comment)
    lines = []
    for key, code, unit in _lines(new):
        indent = code[: len(code) - len(code.lstrip())]
        lines += [indent + comment for comment in above.pop(key, [])]
        own = _without_unit(beside.pop(key, []), unit)
        lines.append("  ".join(filter(None, [code, unit, *own])))
    for key in dict.fromkeys([*above, *beside]):
        name = key.partition("ros__parameters.")[2] or key
        unit = unit_comment(name) if name in TABLE else ""
        own = _without_unit([*above[key], *beside[key]], unit)
        lines += [f"# {name}: {each.lstrip('# ')}" for each in own]
    return "\n".join([*lines, *waiting, ""])


def _without_unit(comments: list[str], unit: str) -> list[str]:
    """What a person has added to the comment that gives a value's unit."""
    return [own for each in comments if (own := f"{each}  ".removeprefix(f"{unit}  ").strip())]


def _lines(text: str) -> Iterator[tuple[str, str, str]]:
    """Each line's dotted key, or that of the list which it goes on; its code; and its comment."""
    keys: list[tuple[int, str]] = []
    for line in text.expandtabs().splitlines():
        comment = "".join(_QUOTED_OR_COMMENT.findall(line))
        code = line.removesuffix(comment).rstrip()
        if found := _KEY.match(code):
            depth = len(found[1])
            keys = [*(each for each in keys if each[0] < depth), (depth, found[2])]
        yield ".".join(name for _, name in keys), code, comment.rstrip()
