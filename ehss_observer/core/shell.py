"""Advice that can be pasted into a shell."""

import re

_PLAIN = re.compile(r"[\w./:=%+-]+", re.ASCII)


def quoted(word: str) -> str:
    """A channel's name must stay text when it is pasted into a shell."""
    if _PLAIN.fullmatch(word):
        return word
    # Double quotes also work on Windows, but not every character is safe within them.
    return "'" + word.replace("'", "'\\''") + "'" if re.search(r'["$`\\!]', word) else f'"{word}"'


def column_flag(signal: str, name: str, unit: str) -> str:
    """`unit` may be a scale."""
    return f"--column {quoted(f'{signal}={name}:{unit}')}"
