"""The flow that the drift of oil and valve explains, which is kept out of f1 and f2."""

from typing import NamedTuple

from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.sample import A, B, Pair
from ehss_observer.model.valve import viscous_shape
from ehss_observer.parameters.axis import Axis


class ParameterDrift(NamedTuple):
    """How oil and valve depart from their calibration now.

    `gain` and `compliance` are shares of themselves, `null` of the spool's travel, and
    `viscous_loss` of rated flow. `spool_leakage` is in m³/s past each edge at the rated drop.
    """

    gain: float = 0.0
    null: float = 0.0
    spool_leakage: float = 0.0
    compliance: float = 0.0
    viscous_loss: float = 0.0


class Correction:
    """The sum of the flows of all the drift, with the spool at s:

    Δq = gain q + q(s + null) - q(s) + viscous_loss shape(q)
         + leakage (p_s + p_t - 2p) / Δp_rated - compliance C p'
    """

    def __init__(self, axis: Axis) -> None:
        self._circuit, self._rated = make_circuit(axis), axis.valve.rated_flow
        self.parameter_drift = ParameterDrift()

    def flows(
        self, spool: float, pressures: tuple[float, float, float], valve: Pair, compression: Pair
    ) -> Pair:
        """Into chambers A and B, in m³/s."""
        gain, null, leakage, compliance, viscous = self.parameter_drift
        p_a, p_b, p_s = pressures
        shifted = self._circuit.flows(spool + null, p_a, p_b, p_s)
        seep = self._circuit.spool_seepage(p_a, p_b, p_s)
        metered_a = (gain - 1) * valve[A] + viscous * viscous_shape(valve[A], self._rated)
        metered_b = (gain - 1) * valve[B] + viscous * viscous_shape(valve[B], self._rated)
        return (
            shifted[A] + metered_a + leakage * seep[A] - compliance * compression[A],
            shifted[B] + metered_b + leakage * seep[B] - compliance * compression[B],
        )
