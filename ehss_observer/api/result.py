"""What the functions return."""

from typing import Any


class Result(dict[str, Any]):
    """The figures that `--json` prints. As a string it is the text that the command prints."""

    def __init__(self, figures: dict[str, Any], lines: list[str]) -> None:
        super().__init__(figures)
        self.lines = lines

    def __str__(self) -> str:
        return "\n".join(self.lines)
