"""The clock of the stamps, and each node's account of how well it keeps time."""

import math
import time
from collections import deque

# Stamps are the system time at start-up plus steady time since, so a clock step cannot move them.
_STEADY_TO_STAMP = time.time_ns() - time.monotonic_ns()
# A latency beyond this means that the stamps are from another clock, such as a bag's.
_FOREIGN_CLOCK = 10**10


def stamp_now() -> int:
    return time.monotonic_ns() + _STEADY_TO_STAMP


class Timing:
    """Counts handled samples. Latency runs from a sample's stamp to the end of the work on it."""

    def __init__(self, period: float) -> None:
        self.allow(period)
        self.samples = self.lost = self.overruns = 0
        self.rate = 0.0
        self._rates = deque([math.inf], maxlen=5)
        self._sequence, self._interrupted, self._handled_at = -1, -1, 0
        self._latencies: deque[int] = deque(maxlen=30000)
        self._reviewed = stamp_now(), 0
        self._figures: dict[str, str] = {}

    def allow(self, latency: float) -> None:
        """A longer latency than this, in s, counts as an overrun."""
        self._allowed = round(latency * 1e9)

    def record(self, stamp: int, sequence: int) -> None:
        now = self._handled_at = stamp_now()
        if sequence < self._sequence:
            # An outlier or a second publisher, after which the count goes on from here.
            self._interrupted = self._sequence
        elif sequence > self._sequence + 1 and self.samples:
            resumed = self._sequence < self._interrupted < sequence
            self.lost += sequence - (self._interrupted if resumed else self._sequence) - 1
        self._sequence = sequence
        self.samples += 1
        self._latencies.append(now - stamp)

    @property
    def best_recent_rate(self) -> float:
        """Over the last few reviews, so that one hiccup does not look like a lack of speed."""
        return max(self._rates)

    def silence(self) -> float:
        """Seconds since the last sample was handled."""
        return (stamp_now() - self._handled_at) / 1e9

    def review(self) -> None:
        """Close the interval since the last review. Safe to call from another thread."""
        latencies, self._latencies = self._latencies, deque(maxlen=self._latencies.maxlen)
        (then, count), self._reviewed = self._reviewed, (stamp_now(), self.samples)
        self.rate = 1e9 * (self._reviewed[1] - count) / (self._reviewed[0] - then)
        self._rates.append(self.rate)
        ordered = sorted(latency for latency in latencies if abs(latency) < _FOREIGN_CLOCK)
        self._figures = {}
        if 2 * len(ordered) > len(latencies):
            self.overruns += sum(latency > self._allowed for latency in ordered)
            for name, share in (("median", 0.5), ("99th percentile", 0.99), ("maximum", 1)):
                latency = ordered[round(share * (len(ordered) - 1))]
                self._figures[f"latency {name} [ms]"] = f"{latency / 1e6:.3f}"

    def values(self) -> dict[str, str]:
        return {
            "rate [Hz]": f"{self.rate:.1f}",
            "samples": str(self.samples),
            "lost samples": str(self.lost),
            "overruns": str(self.overruns),
            **self._figures,
        }
