"""Mail and chat messages for people, through Apprise."""

import contextlib
import importlib
import itertools
import logging
from collections.abc import Iterator, Sequence

from ehss_observer.core.errors import EhssError
from ehss_observer.offline.fleet_file import Addresses
from ehss_observer.report.alerts.changes import Change
from ehss_observer.report.alerts.receiver import (
    Receiver,
    Refused,
    as_text,
    doubt_of,
    line_of,
    lines_of,
)
from ehss_observer.report.alerts.webhook import Webhook
from ehss_observer.verdict.status import ACTIONS, NONE, SERVICE, STOP

# These write addresses, or the paths in them, to a program's log.
_LOGGERS = "apprise", "urllib3", "requests_oauthlib", "oauthlib"
_TYPES = {STOP: "failure", SERVICE: "failure", NONE: "success"}
# The share of a service's longest message that is used. Escaping for Markdown takes the rest.
_FILL = 0.7


def receivers_of(addresses: Addresses) -> list[Receiver]:
    """Raises `EhssError` for an address that cannot work."""
    hooks = [Webhook(addresses.webhook)] if addresses.webhook else []
    numbers = {address: number for number, address in enumerate(addresses.notify, 1)}
    return [*hooks, *itertools.starmap(Notifier, numbers.items())]


class Notifier(Receiver):
    """`number` is the address's place in the user's list."""

    def __init__(self, address: str, number: int) -> None:
        super().__init__(f"Address {number} of notify", address)
        try:
            apprise = importlib.import_module("apprise")
        except ImportError:
            raise EhssError(
                "notify needs the extra of that name. Install it with: pip install apprise"
            ) from None
        self._apprise, service = apprise.Apprise(), None
        asset = apprise.AppriseAsset(async_mode=False)
        asset.app_id = asset.app_desc = "ehss"
        # Its errors may quote the address.
        with _unlogged(), contextlib.suppress(Exception):
            service = apprise.Apprise.instantiate(address, asset=asset)
        if service is None or not self._apprise.add(service):
            raise EhssError(
                f"{self.name} is not one that Apprise can use. Try it with: apprise -vv -b test"
                " ADDRESS"
            )
        self.name += f" ({service.service_name})"
        self._room = _FILL * service.body_maxlen

    def room_for(self, changes: Sequence[Change]) -> int:
        lengths = itertools.accumulate(len(line_of(each, True).encode()) + 2 for each in changes)
        return max(1, sum(length <= self._room for length in lengths))

    def send(self, changes: Sequence[Change]) -> None:
        latest = {change.name: change for change in changes}.values()
        worst = min(latest, key=lambda change: ACTIONS.index(change.entry["action"]))
        more = f", and {len(changes) - 1} more" * (len(changes) > 1)
        title = as_text(f"{worst.name}: {worst.entry['headline']}{more}")
        kind = _TYPES.get(worst.entry["action"], "warning")
        self._notify(title, "\n\n".join(lines_of(changes)), kind)

    def send_doubt(self, changes: Sequence[Change]) -> None:
        self._notify("An alert may be lost", doubt_of(changes), "warning")

    def _notify(self, title: str, body: str, kind: str) -> None:
        with _unlogged(), contextlib.suppress(Exception):
            if self._apprise.notify(body, title, kind, body_format="text"):
                return
        raise Refused("it could not be reached, or refused the message")


@contextlib.contextmanager
def _unlogged() -> Iterator[None]:
    loggers = [logging.getLogger(name) for name in _LOGGERS]
    before = [(logger.propagate, logger.handlers) for logger in loggers]
    for logger in loggers:
        logger.propagate, logger.handlers = False, [logging.NullHandler()]
    try:
        yield
    finally:
        for logger, state in zip(loggers, before, strict=True):
            logger.propagate, logger.handlers = state
