"""`analyze`, `calibrate` and `read_history` give what the commands print."""

import json

import numpy as np
import pytest

from ehss_observer import EhssError, analyze, calibrate, load_axis, read_history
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
