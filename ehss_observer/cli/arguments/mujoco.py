"""`ehss mujoco`."""

from typing import Any


def add_mujoco(add: Any) -> None:
    pass
