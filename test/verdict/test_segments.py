"""What a segment hands to the posterior."""

import math

import pytest

from ehss_observer import load_axis
from ehss_observer.core.units import BAR
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.priors import Nuisances
from ehss_observer.model.sample import B
from ehss_observer.verdict.inference.segmenter import Segmenter
from testkit.tracking import CRANE
from testkit.windows import window_of

STEP, STILL = 0.05, (0.0, 0.0)


def segment_of(axis, ports, spool=0.0, valve=STILL, compression=STILL, leak=STILL):
    drops = 92 * BAR, 100 * BAR, 8 * BAR
    window = window_of(
        duration=STEP,
        step=0.01,
        spool=spool,
        position=0.3,
        leak=leak,
        valve=valve,
        compression=compression,
        pressures=(100 * BAR, 8 * BAR, 125 * BAR),
        drops=drops,
        root_drops=tuple(map(math.sqrt, drops)),
        ports=ports,
    )
    segmenter = Segmenter(axis, make_circuit(axis).priors())
    while not (segments := segmenter.take(window, STEP, True)):
        pass
    return segments[0]


@pytest.mark.parametrize(("deviations", "kept"), [(1, 0.0), (100, 1.0)])
def test_a_change_of_pressure_that_is_only_noise_says_nothing_of_the_oils_stiffness(
    deviations, kept
):
    axis = load_axis(CRANE)
    volume = Chambers(axis).compliances(0.3)[B] * deviations * axis.calibration.pressure_noise
    flow = volume / make_circuit(axis).priors().segment_time
    segment = segment_of(axis, (Port.SHUT, Port.SHUT), compression=(0.0, flow))
    row = Nuisances(*segment.signatures[B] * axis.valve.rated_flow)
    assert -row.compliance / flow == pytest.approx(kept, abs=0.01)
    assert bool(row.air) == bool(kept)


def test_an_outlet_that_has_just_opened_repeats_no_better_than_the_inlet_on_the_same_spool():
    axis = load_axis(CRANE)
    circuit, flow = make_circuit(axis), 0.03 * axis.valve.rated_flow
    assert circuit.repeatability(-flow) >= axis.calibration.error.stroke > 0


@pytest.mark.parametrize(("lost", "known"), [(0.0, True), (0.5, False)])
def test_oil_that_charges_a_vented_line_is_not_missed_in_the_chamber(lost, known):
    axis = load_axis(CRANE)
    flow, ports = 0.1 * axis.valve.rated_flow, (Port.UNKNOWN, Port.FILLING)
    segment = segment_of(axis, ports, -0.35, (0.0, flow), leak=(0.0, -lost * flow))
    assert segment.known[B] == known
