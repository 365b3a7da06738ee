"""A loader that lowers by gravity, and so never fills its rod side under pressure."""

from ehss_observer.calibration.coverage import check_coverage, unseen_edges
from ehss_observer.calibration.run import PreparedLog
from ehss_observer.config.loading import complete_axis
from ehss_observer.core.units import BAR
from testkit.sketched import RATED, sketched_log


def test_it_is_calibrated_without_that_edge():
    log = sketched_log("sensing", "a").copy()
    log[log[:, 1] < 0, 3] = -0.3 * BAR
    axis = complete_axis(RATED | {"cylinder.load_holding": "a"}, "test")
    check_coverage(run := PreparedLog([log], axis), axis)
    assert unseen_edges(run, axis) == ("supply_to_b",)
