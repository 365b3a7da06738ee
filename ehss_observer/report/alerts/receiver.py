"""What all receivers share. An address is a secret, so no text here or in an error quotes it."""

import abc
import hashlib
import re
import time
from collections.abc import Sequence

from ehss_observer.core.errors import EhssError
from ehss_observer.report.alerts.changes import Change
from ehss_observer.report.history_words import printable

# Chat services take these for markup, even in plain text, and each has its own way to escape them.
_LOOKALIKES = str.maketrans("<>@*`[]~|\\#&", "‹›＠∗ˋ［］∼¦⧵＃＆")
# Within a word, an underscore is no markup.
_EMPHASIS = re.compile(r"(?<![^\W_])_|_(?![^\W_])")
# In s. A change that is sent later than this says when it happened.
_LATE = 30.0
# Rounds of the hash, which make a password in an address slow to guess from the outbox.
_ROUNDS = 50_000


class Refused(EhssError):
    """A message was not taken. The text is the reason, as a clause."""


class Receiver(abc.ABC):
    """`name` is for messages, and `key` for the outbox."""

    def __init__(self, name: str, address: str) -> None:
        secret = address.encode(errors="replace")
        self.name = name
        self.key = hashlib.pbkdf2_hmac("sha256", secret, b"ehss outbox", _ROUNDS).hex()[:24]

    def room_for(self, changes: Sequence[Change]) -> int:
        """How many of these go into the next message."""
        return len(changes)

    @abc.abstractmethod
    def send(self, changes: Sequence[Change]) -> None:
        """One message. Raises `Refused`."""

    @abc.abstractmethod
    def send_doubt(self, changes: Sequence[Change]) -> None:
        """Says that these may not have arrived. Raises `Refused`."""


def as_text(text: str) -> str:
    """So that a name cannot mention everyone, or make a link.

    >>> as_text("press_1 _a_ [b](http://c) @all")
    'press_1 ＿a＿ ［b］(http:∕∕c) ＠all'
    """
    return _EMPHASIS.sub("＿", printable(text).translate(_LOOKALIKES)).replace("://", ":∕∕")


def line_of(change: Change, dated: bool) -> str:
    when = time.strftime(", %Y-%m-%d %H:%M:%S", time.localtime(change.time)) * dated
    return as_text(f"{change.name}: {change.text} ({change.label}{when})")


def lines_of(changes: Sequence[Change]) -> list[str]:
    """Of one message. Each says when it happened, unless all are of this moment."""
    times = {change.time for change in changes}
    dated = len(times) > 1 or any(time.time() - each > _LATE for each in times)
    return [line_of(change, dated) for change in changes]


def doubt_of(changes: Sequence[Change]) -> str:
    names = ", ".join(dict.fromkeys(change.name for change in changes))
    return as_text(f"An alert may be lost, as its sender was killed. Look at the page of: {names}.")
