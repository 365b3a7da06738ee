"""A segment: part of a stroke or a hold, in which each port keeps its state.

For each chamber whose flow is known, its mean flows obey

    unexplained = Σ sizes × pressure terms + Σ nuisances × signatures + the stroke's error + noise
"""

import numpy as np

from ehss_observer.verdict.inference.margins import Margin
from ehss_observer.verdict.inference.null_shift import ShiftedFlows
from ehss_observer.verdict.inference.state import Terms


class Segment:
    """Flows are shares of rated flow, and pairs and the rows of `signatures` are by chamber.

    A chamber's balance is `known`, or a bound while it may be `drawing` oil, or else says nothing.
    In a `shut` segment no oil passes the valve. The piston ends in `zone`.

    `elapsed` is the time in s since the segment before. The pressure `terms` are each path's flow
    for a unit size, and `zone_terms` the internal one's by law, in each zone passed. `error` and
    `noise` are standard deviations. `memory` is the share of the error that lasts from the segment
    before, and `swept` the flow that the valve or the piston accounts for. In a `stationary`
    segment the valve passes oil, and the piston takes next to none of it, or gives way to its load.
    It has `shifted` flows where the null may have been trimmed.

    `pressures` are those of A, B and the supply, as shares of the supply's setting. A chamber is
    `filled` by the valve or not. An accumulator on it would take `gas_flow`, give or take
    `gas_noise`. `risen` is by how much each pressure has changed since its chamber was last known,
    and `by_scale` is p · dq/dp of the valve's flows, by [2 · sensor + chamber]. `rewound` is what
    the piston displaces if it retracts, and else zero. The speed that the valve asks for has
    `hastened` since the last segment, by that share of the piston's. `margin` is a reading of the
    pump's.
    """

    def __init__(self, elapsed: float) -> None:
        self.elapsed, self.zone = elapsed, 0
        self.shut = self.stationary = False
        self.known = [False, False]
        self.drawing = [False, False]
        self.unexplained = [0.0, 0.0]
        self.error = [0.0, 0.0]
        self.memory = [0.0, 0.0]
        self.noise = [0.0, 0.0]
        self.swept = [0.0, 0.0]
        self.pressures = [0.0, 0.0, 0.0]
        self.filled = [False, False]
        self.gas_flow = [0.0, 0.0]
        self.gas_noise = [0.0, 0.0]
        self.rewound = [0.0, 0.0]
        self.risen = [0.0, 0.0]
        self.by_scale = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
        self.hastened = 0.0
        self.margin: Margin | None = None
        self.terms: Terms = []
        self.shifted: ShiftedFlows | None = None
        self.zone_terms: dict[int, list[float]] = {}
        self.signatures: np.ndarray
