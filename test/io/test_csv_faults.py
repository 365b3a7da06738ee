"""A doubtful log is refused with file, line and remedy; a damaged one is read and counted."""

import gzip
import json

import numpy as np
import pytest

from ehss_observer.core.errors import RecordingError
from testkit.logs import NAMES, assert_same, lines_of, read, save


@pytest.fixture
def refused(tmp_path, bench):
    def check(lines, words, **columns):
        with pytest.raises(RecordingError, match=r"(?s)run\.csv.*" + words):
            read(save(tmp_path / "run.csv", lines), bench, **columns)

    return check


@pytest.fixture
def result(ehss, tmp_path):
    def analyze(content):
        path = tmp_path / "run.csv"
        path.write_bytes(content) if isinstance(content, bytes) else save(path, content)
        status, out, err = ehss("analyze", path, "--json")
        assert status == 0, err
        summary = json.loads(out)
        assert [fault["path"] for fault in summary["faults"]] == ["internal"]
        assert summary["machine_faults"] == summary["unlocated_leaks"] == []
        return summary

    return analyze


@pytest.mark.parametrize(
    ("factors", "words"),
    [
        ([1, 1, 1e-5, 1e-5, 1e-5, 1], r"line 2: supply_pressure .*\[bar\]"),
        ([1, 1, 1e-5, 1, 1, 1], r"line \d+: pressure_a .*\[bar\]"),
        ([1, 1, 1, 1, 1e5, 1], "line .*supply_pressure .*unit"),
        ([1, 1, 1, 1, 1, 1e3], r"line 2: position is .*\[mm\]"),
        ([1, 1, 1, 1, 1, 1e-3], "line .*position"),
        ([1, 1, 1, 1, 1, -1], "line 2: .*from fully retracted"),
        ([1e3, 1, 1, 1, 1, 1], r"line 2: .*time \[ms\]"),
        ([1, 10, 1, 1, 1, 1], r"line \d+: valve_command .*\[%\]"),
        ([1, 0.1, 1, 1, 1, 1], "line .*far faster"),
        ([1, -1, 1, 1, 1, 1], "line .*Reverse the sign"),
    ],
)
@pytest.mark.slow
def test_wrong_units_and_signs(refused, clean, factors, words):
    refused(lines_of(clean * factors), words)


def test_swapped_pressures(refused, clean):
    refused(lines_of(clean[:, [0, 1, 3, 2, 4, 5]]), r"line \d+ on: .*swapped")


def test_pressures_near_zero_are_believed_in_a_unit_that_another_proves(tmp_path, bench, refused):
    """A hold with the pump off and side B vented needs no unit, but work does."""
    rows = np.array([(0.01 * count, 0, 20e5, 3e3, 7e3, 0.1) for count in range(500)])
    names = [f"{name} [Pa]" if "pressure" in name else name for name in NAMES]
    assert_same(read(save(tmp_path / "run.csv", lines_of(rows, names)), bench), rows)
    assert_same(read(save(tmp_path / "run.csv", lines_of(rows)), bench), rows)
    rows[:, 5] += 0.05 * np.sin(3 * rows[:, 0])
    assert_same(read(save(tmp_path / "run.csv", lines_of(rows, names)), bench), rows)
    refused(lines_of(rows), "no working pressure")


def test_time_running_backward(refused, clean):
    refused(lines_of(np.vstack([clean[:900], clean[300:]])), "line 902: time runs backward")


def test_time_with_too_few_decimals(refused, clean):
    refused(lines_of(np.column_stack([clean[:, 0].round(2), clean[:, 1:]])), "more decimals")


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("time,u,P1,oil,Ps,x", "line 1: no pressure_b among .*--column pressure_b=NAME"),
        ("time,oil,P1,P2,Ps,x", "no valve_command among .*`valve.type: unknown`"),
        ("time,u,P1,Pa,Ps,x", "'P1' and 'Pa' could each be pressure_a"),
        ("time,u [mA],P1,P2,Ps,x", "valve_command is in 'mA'"),
    ],
)
def test_wrong_headers(refused, clean, header, words):
    refused([header, *lines_of(clean)[1:]], words)


def test_text_in_a_cell(result, clean):
    lines = lines_of(clean)
    lines[40] = lines[40].replace(f"{clean[39, 3]:.15g}", "over range")
    assert result(lines)["input"]["failed_readings"] == 1


def test_decimal_commas_between_commas(refused, clean):
    refused(lines_of(clean, NAMES, ",", ","), "line .*semicolons")


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([""], "empty"),
        ([",".join(NAMES)], "no samples"),
        (["0,0,1,1,1,1"] * 9, "no header"),
        (["x" * 70000], "longer than 65536"),
        ([",".join(["c"] * 2000)], "more than 1024 columns"),
    ],
)
def test_files_that_are_no_logs(refused, lines, words):
    refused(lines, words)


def test_empty_cells_are_bridged_or_marked(result, clean):
    rows = clean.copy()
    rows[1000:1010, 2] = rows[1500:1510, 5] = rows[2000:2100, 3] = np.nan
    summary = result([line.replace("nan", "") for line in lines_of(rows)])
    assert (summary["input"]["bridged_cells"], summary["input"]["incomplete_rows"]) == (30, 90)
    assert summary["not_valid"]["bad_sample"] == 90


def test_a_column_that_is_logged_less_often(result, clean):
    rows = clean.copy()
    rows[np.arange(len(rows)) % 100 > 0, 4] = np.nan
    assert result(lines_of(rows))["input"]["incomplete_rows"] == 0


def test_dropouts_and_repeated_rows(result, clean):
    tally = result(
        lines_of(np.vstack([clean[:1000], clean[1020:1500], clean[1499:1700], clean[2200:]]))
    )["input"]
    assert (tally["dropouts"], tally["skipped_rows"]) == (2, 1)


@pytest.mark.parametrize(
    "last", ["6.0,3.1,91", "6.0,4.5,1e6,2e6,3e6,0.0", "6.0,4.5,1e6,2e6,3e6,1e"]
)
@pytest.mark.slow
def test_a_cut_off_last_line(result, clean, last):
    summary = result("\n".join([*lines_of(clean), last]).encode())
    assert (summary["samples"], summary["input"]["cut_off"]) == (len(clean), True)


def test_a_cut_off_gzip_file(result, clean):
    summary = result(gzip.compress("\n".join(lines_of(clean)).encode())[:-3000])
    assert summary["input"]["cut_off"]
    assert summary["samples"] > 0.95 * len(clean)


def test_uneven_times_that_do_not_start_at_zero(result, clean):
    rows = clean[np.random.default_rng(0).random(len(clean)) > 0.3] + [1.7e9, 0, 0, 0, 0, 0]
    lines = [",".join(NAMES), *(",".join(map(repr, row)) for row in rows.tolist())]
    assert 3 < result(lines)["faults"][0]["detected_at"] - 1.7e9 < 4.5


@pytest.mark.parametrize("rate", [100, 10000])
@pytest.mark.slow
def test_slowest_and_fastest_rates(result, ehss, tmp_path, rate):
    settings = f"driver.rate={rate}", "simulation.leaks.internal.start=2"
    ehss(
        "simulate",
        "--duration",
        4,
        "--set",
        settings[0],
        "--set",
        settings[1],
        "--output",
        tmp_path / "a.csv",
    )
    assert result((tmp_path / "a.csv").read_bytes())["samples"] == 4 * rate
