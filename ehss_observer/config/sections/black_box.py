"""What is kept of the samples around an alarm."""

from dataclasses import dataclass

from ehss_observer.config.schema import parameter


@dataclass(frozen=True)
class BlackBox:
    """The samples around each alarm and safety stop."""

    folder: str = parameter(
        "",
        "",
        "Where they are saved, or `none`. Left empty, a real machine gets a folder in the user's"
        " state folder.",
    )
    before: float = parameter(
        120.0, "s", "How much is saved from before an alarm.", at_least=1, at_most=3600
    )
    after: float = parameter(
        20.0, "s", "How much from after it. The files appear then.", at_least=0, at_most=600
    )
    megabytes: int = parameter(200, "", "The most that an axis keeps on disk.", at_least=1)
