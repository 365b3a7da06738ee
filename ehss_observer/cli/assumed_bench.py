"""With no `--config`, a log is judged as the paper's bench. Say so, and check that it fits."""

import argparse
import statistics
from collections.abc import Iterable, Iterator

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import RecordingError
from ehss_observer.core.units import BAR, MM

_ADVICE = "For a machine of your own, run `ehss init`, fill in that file, and give it as --config."
# In s: several times the spool's lag.
_SPELL = 0.4
_LEAST_SPELLS, _ENOUGH_SPELLS, _AGREEMENT = 4, 40, 0.75
# Of the expected speed. A leak, or a weak valve, can only slow the bench so much.
_SLOWEST, _FASTEST = 0.35, 2.0


def bench_notice(options: argparse.Namespace, axis: Axis) -> list[str]:
    """A sentence for the result, or none where the user has named the axis."""
    return [] if options.config else [f"{_assumption(options, axis)} {_ADVICE}"]


def _assumption(options: argparse.Namespace, axis: Axis) -> str:
    changed = ", as changed by --set" if options.set else ""
    cylinder = axis.cylinder
    return (
        f"No --config was given, so the axis is taken to be the paper's bench{changed}:"
        f" a bore of {cylinder.bore / MM:g} mm, a stroke of {cylinder.stroke / MM:g} mm,"
        f" and {axis.supply.pressure / BAR:g} bar."
    )


def fitting_blocks(
    options: argparse.Namespace, axis: Axis, blocks: Iterable[np.ndarray]
) -> Iterator[np.ndarray]:
    """Passes the blocks on. With no `--config`, it refuses those of another machine."""
    if options.config:
        yield from blocks
        return
    fit = _Fit(axis)
    try:
        for values in blocks:
            fit.add(values)
            yield values
        fit.judge()
    except RecordingError as error:
        raise RecordingError(f"{error} {bench_notice(options, axis)[0]}") from None


class _Fit:
    """Judges by the first motion, and so leaves later faults to the observer."""

    def __init__(self, axis: Axis) -> None:
        self._axis, self._rest = axis, np.empty((0, 6))
        self._ratios: list[float] = []
        self._samples = self._overpressed = 0
        self._supply, supply = 0.0, axis.supply
        relief = supply.relief_valve * supply.relief_gain * supply.relief_max_command
        self._highest = 1.1 * max(relief, 1.2 * supply.pressure)

    def add(self, values: np.ndarray) -> None:
        if len(self._ratios) >= _ENOUGH_SPELLS:
            return
        values = values[np.isfinite(values[:, :6]).all(axis=1), :6]
        over = values[values[:, 4] > self._highest, 4]
        self._samples, self._overpressed = (
            self._samples + len(values),
            self._overpressed + len(over),
        )
        self._supply = float(np.median(over)) if len(over) else self._supply
        rest = np.vstack([self._rest, values])
        while len(rest) and (end := np.searchsorted(rest[:, 0], rest[0, 0] + _SPELL)) < len(rest):
            self._compare(rest[: end + 1])
            rest = rest[max(end, 1) :]
        self._rest = rest[-100_000:]
        if len(self._ratios) >= _ENOUGH_SPELLS:
            self.judge()

    def _compare(self, spell: np.ndarray) -> None:
        """Note the piston's speed as a share of what the filling edge gives."""
        time, command, p_a, p_b, p_s, position = spell.T
        valve, cylinder = self._axis.valve, self._axis.cylinder
        opening, travel = command / valve.max_command, position[-1] - position[0]
        along = np.sign(travel) * opening - valve.overlap
        # A piston that stands, or turns round, tells nothing of its size.
        if not 0 < time[-1] - time[0] < 2 * _SPELL or abs(travel) < 0.5 * MM or along.min() < 0.02:
            return
        pressure, area = (p_a, cylinder.area_a) if travel > 0 else (p_b, cylinder.area_b)
        drop = np.maximum(p_s - pressure, 0) / valve.rated_pressure_drop
        flow = valve.rated_flow * np.mean(along * (1 if valve.compensated else drop**0.5))
        if flow > 0:
            self._ratios.append(abs(travel) / (time[-1] - time[0]) * area / flow)

    def judge(self) -> None:
        if self._overpressed > self._samples / 2:
            raise RecordingError(
                f"The log does not fit the axis: its supply is at {self._supply / BAR:.0f} bar."
            )
        ratios = self._ratios
        off = max(sum(r < _SLOWEST for r in ratios), sum(r > _FASTEST for r in ratios))
        if len(ratios) >= _LEAST_SPELLS and off >= _AGREEMENT * len(ratios):
            raise RecordingError(
                f"The log does not fit the axis: its piston moves {statistics.median(ratios):.2g}"
                " times as fast as this valve would drive it."
            )
