import numpy as np
import pytest

from ehss_observer.calibration.margin_fit import common_margin, fit_margin
from ehss_observer.calibration.run import PreparedLog
from ehss_observer.core.units import BAR
from testkit.axes import boom

LOADS = np.linspace(40, 140, 8) * BAR
SUPPLY = 200 * BAR


def test_the_margin_is_fitted_only_where_the_supply_is_measured():
    axis = boom().replace({"supply.pressure": SUPPLY})
    time = np.arange(0, 32, 0.02)
    load = LOADS[(time // 4).astype(int)]
    command = np.where(time % 4 < 3, 0.6 * axis.valve.max_command, 0.0)
    still = np.ones_like(time)
    rows = np.column_stack([time, command, load, 5 * BAR * still, load + 18 * BAR, 0.3 * still])
    run = PreparedLog([rows], axis)
    assert fit_margin(run, axis) == {"pump_margin": pytest.approx(18 * BAR)}
    assert fit_margin(run, axis.replace({"supply.measured": False})) == {}


def test_another_function_and_a_saturated_pump_do_not_count():
    margins = np.array([20, 70, 21, 19, 55, 20, 20, 6]) * BAR
    assert common_margin(margins, LOADS, SUPPLY) == 20 * BAR


@pytest.mark.parametrize("loads", [LOADS, np.array([60, 61, 60, 62, 61, 60, 20, 150]) * BAR])
def test_a_constant_supply_has_no_margin(loads):
    assert common_margin(SUPPLY - loads, loads, SUPPLY) == 0
