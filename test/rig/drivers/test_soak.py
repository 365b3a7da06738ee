import pytest

pytest.importorskip("pymodbus.simulator", reason="needs pymodbus 3.16, from pip")

from testkit.soak import soak

pytestmark = pytest.mark.slow


def test_the_valve_is_never_off_neutral_while_the_axis_is_disabled():
    def worked(counts):
        return counts["rounds"] >= 60 and counts["cycles with the valve open"] >= 100

    assert worked(soak(1, lambda counts: worked(counts) or counts["rounds"] >= 1000))
