"""Whether one leak could account for the flows that a check is about to blame on something else."""

from collections.abc import Iterable

from ehss_observer.model.leaks import SIGNATURES
from ehss_observer.model.sample import Pair
from ehss_observer.model.window import Window

# A leak explains the flows if it leaves less than this share of them.
_MISFIT = 0.3
# The model's error excuses more, up to this share.
_MOST_MISFIT = 0.5
# A check compares this many windows with a leak at most, which is ten seconds.
LONGEST_COMPARISON = 200
# From this share of its travel on, the spool has been asked for all that it can give.
SATURATED = 0.95
_SIGNS = SIGNATURES.tolist()


class Imbalance:
    """`unexplained` is the flow into each chamber beyond its port's and the known leaks', in m³/s.

    It counts only for the chambers that are `known`. `error` is the model's standard deviation.
    """

    def __init__(self, window: Window) -> None:
        self.window = window
        self.unexplained = [0.0, 0.0]
        self.error = [0.0, 0.0]
        self.known = [self.window.ports[0] != 0, self.window.ports[1] != 0]

    def counting(self, side: int) -> "Imbalance":
        """The same, with this chamber known too."""
        other = Imbalance(self.window)
        other.unexplained = self.unexplained
        other.error = self.error
        other.known[side] = True
        return other


class _LeastSquares:
    """Least squares for q = k Δp and q = k sqrt(Δp) on each path, with k ≥ 0.

    One k holds throughout, unless `let_grow` is called between windows.
    """

    def __init__(self) -> None:
        self.total = 0.0
        # Σ q · shape and Σ shape², for each path under the first law, and then under the second.
        self._along, self._squares = [0.0] * 6, [0.0] * 6
        # For each shape, those two sums over each earlier stretch that has a k of its own.
        self._stretches: dict[int, list[Pair]] = {}

    def add(self, window: Window, side: int, flow: float) -> None:
        self.total += flow * flow
        for path in range(3):
            sign = _SIGNS[side][path]
            if sign:
                laminar, turbulent = sign * window.drops[path], sign * window.root_drops[path]
                self._along[path] += flow * laminar
                self._along[3 + path] += flow * turbulent
                self._squares[path] += laminar * laminar
                self._squares[3 + path] += turbulent * turbulent

    def let_grow(self) -> None:
        """From here on k may be larger. A stretch whose k is smaller joins the one before, which is
        isotonic regression by pooling adjacent violators.
        """
        for shape in range(6):
            stretches = self._stretches.setdefault(shape, [])
            along, squares = self._along[shape], self._squares[shape]
            while stretches and along * stretches[-1][1] <= stretches[-1][0] * squares:
                earlier = stretches.pop()
                along, squares = along + earlier[0], squares + earlier[1]
            if squares:
                stretches.append((along, squares))
            self._along[shape] = self._squares[shape] = 0.0

    def fits(self, scale: float, excused: float) -> bool:
        """Whether the best shape leaves little of `scale`. Both are sums of squared flows."""
        explained = 0.0
        for shape in range(6):
            own = _explained(self._along[shape], self._squares[shape])
            for along, squares in self._stretches.get(shape, ()):
                own += _explained(along, squares)
            explained = max(explained, own)
        allowed = min(_MISFIT**2 * scale + excused, _MOST_MISFIT**2 * scale)
        return self.total - explained <= allowed


def _explained(along: float, squares: float) -> float:
    """The sum of squared flows that the best k ≥ 0 accounts for."""
    return along * along / max(squares, 1e-30) if along > 0 else 0.0


def leak_explains(imbalances: Iterable[Imbalance], growing: bool = False) -> bool:
    """It may be a new leak beside the known ones, or one that they have got wrong.

    Its size is constant. One that is `growing` may have any sizes that never fall.
    """
    beside, instead, excused = _LeastSquares(), _LeastSquares(), 0.0
    for each in imbalances:
        for side in range(2):
            if each.known[side]:
                beside.add(each.window, side, each.unexplained[side])
                instead.add(each.window, side, each.window.leak[side])
                excused += (2 * each.error[side]) ** 2
        if growing:
            beside.let_grow()
            instead.let_grow()
    larger = max(beside.total, instead.total)
    return beside.fits(beside.total, excused) or instead.fits(larger, excused)
