"""Logs that could silently give a wrong verdict: each is read right, or its cause is named."""

import datetime
import os
import re
import sqlite3
from pathlib import PureWindowsPath

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ehss_observer import analyze
from ehss_observer.core.errors import EhssError, RecordingError, SignalError
from ehss_observer.history.database import uri_of
from ehss_observer.io.signals import REQUIRED
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.sides import friction_shares
from testkit.formats import need
from testkit.formats import read_log as read
from testkit.processes import ROOT

TIME = np.arange(1200) / 100
SWING = np.sin(2 * np.pi * 0.4 * TIME)
ROWS = np.column_stack(
    [
        TIME,
        2 * np.cos(2 * np.pi * 0.4 * TIME),
        12e5 + 1e5 * SWING,
        18e5 + 1e5 * SWING,
        30e5 + 1e3 * SWING,
        0.1 + 0.04 * SWING,
    ]
)


@pytest.fixture
def axis(bench):
    """It checks ranges, but not how these made-up signals answer each other."""
    return bench.replace({"valve.type": "unknown", "valve.max_command": 10.0})


def write(path, rows, names=REQUIRED):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [names, *rows]), "utf-8")
    return path


def tag_rows(stamps, grouped=False):
    rows = [
        (stamp, name, value)
        for stamp, row in zip(stamps, ROWS, strict=True)
        for name, value in zip(REQUIRED[1:], row[1:], strict=True)
    ]
    return sorted(rows, key=lambda row: row[1]) if grouped else rows


def dated(start, form, times=TIME):
    return [(start + datetime.timedelta(seconds=time)).strftime(form) for time in times]


def stamped(stamps, rows=ROWS):
    return [(stamp, *row[1:]) for stamp, row in zip(stamps, rows, strict=True)]


def assert_clean(found):
    np.testing.assert_allclose(found - [found[0, 0], 0, 0, 0, 0, 0], ROWS, rtol=1e-9, atol=2e-6)


AUTUMN = datetime.datetime(2025, 10, 26, 2, 59, 55)
CLOCKS = {
    "summer time": dated(AUTUMN, "%Y-%m-%d %H:%M:%S.%f", TIME - 3600 * (TIME >= 5)),
    "16 bits of ms": np.round(TIME + 60, 3) % 65.536,
    "signed 32 bits of µs": (TIME + 2140 + 2**31 / 1e6) % (2**32 / 1e6) - 2**31 / 1e6,
}


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("form", ["table", "tags", "grouped", "newest first", "parquet"])
def test_a_clock_that_turns_plainly_is_unwrapped(tmp_path, axis, clock, form):
    path, rows = tmp_path / "log", tag_rows(CLOCKS[clock], grouped=form == "grouped")
    if form == "table":
        write(path, stamped(CLOCKS[clock]))
    elif form == "parquet":
        columns = dict(zip(("time", "tag", "value"), map(list, zip(*rows)), strict=True))  # noqa: B905
        need("pyarrow.parquet").write_table(need("pyarrow").table(columns), path)
    else:
        write(path, rows[::-1] if form == "newest first" else rows, ("time", "tag", "value"))
    found, source = read(path, axis)
    assert_clean(found)
    assert "the clock goes back" in source.hints[0]


@pytest.mark.parametrize("stamps", [(TIME + 95) % 100, TIME - 3 * (TIME > 6)])
@pytest.mark.parametrize("tags", [False, True])
def test_another_turn_is_refused_and_no_sorting_advised(tmp_path, axis, stamps, tags):
    rows = (tag_rows(stamps), ("time", "tag", "value")) if tags else (stamped(stamps),)
    with pytest.raises(RecordingError, match="time runs backward") as caught:
        read(write(tmp_path / "log", *rows), axis)
    assert "sort" not in str(caught.value).lower().replace(str(tmp_path).lower(), "")


def test_pages_of_an_export_in_the_wrong_order_are_joined(tmp_path, axis):
    rows = tag_rows(TIME)
    path = write(tmp_path / "log", rows[3000:] + rows[:3000], ("time", "tag", "value"))
    assert_clean(read(path, axis)[0])


AMERICAN = "%m/%d/%Y %H:%M:%S.%f"


@pytest.mark.parametrize("day", [4, 12])
@pytest.mark.parametrize("files", [1, 2])
def test_any_later_date_tells_month_from_day(tmp_path, axis, day, files):
    rows = stamped(dated(datetime.datetime(2024, 3, day, 23, 59, 49), AMERICAN))
    parts = [rows] if files == 1 else [rows[:1100], rows[1100:]]
    found, source = read([write(tmp_path / f"{n}", part) for n, part in enumerate(parts)], axis)
    assert_clean(found)
    assert source.began == f"2024-03-{day:02}T23:59:49.000"


def test_a_files_own_date_decides_or_the_doubt_is_told(tmp_path, axis, ehss):
    start = datetime.datetime(2024, 3, 12, 8)
    path = write(tmp_path / "log.csv", stamped(dated(start, AMERICAN)))
    flags = "--config", ROOT / "config/bench.yaml", "--set", "valve.type=unknown", "--history"
    assert "is ambiguous" in ehss("analyze", path, *flags, tmp_path / "a.sqlite")[2]
    os.utime(path, (start.timestamp() + 60,) * 2)
    assert read(path, axis)[1].began == "2024-03-12T08:00:00.000"
    assert "ambiguous" not in ehss("analyze", path, *flags, tmp_path / "b.sqlite")[2]


@pytest.mark.parametrize(("column", "code"), [(1, 999), (2, -999e5), (3, 9999e5), (5, 9.999)])
@pytest.mark.parametrize("rows", [slice(100, None, 300), slice(0, 400)])
def test_a_code_for_a_failed_reading_is_missing_and_told(tmp_path, axis, column, code, rows):
    spoilt = ROWS.copy()
    spoilt[rows, column] = code
    found, source = read(write(tmp_path / "log", spoilt), axis)
    assert np.nanmax(np.abs(found[:, column] - ROWS[:, column])) < 0.1 * np.ptp(ROWS[:, column])
    assert source.tally.failed_readings == len(ROWS[rows])
    assert f"{REQUIRED[column]} is {code:g}, far outside" in source.hints[0]


def test_steps_in_the_wrong_unit_are_no_failed_readings(tmp_path, axis):
    spoilt = ROWS.copy()
    spoilt[:, 1] = 50 * np.sign(ROWS[:, 1].round())
    with pytest.raises(SignalError, match="valve_command=:%"):
        read(write(tmp_path / "log", spoilt), axis)


def test_a_signed_value_logged_as_unsigned_is_named(tmp_path, axis):
    spoilt = ROWS.copy()
    spoilt[:, 1] %= 65.536
    with pytest.raises(SignalError, match="logged as unsigned"):
        read(write(tmp_path / "log", spoilt), axis)


@pytest.mark.parametrize(("back", "scale"), [(2, ""), (-1, ""), (0, ":0..1=-1..1")])
def test_a_direction_signs_the_command(tmp_path, axis, back, scale):
    rows = np.column_stack([ROWS, np.where(ROWS[:, 1] > 0, 1, back)])
    rows[:, 1] = np.abs(rows[:, 1])
    path = write(tmp_path / "log", rows, (*REQUIRED, "State"))
    assert_clean(read(path, axis, valve_direction=f"State{scale}")[0])
    rows[300:400, 6] = 3
    found, _ = read(write(path, rows, (*REQUIRED, "valve_direction")), axis)
    assert np.isnan(found[310:400, 1]).all()


@pytest.mark.parametrize("spoil", [np.abs, lambda command: np.maximum(command, 0)])
def test_a_command_that_never_changes_sign_is_noticed(tmp_path, bench, spoil):
    spoilt = ROWS.copy()
    spoilt[:, 1] = spoil(ROWS[:, 1])
    with pytest.raises(SignalError, match=r"never changes sign.*valve_direction"):
        read(write(tmp_path / "log", spoilt), bench)


def test_a_label_is_its_number_and_an_invalid_command_is_unknown(tmp_path, axis):
    mdf = need("asammdf")
    counts = np.round(ROWS[:, 1]).astype(np.int16) * 100
    counts[500:600] = 999
    labels = {"val_0": 0, "text_0": b"Neutral", "val_1": 999, "text_1": b"Not available"}
    conversion = {**labels, "default_addr": {"a": 0.01, "b": 0.0}}
    invalid = (TIME >= 8) & (TIME < 9)
    command = mdf.Signal(
        counts, TIME, name="valve_command", conversion=conversion, invalidation_bits=invalid
    )
    others = [mdf.Signal(ROWS[:, n], TIME, name=REQUIRED[n]) for n in range(2, 6)]
    with mdf.MDF(version="4.10") as file:
        file.append([command, *others])
        file.save(tmp_path / "log.mf4")
    found = read(tmp_path / "log.mf4", axis)[0][:, 1]
    known = ~invalid & (counts != 999)
    np.testing.assert_allclose(found[known], counts[known] / 100)
    assert np.isnan(found[np.r_[505:600, 805:900]]).all()


def test_a_command_of_bad_quality_is_unknown(tmp_path, axis):
    rows = [
        (*row, "Bad" if row[1] == "valve_command" and 5 <= row[0] < 6 else "Good")
        for row in tag_rows(TIME)
    ]
    found, _ = read(write(tmp_path / "log", rows, ("time", "tag", "value", "quality")), axis)
    assert np.flatnonzero(np.isnan(found[:, 1])).tolist() == list(range(502, 600))


def with_prefix(value, unit):
    if unit == "bar":
        return f"{value / 1e6:.9f} MPa" if value > 12.5e5 else f"{value / 100:.6f} mbar"
    return f"{value * 1e3:.9f} m{unit}" if abs(value) < 0.11 else f"{value:.9f} {unit}"


@pytest.mark.parametrize("tags", [False, True])
def test_a_unit_in_every_cell_may_change_its_prefix(tmp_path, axis, tags):
    units = dict(zip(REQUIRED[1:], ("V", "bar", "bar", "bar", "m"), strict=True))
    if tags:
        rows = [(time, tag, with_prefix(value, units[tag])) for time, tag, value in tag_rows(TIME)]
    else:
        rows = [(row[0], *map(with_prefix, row[1:], units.values())) for row in ROWS]
    path = write(tmp_path / "log", rows, ("time", "tag", "value") if tags else REQUIRED)
    assert_clean(read(path, axis)[0])


@pytest.mark.parametrize("zeros", [700, 300_000])
def test_zeros_after_a_power_cut_cost_only_the_row_that_they_cut(tmp_path, axis, zeros):
    lines = write(path := tmp_path / "log", ROWS).read_text().splitlines(keepends=True)
    path.write_text(
        "".join([*lines[:501], lines[501][:-9], "\0" * zeros, *lines[502:], "\0" * zeros])
    )
    found, source = read(path, axis)
    np.testing.assert_allclose(found, np.delete(ROWS, 500, axis=0))
    assert source.tally.skipped_rows == 1


@pytest.mark.parametrize("per_second", [10**3, 10**6, 10**9])
def test_parquet_counts_from_1970(tmp_path, axis, per_second):
    columns = dict(zip(REQUIRED, ROWS.T, strict=True))
    columns["time"] = 1_700_000_000 * per_second + np.round(TIME * per_second).astype(np.int64)
    need("pyarrow.parquet").write_table(need("pyarrow").table(columns), tmp_path / "log")
    assert_clean(read(tmp_path / "log", axis)[0])


@pytest.mark.parametrize("version", ["v7", "v7.3"])
@pytest.mark.parametrize("kind", ["table", "timetable", "timeseries", "To File", "Dataset"])
def test_matlabs_own_objects(tmp_path, axis, version, kind):
    matio, pandas = need("matio"), need("pandas")
    from matio.utils import MatlabOpaque

    def timeseries(n, unit=""):
        clock = {"Units": "seconds", "Start_": 0.0, "Increment_": 0.01, "Length": len(TIME) * 1.0}
        fields = {
            "Data_": ROWS[:, [n]] * (1e3 if unit else 1),
            "TimeInfo": MatlabOpaque(clock, "tsdata.timemetadata"),
            "DataInfo": MatlabOpaque({"Units": unit}, "tsdata.datametadata"),
        }
        return MatlabOpaque(fields, "timeseries")

    stamps = {"Units": "seconds", "Length": 0.0, "Time_": ROWS[:, :1]}
    stored = {"IsTimeStorageFirst": False, "Data": ROWS[:, 1:].T, "SampleDimensions": 5.0}
    streamed = {
        "Data_": np.empty((0, 0)),
        "TimeInfo": MatlabOpaque(stamps, "tsdata.timemetadata"),
        "Storage_": MatlabOpaque(stored, "tsdata.StreamingStorage"),
    }

    table = pandas.DataFrame(ROWS, columns=REQUIRED)
    series = {name: timeseries(n, "mm" * (n == 5)) for n, name in enumerate(REQUIRED) if n}
    elements = np.empty((1, 5), object)
    for n, (name, values) in enumerate(series.items()):
        fields = {"Name": f"<{name}>", "BlockPath": "rig/bus", "Values": values}
        elements[0, n] = MatlabOpaque(fields, "Simulink.SimulationData.Signal")
    storage = MatlabOpaque({"Elements": elements}, "Simulink.sdi.DatasetCache")
    variables = {
        "table": {"run": table},
        "timetable": {"run": table.set_index(pandas.to_timedelta(table.pop("time"), "s"))}
        if kind == "timetable"
        else {},
        "timeseries": series,
        "To File": {"ans": MatlabOpaque(streamed, "timeseries")},
        "Dataset": {
            "logsout": MatlabOpaque({"Storage": storage}, "Simulink.SimulationData.Dataset")
        },
    }
    matio.save_to_mat(str(tmp_path / "log.mat"), variables[kind], version=version)
    columns = {name: f"ans.{n}" for n, name in enumerate(REQUIRED) if n and kind == "To File"}
    assert_clean(read(tmp_path / "log.mat", axis, **columns)[0])


def test_a_history_on_a_windows_share_has_a_uri_that_sqlite_takes(tmp_path):
    assert uri_of(PureWindowsPath(r"\\nas\fleet\a b.sqlite")) == "file:////nas/fleet/a%20b.sqlite"
    assert uri_of(PureWindowsPath(r"C:\a.sqlite")) == "file:///C:/a.sqlite"
    sqlite3.connect(uri_of(tmp_path / "a").replace("///", "////"), uri=True).close()
    assert (tmp_path / "a").exists()


SPOILS = {
    "dropped": lambda line, _: "",
    "repeated": lambda line, _: line * 2,
    "cut": lambda line, n: line[: 1 + n % (len(line) - 1)] + "\n",
    "joined": lambda line, _: line[:-1],
    "zeroed": lambda line, n: line[: n % len(line)] + "\0" * 64,
    **{
        f"cell {text}": lambda line, n, text=text: (
            ",".join(
                text if place == n % 6 else cell for place, cell in enumerate(line[:-1].split(","))
            )
            + "\n"
        )
        for text in ("", "0", "9999", "-9999", "1e9", "nan", "ERR")
    },
}
CAUSES = "line [0-9]+: .*(cells, but|time runs backward)"


@pytest.fixture(scope="module")
def leaking(bench, clean):
    rows = clean
    table = dict(zip(REQUIRED, rows.T, strict=False))
    return rows, analyze(table, bench, estimates=False)["faults"]


@settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    st.lists(
        st.tuples(st.floats(0, 1), st.sampled_from(list(SPOILS)), st.integers(0, 99)),
        min_size=1,
        max_size=3,
    )
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_spoilt_row_gives_the_clean_verdict_or_its_cause(tmp_path, bench, leaking, spoils):
    rows, (clean,) = leaking
    header, *lines = write(path := tmp_path / "log", rows).read_text().splitlines(keepends=True)
    for row, (kind, n) in {round(at * (len(lines) - 1)): how for at, *how in spoils}.items():
        lines[row] = SPOILS[kind](lines[row], n)
    path.write_text("".join([header, *lines]))
    try:
        faults = analyze(path, bench, estimates=False)["faults"]
    except EhssError as error:
        if not re.search(CAUSES, str(error)):
            raise
    else:
        assert [fault["path"] for fault in faults] == [clean["path"]]
        assert faults[0]["size"] == pytest.approx(clean["size"], rel=0.1)


def test_spaces_around_a_tag_make_no_second_channel(tmp_path, axis):
    rows = [(time, f" {tag} " if time < 1 else tag, value) for time, tag, value in tag_rows(TIME)]
    assert_clean(read(write(tmp_path / "log", rows, ("time", "tag", "value")), axis)[0])


def test_flows_that_a_leak_spoils_do_not_outvote_the_forces(tmp_path, bench):
    """The command follows the flows of swapped sides, but the pressures push against friction."""
    cylinder, rows, way = bench.cylinder, ROWS.copy(), np.where(np.arange(len(TIME)) // 600, -1, 1)
    ratio = cylinder.area_a / cylinder.area_b
    rows[:, 3] = bench.supply.pressure * np.where(way > 0, 1, ratio**2) / (1 + ratio)
    rows[:, 2] = (rows[:, 3] * cylinder.area_b + 2 * way) / cylinder.area_a
    velocity, circuit = 0.02 * way, make_circuit(bench)
    rows[:, 5] = 0.05 + np.cumsum(velocity) / 100
    for row, speed in zip(rows, velocity, strict=True):
        spool = np.copysign(0.1, speed)
        for _ in range(5):
            spool *= speed * cylinder.area_a / circuit.flows(spool, row[3], row[2], row[4])[0]
        row[1] = bench.valve.max_command * spool
    given, swapped = friction_shares(bench, rows[:, 2], rows[:, 3], velocity)
    assert given > 0.99 > 0.3 > swapped
    assert len(read(write(tmp_path / "log", rows), bench)[0]) == len(rows)
