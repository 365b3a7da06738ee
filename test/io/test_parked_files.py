"""Units are checked on a machine's work, and never on a file in which it stands parked."""

import json

import numpy as np
import pytest

from ehss_observer import load_axis
from ehss_observer.core.errors import RecordingError
from ehss_observer.core.units import BAR
from ehss_observer.io.reader import open_source, read_blocks
from testkit.logs import NAMES, lines_of, save
from testkit.tracking import CRANE

TIME = 0.01 * np.arange(2000)
# As shares of the stroke.
PATHS = {
    "parked": 0.4 + 0 * TIME,
    "lifting": 0.2 + 0.02 * TIME,
    "lowering": 0.8 - 0.02 * TIME,
    "working": 0.5 + 0.3 * np.sin(0.5 * TIME),
    "on its stop": 0 * TIME,
}


def log_of(axis, path, pressures, unit=1.0, command=0.0):
    """`pressures` are in bar, and are logged in `unit`."""
    random, position = np.random.default_rng(0), PATHS[path] * axis.cylinder.stroke
    readings = random.normal(pressures, 0.1, (len(TIME), 3)) * BAR / unit
    commands = (command + 0.5 * np.sign(np.gradient(position))) * axis.valve.max_command
    return np.column_stack([TIME, commands, readings, position])


@pytest.fixture
def read(tmp_path):
    axis = load_axis(CRANE)

    def rows_read(*log, stated="", among_others=False, **more):
        names = [f"{name} [{stated}]" if stated and "pressure" in name else name for name in NAMES]
        file = save(tmp_path / "run.csv", lines_of(log_of(axis, *log, **more), names))
        source = open_source(file, axis, {})
        source.among_others = among_others
        return sum(map(len, read_blocks(source)))

    return rows_read


@pytest.mark.parametrize("among_others", [False, True])
@pytest.mark.parametrize(("stated", "unit"), [("", 1.0), ("Pa", 1.0), ("bar", BAR)])
@pytest.mark.parametrize("path", ["parked", "lowering"])
@pytest.mark.parametrize("pressures", [(0, 0, 0), (0.2, 0.1, 0.2), (90, 0.2, 0)])
def test_no_pressure_is_no_wrong_unit(read, pressures, path, stated, unit, among_others):
    assert read(path, pressures, unit, stated=stated, among_others=among_others) == len(TIME)


@pytest.mark.parametrize(("name", "unit"), [("bar", BAR), ("psi", 6894.76), ("kPa", 1e3)])
def test_a_lone_hold_with_no_unit_gets_its_advice(read, name, unit):
    with pytest.raises(RecordingError, match=f"pressure_a .*no working pressure.*{name}"):
        read("parked", (90, 0.2, 0), unit)


@pytest.mark.parametrize("path", ["parked", "lifting"])
def test_one_of_many_files_proves_no_unit_wrong_without_work(read, path):
    assert read(path, (90, 5, 110), BAR, among_others=True) == len(TIME)


@pytest.mark.parametrize("among_others", [False, True])
@pytest.mark.parametrize("stated", ["", "Pa"])
def test_work_proves_a_unit_wrong(read, stated, among_others):
    with pytest.raises(RecordingError, match=r"no working pressure.*\[bar\]"):
        read("working", (90, 20, 110), BAR, stated=stated, among_others=among_others)


def test_a_piston_may_stay_on_its_stop_with_the_valve_open(read):
    assert read("on its stop", (20, 1, 30), command=0.3, among_others=True) == len(TIME)
    assert read("on its stop", (0, 0, 0), command=0.3) == len(TIME)
    with pytest.raises(RecordingError, match="position never passes"):
        read("on its stop", (20, 1, 30), command=0.3)


@pytest.mark.parametrize("mobile", [False, True])
@pytest.mark.parametrize(("command", "faults"), [(0.0, []), (0.5, ["supply_lost"])])
def test_a_pump_that_is_off_is_a_fault_only_on_demand(ehss, tmp_path, mobile, command, faults):
    axis = load_axis(CRANE) if mobile else load_axis()
    log = log_of(axis, "parked", (12, 0.3, 0), command=command)
    file = save(tmp_path / "run.csv", lines_of(log))
    status, out, err = ehss("analyze", file, "--json", *["--config", CRANE] * mobile)
    assert status == 0, err
    assert [fault["kind"] for fault in json.loads(out)["machine_faults"]] == faults
