"""A worn seal makes the pressures equal early in a hold, and then passes no more oil."""

import numpy as np
import pytest

from ehss_observer.core.units import BAR, MM
from ehss_observer.model.chambers import Chambers
from ehss_observer.verdict.hold_test.limit import Limit
from ehss_observer.verdict.hold_test.seconds import Readings
from ehss_observer.verdict.hold_test.verdict import judge
from testkit.owned import datasheet


def judged(holding, lag, load, limit="50 mL/min"):
    """Side B's pressure nears side A's with this lag in s, under a constant load in bar."""
    axis = datasheet("loader").replace({"cylinder.load_holding": holding})
    chambers, time = Chambers(axis), np.arange(301.0)
    ratio = chambers.area_b / chambers.area_a
    p_b = BAR * (10 + (load / (1 - ratio) - 10) * (1 - np.exp(-time / lag)))
    pressures, position = np.array([load * BAR + ratio * p_b, p_b]), [0.3]
    for rises in np.diff(pressures).T:
        squeezed = np.dot(chambers.compliances(position[-1]), rises)
        position.append(position[-1] - squeezed / (chambers.area_a - chambers.area_b))
    hold = Readings(time, pressures, np.array(position), np.full(len(time), 50.0))
    return judge(hold, np.array([0.01 * MM, 0.01 * BAR]), axis, Limit.parse(limit)), hold


@pytest.mark.parametrize("load", [50, 70])
@pytest.mark.parametrize("lag", [3, 15, 40])
@pytest.mark.parametrize("holding", ["none", "a", "b", "both"])
def test_it_fails_whichever_valves_may_have_opened(holding, lag, load):
    assert judged(holding, lag, load)[0].result == "fail"


def test_a_limit_on_the_drift_counts_the_whole_sink():
    sunk = np.ptp(judged("both", 15, 70)[1].position)
    test, _ = judged("both", 15, 70, f"{0.8 * sunk / MM:.1f} mm/5 min")
    assert (test.result, -300 * test.drift) == ("fail", pytest.approx(sunk))
