"""What only a machine's work as a whole can show, as one of its files may be too short."""

from collections.abc import Iterable, Iterator

from ehss_observer.io.samples.drawn_lines import DrawnLines
from ehss_observer.io.samples.ranges import RangeCheck
from ehss_observer.io.samples.wiring import WiringCheck
from ehss_observer.io.table import Block, Source


def as_one_machine(
    blocks: Iterable[Block], source: Source, lines: DrawnLines | None = None
) -> Iterator[Block]:
    """Takes a historian's lines out, and checks the units and the wiring.

    The units of a log `among_others` are checked as its file is read. `lines` has seen the rows
    before these, if there were any.
    """
    checks: list[RangeCheck | WiringCheck] = [] if source.among_others else [RangeCheck(source)]
    if source.axis:
        checks.append(WiringCheck(source, source.axis))
        blocks = (lines or DrawnLines(source.axis)).undrawn(blocks, source)
    for block in blocks:
        for check in checks:
            check(block)
        yield block
    for check in checks:
        check.finish()
