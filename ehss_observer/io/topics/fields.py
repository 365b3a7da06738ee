"""The numbers in a message of any type, by paths such as `/data/1` or `/boom/position`.

A message is rclpy's or rosbags'. Where a list of names stands beside lists of values, as in a
`JointState`, a `DynamicJointState` or `NamedValues`, a name stands for its place in those lists.
"""

import array
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

_NAME_LISTS = "name", "names", "joint_names", "interface_names", "interface_groups"
_NO_SIGNALS = "header", "layout", "__msgtype__"
_LISTS, _NUMBERS = (list, array.array, np.ndarray), (int, float, np.number, np.bool_)
# A longer array is an image or a scan.
_LONGEST_ARRAY = 64


@functools.lru_cache(maxsize=1024)
def _fields(kind: Any) -> tuple[str, ...]:
    names = (
        getattr(kind, "__dataclass_fields__", None)
        or getattr(kind, "get_fields_and_field_types", dict)()
    )
    # Constants are in capitals.
    return tuple(name for name in names if name not in _NO_SIGNALS and not name.isupper())


def _named_lists(message: Any) -> tuple[list[str], dict[str, Any]]:
    """Its names, and the lists beside them by the path that follows a name."""
    fields = _fields(message.__class__)
    for key in _NAME_LISTS:
        if key in fields and isinstance(names := getattr(message, key), list):
            lists = {
                f"/{field}": values
                for field in fields
                if field != key and isinstance(values := getattr(message, field), _LISTS)
            }
            return names, lists if len(lists) != 1 else {"": lists.popitem()[1]}
    return [], {}


def stamp_of(message: Any) -> int:
    """A message's stamp in ns; 0 if it has none."""
    stamp = message.header.stamp if hasattr(message, "header") else None
    return stamp.sec * 1_000_000_000 + stamp.nanosec if stamp else 0


def numbers(value: Any, path: str = "") -> Iterator[tuple[str, float]]:
    """Each number in a message, with its path."""
    if isinstance(value, _NUMBERS):
        yield path, float(value)
    elif isinstance(value, _LISTS):
        for index, each in enumerate(value if len(value) <= _LONGEST_ARRAY else ()):
            yield from numbers(each, f"{path}/{index}")
    else:
        names, lists = _named_lists(value)
        # A trajectory's points stand beside its names too, but not one for each.
        named = [v for v in lists.values() if names and len(v) == len(names)]
        for suffix, values in lists.items():
            for name, each in zip(names, values if len(values) == len(names) else (), strict=False):
                yield from numbers(each, f"{path}/{name}{suffix}")
        for field in _fields(value.__class__):
            if not any(getattr(value, field) is values for values in named):
                yield from numbers(getattr(value, field), f"{path}/{field}")


def pick(value: Any, path: str) -> float | None:
    """The number at that path, if the message has one. A list's place may be named or counted."""
    if not path:
        return float(value) if isinstance(value, _NUMBERS) else None
    first, slash, rest = path[1:].partition("/")
    if isinstance(value, _LISTS):
        inside = first.isdecimal() and int(first) < len(value)
        return pick(value[int(first)], slash + rest) if inside else None
    number = (
        pick(getattr(value, first), slash + rest) if first in _fields(value.__class__) else None
    )
    if number is not None:
        return number
    names, lists = _named_lists(value)
    for index, name in enumerate(names):
        # A joint's name may have a slash of its own.
        if path.startswith(name, 1):
            after = path[1 + len(name) :]
            for suffix, values in lists.items():
                if f"{after}/".startswith(f"{suffix}/") and index < len(values):
                    number = pick(values[index], after[len(suffix) :])
                    if number is not None:
                        return number
    return None
