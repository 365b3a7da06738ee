"""Mistakes in reading a mobile machine's log are refused, and a leak is not."""

import shlex

import numpy as np
import pytest

from ehss_observer.config.loading import complete_axis
from ehss_observer.core.errors import EhssError
from ehss_observer.core.shell import column_flag
from ehss_observer.core.units import BAR
from ehss_observer.io.reader import open_source, read_blocks
from testkit.logs import lines_of, save
from testkit.owned import RATED as FULL
from testkit.owned import datasheet, leaking, work
from testkit.sketched import RATED, sketched_log

NAMES = ["time", "valve_command", "pressure_a", "pressure_b", "supply_pressure", "position"]


def read(log, axis, **columns):
    table = log if hasattr(log, "name") else dict(zip(NAMES, log.T, strict=False))
    return np.vstack(list(read_blocks(open_source(table, axis, columns))))


@pytest.mark.parametrize("holding", ["none", "a"])
@pytest.mark.parametrize("pump", ["sensing", "constant"])
def test_swapped_pressures_are_refused(pump, holding):
    given = RATED | {"cylinder.load_holding": holding, "supply.load_sensing": pump == "sensing"}
    axis, log = complete_axis(given, "test"), sketched_log(pump, holding)
    assert len(read(log, axis)) == len(log)
    with pytest.raises(EhssError, match="look swapped"):
        read(log[:, [0, 1, 3, 2, 4, 5]], axis)


@pytest.mark.parametrize("share", [0.1, 0.5])
@pytest.mark.parametrize("path", ["internal", "external_a", "external_b"])
def test_a_large_leak_is_no_swap(path, share):
    log = work("loader", 60, leaking(path, share * FULL), holds=())
    assert len(read(log, datasheet("loader"))) == len(log)


def test_a_unit_that_the_heading_contradicts_takes_a_scale(tmp_path):
    axis, log = complete_axis(RATED, "test"), sketched_log()[:50]
    names = [*NAMES[:2], "Head [psi]", *NAMES[3:]]
    save(file := tmp_path / "log.csv", lines_of(log / [1, 1, BAR, 1, 1, 1], names))
    with pytest.raises(EhssError, match=r"given in bar, but the log has .* in psi") as refusal:
        read(file, axis, pressure_a="Head [psi]:bar")
    (advice,) = shlex.split(str(refusal.value).partition("--column")[2].removesuffix("."))
    rows = read(file, axis, pressure_a=advice.partition("=")[2])
    assert rows[:, 2] == pytest.approx(log[:, 2], rel=1e-4)


@pytest.mark.parametrize("name", ["Head pressure [bar]", "it's $5", "PT1"])
def test_advice_can_be_pasted(name):
    flag = column_flag("pressure_a", name, "bar")
    assert shlex.split(flag) == ["--column", f"pressure_a={name}:bar"]
