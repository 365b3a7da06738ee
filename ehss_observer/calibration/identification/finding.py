"""One thing that the log has shown of the machine."""

from typing import Any, NamedTuple


class Finding(NamedTuple):
    """The `value` of a `key` of the axis file, in SI units, and the `reason` with its figures.

    It is `assumed` if the log could not tell. `stated` is the file's word that it overrules.
    """

    key: str
    value: Any
    reason: str
    assumed: bool = False
    stated: Any = None
    # If not, it is only said.
    is_written: bool = True
