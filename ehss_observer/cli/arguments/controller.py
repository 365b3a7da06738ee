"""`ehss controller`."""

from typing import Any


def add_controller(add: Any) -> None:
    pass
