"""Tells a slip in one of our names from a name that belongs to another part of the robot."""

import difflib
import re
from collections.abc import Iterable

from ehss_observer.config.axis import TABLE

# Every ROS node has these, so they say nothing about whom a section is for.
ROS_KEYS = ("use_sim_time", "start_type_description_service")
_GROUPS = {name.partition(".")[0] for name in TABLE if "." in name}
# Some of our keys end in these words, but so do everyone's.
_COMMON = ("address", "file", "frequency", "host", "name", "port", "rate", "timeout", "type")
_LIKENESS = 0.8


def resembles_a_key(name: str) -> bool:
    """Whether `name` is ours, is in one of our groups, is misspelt, or is nested wrongly."""
    name = name.lower()
    group, dot, _ = name.partition(".")
    if group in _GROUPS or (dot and _closest(group, _GROUPS)) or _closest(name, TABLE):
        return True
    if name in _COMMON:
        return False
    return any(
        key.endswith("." + name) or ("." in key and name.endswith("." + key)) for key in TABLE
    )


def corrected(pattern: str, words: Iterable[str]) -> str:
    """The node pattern, with each part that is a slip for one of `words` put right.

    `robot2` is no slip for `robot1`, nor `leg_b` for `leg_a`.
    """
    parts, words = pattern.split("/"), list(words)
    for place, part in enumerate(parts):
        swapped = [word for word in words if sorted(word) == sorted(part)]
        word = next(iter(swapped), "") or _closest(part, words)
        if word and _stem(word) != _stem(part):
            parts[place] = word
    return "/".join(parts)


def _closest(word: str, known: Iterable[str]) -> str:
    return next(iter(difflib.get_close_matches(word, list(known), 1, _LIKENESS)), "")


def _stem(word: str) -> str:
    return re.sub(r"\d+|_[a-z]{1,2}$", "", word)
