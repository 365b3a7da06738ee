"""All that the live page may ask of a running axis. None of it can move one."""

import functools

from ehss_observer.core.errors import EhssError
from ehss_observer.history.records import REPAIRED, Event
from ehss_observer.history.totals import ALL
from ehss_observer.report.live.workbench import Link
from ehss_observer.ros.clients.samples import live_blocks
from ehss_observer.ros.clients.services import trigger


def link_to(namespace: str) -> Link:
    return Link(functools.partial(live_blocks, namespace), functools.partial(_tell, namespace))


def _tell(namespace: str, event: Event) -> None:
    service = f"note_repair/{event.part or ALL}" if event.kind == REPAIRED else "acknowledge"
    for _, obeyed, words in trigger(namespace, service, for_arm=False):
        if not obeyed:
            raise EhssError(words)
