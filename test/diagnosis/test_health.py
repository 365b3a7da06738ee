"""The one verdict of an axis and of an arm."""

import pytest

from ehss_observer.diagnosis.fault import Fault
from ehss_observer.diagnosis.health import State, health_of, unheard, worst_of


def test_states_rise_and_speed_falls_with_the_trouble(bench):
    severe = bench.monitor.severe_leak

    def health(*faults, caveat=""):
        return health_of(bench, {fault.kind: fault for fault in faults}, caveat)

    small, large = (Fault("internal", 0.0, size=share * severe) for share in (0.1, 0.9))
    burst = Fault("external_a", 0.0, size=0.5 * severe, severe=True)
    ladder = [
        health(),
        health(caveat="the pump is off"),
        health(small),
        health(large),
        health(small, Fault("position_frozen", 0.0)),
        health(large, burst),
    ]
    assert [each.state for each in ladder] == [0, 10, 20, 20, 30, 40]
    assert [each.speed_factor for each in ladder] == pytest.approx([1, 1, 0.9, 0.25, 0.25, 0])
    assert [each.path for each in ladder] == ["", "", *["internal"] * 3, "external_a"]
    assert worst_of(ladder[:4]) == ladder[3]
    assert worst_of([ladder[2], unheard(ladder[0], "")]).state == State.FAULT
    assert unheard(ladder[-1], "").state == State.SEVERE
