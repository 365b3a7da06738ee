"""A YAML file as its tree of nodes, however an editor has left it, and of bounded size."""

import re
import unicodedata
from pathlib import Path
from typing import Any

import yaml

from ehss_observer.core.encoding import encoding_of, guess_note
from ehss_observer.core.errors import ConfigError, warn

_MERGE = "tag:yaml.org,2002:merge"
_MAX_NESTING = 64
# In nodes. Thirty axes may each repeat every parameter.
_MAX_REPEATED = 25_000
_CHARACTERS_A_NODE = 32
_MAX_BYTES = 1 << 20
_ODD_SPACES = "[\u00a0\u2000-\u200a\u202f\u205f\u3000]"
_INVISIBLE = "[\0\u00ad\u200b\u200e\u200f\u2060\ufeff\x0c\x1a\x80-\x9f]"
_FENCE = r"(?m)^(```|~~~)\w*[ \t]*$"
_CURLY = r"(?m)(?<=[:\[,] |.\[)[“„‘]([^“„‘”’\n]{0,200})[”“’](?= *(?:$|[#,\]}]))"
_CURLY_KEY = r"(?m)^[“„‘]([^“„‘”’\n]{0,200})[”“’](?=:)"
# A comment, or in the group a quoted text, within which # begins none.
_COMMENT = r"""("[^"\n]*"|'[^'\n]*')|(?<!\S)#.*"""


class _Composer(yaml.SafeLoader):
    """Keeps count of how large each node would be with its aliases written out."""

    def __init__(self, text: str, path: str | Path) -> None:
        super().__init__(text)
        self.path, self.depth, self.repeated = path, 0, 0
        self.sizes: dict[yaml.Node, int] = {}
        self.aliased: set[yaml.Node] = set()

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()
        place = f"{self.path}, line {event.start_mark.line + 1}"
        self.depth += 1
        if self.depth > _MAX_NESTING:
            raise ConfigError(f"{place}: nested too deeply for a parameter file.")
        node: Any = super().compose_node(parent, index)
        self.depth -= 1
        if isinstance(event, yaml.AliasEvent):
            self._count_alias(node, place)
        elif isinstance(node, yaml.ScalarNode):
            self.sizes[node] = 1 + len(node.value) // _CHARACTERS_A_NODE
        elif isinstance(node, yaml.SequenceNode):
            self.sizes[node] = 1 + sum(self.sizes[item] for item in node.value)
        else:
            self.sizes[node] = 1 + sum(self.sizes[k] + self.sizes[v] for k, v in node.value)
            node.value = _merged(node.value, place)
        return node

    def _count_alias(self, node: yaml.Node, place: str) -> None:
        if node not in self.sizes:
            raise ConfigError(f"{place}: this alias stands inside its own anchor.")
        self.aliased.add(node)
        self.repeated += self.sizes[node]
        if self.repeated > _MAX_REPEATED:
            raise ConfigError(
                f"{place}: the aliases repeat more than {_MAX_REPEATED} entries,"
                " which no parameter file needs."
            )


def _merged(pairs: list[Any], place: str) -> list[Any]:
    """With each `<<` written out. Own keys win over merged ones, and earlier merges over later."""
    own = [(key, value) for key, value in pairs if key.tag != _MERGE]
    taken, merged = {key.value for key, _ in own if isinstance(key, yaml.ScalarNode)}, []
    for value in (value for key, value in pairs if key.tag == _MERGE):
        for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
            if not isinstance(source, yaml.MappingNode):
                raise ConfigError(f"{place}: << merges only groups of parameters.")
            named = [pair for pair in source.value if isinstance(pair[0], yaml.ScalarNode)]
            merged += [pair for pair in named if pair[0].value not in taken]
            taken.update(key.value for key, _ in named)
    return merged + own


def compose(text: str, path: str | Path) -> tuple[yaml.Node | None, set[yaml.Node]]:
    """The root, and the nodes that an alias refers to."""
    try:
        composer, roots = _Composer(text, path), []
        while composer.check_node():
            roots.append(composer.get_node())
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ConfigError(f"{path}, line {line}: not valid YAML: {error.problem}.") from None
    # An escape such as "\UFFFFFFFF" gets past PyYAML's own checks.
    except (yaml.YAMLError, ValueError, OverflowError):
        raise ConfigError(f"{path}: not a YAML text file.") from None
    filled = [root for root in roots if root and root.value]
    if len(filled) > 1:
        line = filled[1].start_mark.line + 1
        raise ConfigError(f"{path}, line {line}: a second YAML document. Remove the --- above it.")
    return next(iter(filled), None), composer.aliased


def read_text(path: str | Path) -> str:
    """Each line keeps its number."""
    try:
        with open(path, "rb") as stream:
            data = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path}: cannot read: {error.strerror}.") from None
    if len(data) > _MAX_BYTES:
        raise ConfigError(f"{path}: larger than 1 MiB, so not a parameter file.")
    text = data.decode(encoding := encoding_of(data), errors="replace")
    text = re.sub("\r+\n|\r", "\n", re.sub("\r{3,}", "\r", text))
    text = unicodedata.normalize("NFC", re.sub(_INVISIBLE, "", re.sub(_ODD_SPACES, " ", text)))
    text = re.sub(_CURLY_KEY, r"'\1'", re.sub(_CURLY, r"'\1'", re.sub(_FENCE, "", text)))
    for number, line in enumerate(re.sub(_COMMENT, r"\1", text).split("\n"), 1):
        if note := guess_note(encoding, line):
            # Only the letters are quoted, as the line may hold a webhook's secret.
            letters = "".join(char for char in line if not char.isascii())[:40]
            warn(f"{path}, line {number}: the letters {letters!r} may be misread. {note}")
            break
    # YAML takes `bore:63` for one word.
    return re.sub(r"(?m)^([ \t]*[a-z_][\w.]*)(?::(?=[-+.\d\[])|：)", r"\1: ", text)
