"""What is kept of the samples around an alarm."""

from dataclasses import dataclass

from ehss_observer.config.schema import parameter


@dataclass(frozen=True)
class BlackBox:
    """The samples around each alarm and safety stop."""

    folder: str = parameter("", "", "Where they are saved, or `none`.")
