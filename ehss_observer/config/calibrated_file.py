"""A calibrated axis file, and what it keeps of the one that it replaces: edits and comments."""

import collections
import hashlib
import itertools
import json
import os
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from ehss_observer.config.axis import TABLE
from ehss_observer.config.groups import FORMAT_VERSION
from ehss_observer.config.loading import Config
from ehss_observer.config.schema import Values
from ehss_observer.config.yaml_file import (
    Sections,
    format_sections,
    format_value,
    parse_sections,
    read_sections,
    unit_comment,
)
from ehss_observer.config.yaml_tree import read_text
from ehss_observer.core.errors import ConfigError

# A comment begins at a # after a space, unless that is within quotes.
_QUOTED_OR_COMMENT = re.compile(
    r"""(?<![^\s\[,])(?:'(?:''|[^'])*'|"(?:\\.|[^"\\])*")|(?<!\S)(#.*)"""
)
_KEY = re.compile(r"""(\s*)['"]?([^\s'":]+)['"]?\s*:(?:\s|$)""")
CALIBRATED_HEADING = "# Written by `ehss calibrate`"
# By node pattern and name.
Settings = dict[tuple[str, str], Any]
# The heading's last line. A checksum follows if all the settings are a copy of a datasheet's.
_MARK = "# Comments below this line are kept."
_HEADING = re.compile(rf"(?:#.*\n)*?{re.escape(_MARK)}(?: Checksum of the settings: (\w+))?.*\n")
# With no such line, the comments at the top are all taken for the heading.
_UNMARKED_HEADING = re.compile(rf"{re.escape(CALIBRATED_HEADING)}.*\n(?:#.*\n)*")
_CHECKSUM_LENGTH = 12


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


def with_calibrations(config: Config, by_axis: Mapping[str, Values]) -> Sections:
    """The file's sections, with these axes' calibrations replaced and any other's kept."""
    patterns = {name: f"/**/{name}/*" if config.axis_names else "/**" for name in by_axis}
    sections: Sections = {}
    for pattern, given in config.sections:
        replaced = not config.axis_names or pattern in patterns.values()
        # A key that was worked out must not be overridden by a node's own section.
        new = () if config.axis_names or pattern == "/**" else [*itertools.chain(*by_axis.values())]
        kept = {
            key: value
            for key, value in given.items()
            if not (replaced and key.startswith("calibration.")) and key not in new
        }
        sections.setdefault(pattern, {}).update(kept)
    sections.setdefault("/**", {})["format_version"] = FORMAT_VERSION
    for name, pattern in patterns.items():
        if config.axis_names:
            # Last, so that it overrides what the axes share.
            sections[pattern] = sections.pop(pattern, {})
        sections[pattern].update(by_axis[name])
    return sections


class Replaced:
    """`path` need not exist. A setting is any parameter but those that a calibration writes.

    `unread` has an error for each thing in the file that cannot be written again. It is `edited`
    unless its settings are known to be just as they were copied from a datasheet.
    """

    def __init__(self, path: str) -> None:
        self.path, self._body = path, ""
        self.settings: Settings = {}
        self.unread: list[str] = []
        self._strays: list[str] = []
        self.exists = self.edited = os.path.isfile(path) and os.path.getsize(path) > 0
        if not self.exists:
            return
        try:
            text, (sections, strays) = read_text(path), read_sections(path)
        except ConfigError as error:
            self.unread = [str(error)]
            return
        self.settings = _settings(sections)
        self.unread = [stray.error for own in strays.values() for stray in own]
        self._strays = [f"{x.name} under {key} to unset" for key in strays for x in strays[key]]
        marked = _HEADING.match(text)
        heading = marked or _UNMARKED_HEADING.match(text)
        self._body = text[heading.end() :] if heading else text
        self.edited = not marked or marked[1] != _checksum(self.settings)

    @property
    def worked_out(self) -> set[str]:
        """The names of the settings that a calibration took from a log."""
        lists = [keys for (_, name), keys in self.settings.items() if name == "valve.worked_out"]
        return {"valve.worked_out", *itertools.chain(*lists)}

    def changes(self, sections: Sections, but: Collection[str] = ()) -> list[str]:
        """Words for each setting that `sections` would change, `but` for those of these names."""
        old, new = self.settings, _as_written(sections) if self.settings else {}

        def shown(value: Any) -> str:
            return "unset" if value is None else format_value(value)

        return self._strays + [
            f"{name}{'' if pattern == '/**' else f' under {pattern}'} from {shown(then)} to"
            f" {shown(now)}"
            for pattern, name in old | new
            if name not in but
            and (then := old.get((pattern, name))) != (now := new.get((pattern, name)))
        ]

    def check(self, sections: Sections, remedy: str, but: Collection[str] = ()) -> None:
        """Raises `ConfigError` if `sections` would undo an edit. `remedy` says how to keep it."""
        if self.unread:
            raise ConfigError(
                f"{self.path} is not replaced, as this would be lost: {self.unread[0]} Correct or"
                " remove that, or choose another name."
            )
        if self.edited and (changes := self.changes(sections, but)):
            raise ConfigError(
                f"{self.path} is not replaced, as it may have been edited. That would change"
                f" {'; '.join(changes)}. {remedy}"
            )

    def successor(self, heading: str, sections: Sections, is_copy: bool) -> str:
        """The new text. `is_copy` says that a datasheet has the settings of `sections`."""
        checksum = f" Checksum of the settings: {_checksum(_as_written(sections))}"
        mark = _MARK + checksum * is_copy
        return f"{heading}{mark}\n{with_comments(format_sections(sections), self._body)}"


def is_same_file(source: str, output: str) -> bool:
    return os.path.realpath(source) == os.path.realpath(output)


def is_datasheet(source: str, output: str) -> bool:
    """Whether `source` will keep its settings: no calibration has written it, or is about to."""
    if not os.path.isfile(source) or is_same_file(source, output):
        return False
    return CALIBRATED_HEADING not in read_text(source)


def _settings(sections: Sections) -> Settings:
    return {
        (pattern, name): value
        for pattern, values in sections.items()
        for name, value in values.items()
        if name != "format_version" and not name.startswith("calibration.")
    }


def _as_written(sections: Sections) -> Settings:
    return _settings(parse_sections(format_sections(sections), "the calibration")[0])


def _checksum(settings: Settings) -> str:
    text = json.dumps(sorted(settings.items()))
    return hashlib.sha256(text.encode()).hexdigest()[:_CHECKSUM_LENGTH]
