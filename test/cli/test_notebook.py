"""The public functions give what the commands print and write."""

import datetime
import json
import pickle
import re

import numpy as np
import pytest

from ehss_observer import (
    EhssError,
    EhssWarning,
    analyze,
    calibrate,
    hold_test,
    load_axis,
    read_history,
    run_fleet,
)
from testkit.axes import EXAMPLES
from testkit.feeds import growing_history
from testkit.logs import NAMES

pandas = pytest.importorskip("pandas")
BENCH = EXAMPLES.parent / "config/bench.yaml"


def test_a_file_a_frame_and_arrays_give_the_commands_result(ehss, log, tmp_path):
    flags = "analyze", log, "--config", BENCH
    printed = json.loads(ehss(*flags, "--json", "--output", tmp_path / "out.csv")[1])
    frame = pandas.read_csv(log, dtype=str).astype(float)
    for given in (log, frame, frame.set_index("time"), {name: list(frame[name]) for name in frame}):
        result = analyze(given, BENCH)
        assert json.loads(json.dumps(result)) == printed
    assert (f"{result}\n", printed["name"]) == (ehss(*flags)[1], "bench")
    estimates, written = pandas.DataFrame(result.estimates), pandas.read_csv(tmp_path / "out.csv")
    assert list(estimates) == list(written)
    assert estimates.to_numpy(float) == pytest.approx(written.to_numpy(float), rel=0.01)


def test_a_frame_has_a_files_units_dates_and_checks(clean, bench):
    frame = pandas.DataFrame(clean[:, : len(NAMES)], columns=NAMES)
    in_bar = frame.assign(pressure_a=frame["pressure_a"] / 1e5)
    with pytest.raises(EhssError, match=r"pressure_a is about .* bar"):
        analyze(in_bar, bench)
    dates = pandas.Timestamp("2026-03-04 08:30") + pandas.to_timedelta(
        frame["time"].to_numpy(), "s"
    )
    dated = in_bar.drop(columns="time").set_index(dates).rename(columns={"pressure_a": "pa [bar]"})
    result = analyze(dated, bench)
    sizes = [
        [fault["size"] for fault in each["faults"]] for each in (result, analyze(frame, bench))
    ]
    assert sizes[0] == pytest.approx(sizes[1], rel=1e-3)
    assert "since 2026-03-04 08:30:0" in str(result)
    arrays = {name: frame[name].to_numpy() for name in NAMES}
    for given, words in (
        (arrays | {"position": arrays["position"][1:]}, "equally long"),
        (arrays | {"position": np.full(len(frame), "out")}, "'position' must hold numbers"),
        (frame.drop(columns="time"), "no time"),
        (clean, "not this ndarray"),
    ):
        with pytest.raises(EhssError, match=words):
            analyze(given, bench)


@pytest.mark.slow
def test_a_calibration_can_be_used_and_saved(tmp_path):
    frame = pandas.read_csv(EXAMPLES / "press/commissioning.csv.gz", comment="#")
    result = calibrate(frame, EXAMPLES / "press/datasheet.yaml")
    assert f"The calibration is {result['rating']}" in str(result)
    result.save(tmp_path / "axis.yaml")
    assert load_axis(tmp_path / "axis.yaml") == result.axis
    found = analyze(EXAMPLES / "press/external.csv.gz", result.axis, estimates=False)["faults"]
    assert [fault["path"][:8] for fault in found] == ["external"]


def test_a_history_reads_as_the_command_prints_it(ehss, tmp_path):
    result = read_history(file := growing_history(tmp_path / "boom.sqlite"))
    assert json.loads(json.dumps(result)) == json.loads(ehss("history", file, "--json")[1])
    assert (f"{result}\n", result["name"]) == (ehss("history", file)[1], "boom")
    assert len(pandas.DataFrame(result.readings).query("path == 'internal'")) == 10


def test_a_log_goes_into_a_history_as_by_the_command(ehss, log, tmp_path):
    ours, theirs = tmp_path / "a/boom.sqlite", tmp_path / "b/boom.sqlite"
    printed = ehss("analyze", log, "--json", "--history", theirs, "--began", "2026-03-04T08:30")[1]
    result = analyze(log, BENCH, history=ours, began=datetime.datetime(2026, 3, 4, 8, 30))
    assert json.loads(json.dumps(result)) == json.loads(printed)
    assert read_history(ours)["paths"] == read_history(theirs)["paths"]
    assert read_history(ours)["paths"]["external_b"]["size"] > 0


def test_what_cannot_be_dated_is_not_filed(log, tmp_path):
    file, frame = tmp_path / "boom.sqlite", pandas.read_csv(log)
    for given, began, words in (
        (frame, None, "give its start as `began`"),
        (log, "last week", "is not a date"),
        (log, "2199-01-01", "in the future"),
    ):
        with pytest.raises(EhssError, match=words):
            analyze(given, BENCH, history=file, began=began)
    with pytest.warns(EhssWarning, match="has no date"):
        analyze(log, BENCH, history=file)
    assert len(read_history(file).readings["size"]) == 3


def test_a_page_is_the_commands_and_replaces_only_a_page(ehss, log, tmp_path):
    ehss("analyze", log, "--report", theirs := tmp_path / "theirs.html")
    result = pickle.loads(pickle.dumps(analyze(log, BENCH)))
    for _ in range(2):
        result.save_page(ours := tmp_path / "ours.html")
    assert ours.read_bytes() == theirs.read_bytes()
    (notes := tmp_path / "notes.html").write_text("mine")
    with pytest.raises(EhssError, match="force=True"):
        result.save_page(notes)
    with pytest.raises(EhssError, match="estimates=True"):
        analyze(log, BENCH, estimates=False).save_page(notes, force=True)
    assert notes.read_text() == "mine"


@pytest.mark.slow
def test_a_hold_test_is_the_commands(ehss, tmp_path):
    crane, log = BENCH.with_name("crane.yaml"), tmp_path / "parked.csv"
    ehss("simulate", "--config", crane, "--set", "reference.motion=hold", "--output", log)
    flags = "hold", log, "--config", crane, "--limit", "9 mL/min", "--oil-temperature", 45
    result = hold_test(pandas.read_csv(log), crane, limit="9 mL/min", oil_temperature=45)
    assert f"{result}\n" == ehss(*flags)[1]
    assert result["leak"] == pytest.approx(json.loads(ehss(*flags, "--json")[1])["leak"])


def test_a_fleets_night_is_the_commands(ehss, log, tmp_path):
    machines = {"press": {"config": str(BENCH), "logs": str(log)}, "lost": {"config": "x"}}
    (file := tmp_path / "fleet.yaml").write_text(json.dumps({"machines": machines}))
    with pytest.warns(EhssWarning, match="has no date"):
        result = run_fleet(file)
    assert [each["new_logs"] for each in result["fleet"] if each["name"] == "press"] == [1]
    assert [text.partition(":")[0] for text in result.failures] == ["lost"]
    assert f"{result}\n" == ehss("fleet", file)[1]
    written = (page := file.with_suffix(".html")).read_text("utf-8")
    assert result.page_at(page) == written
    # A page that stands alone has no machine pages to lead to.
    assert result.page() == re.sub(r' href="fleet-machines/[^"]*"', "", written)
