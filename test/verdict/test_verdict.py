"""Whether the samples are those of the machine that the axis describes."""

import math

from ehss_observer import LeakObserver
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.axes import HEALTHY, ram


def test_a_gain_that_wavers_about_its_limit_does_not_fit_now_and_then():
    axis = ram().replace(HEALTHY | {"driver.rate": 200})
    observer, changes, fitted = LeakObserver(axis), 0, True
    for sample in ClosedLoop(axis).run(60):
        # The command that is logged is too large, which reads as a gain 22 to 32 % low.
        gain = 0.73 + 0.05 * math.sin(0.2 * sample.time)
        observer.step(sample._replace(valve_command=sample.valve_command / gain))
        changes, fitted = changes + (observer.fits_axis != fitted), observer.fits_axis
    assert (changes, fitted) == (1, False)
