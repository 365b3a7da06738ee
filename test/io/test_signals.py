"""Scales, solenoids, rates, several files and `ehss inspect`, each against the clean log."""

import contextlib
import itertools
import json
import math

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from ehss_observer import load_axis
from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import Channel, ChannelLog, Piece
from ehss_observer.io.reader import open_source, read_blocks
from ehss_observer.io.samples import spool
from ehss_observer.io.samples.merge import read_channels
from ehss_observer.io.signals import Choice
from ehss_observer.io.suggestions import suggest
from ehss_observer.io.survey import Surveyed
from ehss_observer.io.table import Source
from testkit.logs import NAMES, assert_same, lines_of, read, save
from testkit.processes import ROOT

TIME = np.arange(3000) / 100

TAGS = ["Time", "Y1", "PT101", "PT102", "PT100", "ZT1"]
AS_TYPED = np.array([1, 1, 1e-5, 1e-5, 1e-5, 1e3])


def rows_of(paths, axis, **options):
    source = open_source(paths, axis, {}, **options)
    return np.vstack(list(read_blocks(source)))[:, :6], source


@pytest.fixture
def raw_log(tmp_path, clean):
    """Pressures in mA, a reversed command around 5 V, and counts from the far end."""
    loop = 16 / 50e5
    raw = clean * [1, -0.5, loop, loop, loop, -27648 / 0.2] + [0, 5, 4, 4, 4, 27648]
    scales = ["Y1:0..10=10..-10V", *(f"{tag}:4..20mA=0..50bar" for tag in TAGS[2:5])]
    columns = dict(zip(NAMES[1:], [*scales, "ZT1:0..27648=200..0mm"], strict=True))
    return raw, columns, lambda rows: save(tmp_path / "run.csv", lines_of(rows, TAGS))


def test_raw_signals_are_scaled_and_a_broken_loop_is_no_reading(raw_log, bench, clean):
    raw, columns, saved = raw_log
    np.testing.assert_allclose(read(saved(raw), bench, **columns), clean, 1e-9, 1e-6)
    raw[1000:1200, 2] = 0.0
    assert np.isnan(read(saved(raw), bench, **columns)[1030:1200, 2]).all()


def test_the_axis_file_keeps_the_mapping_and_still_reads_plain_logs(
    raw_log, bench, clean, tmp_path
):
    raw, columns, saved = raw_log
    axis = bench.replace({f"log.{signal}": text for signal, text in columns.items()})
    np.testing.assert_allclose(read(saved(raw), axis), clean, 1e-9, 1e-6)
    assert_same(read(save(tmp_path / "own.csv", lines_of(clean)), axis), clean)


@pytest.mark.parametrize("scale", ["4..4=0..250bar", "4..20=0bar..250psi", "4..20", "4..=0..1"])
def test_a_bad_scale_is_refused(scale):
    with pytest.raises(RecordingError, match="two different raw numbers"):
        Choice.parse("pressure_a", f"PT101:{scale}")


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(-(10**6), 10**6), min_size=4, max_size=4, unique=True))
def test_a_scale_passes_through_its_two_points(numbers):
    raw_0, raw_1, first, last = (number / 8 for number in numbers)
    span = Choice.parse("position", f"a:b:{raw_0}..{raw_1}={first}..{last}mm").span
    found = [span.slope * raw + span.intercept for raw in (raw_0, raw_1)]
    assert found == pytest.approx([first, last], abs=1e-3)


@pytest.mark.parametrize(("idle", "start", "gain"), [(0, 0, 10), (0, 400, 80)])
def test_two_solenoids_make_one_command(tmp_path, bench, clean, idle, start, gain):
    solenoids = [
        np.where(way * clean[:, 1] > 0, start + gain * abs(clean[:, 1]), idle) for way in (1, -1)
    ]
    rows = np.column_stack([clean[:, 0], *solenoids, clean[:, 2:]])
    log = save(tmp_path / "run.csv", lines_of(rows, ["time", "Ya", "Yb", *NAMES[2:]]))
    scale = "400..1200=0..100%" if start else "%"
    assert_same(read(log, bench, valve_extend=f"Ya:{scale}", valve_retract=f"Yb:{scale}"), clean)


@pytest.mark.parametrize("coarse", [False, True])
def test_a_rate_stands_in_for_missing_or_coarse_times(tmp_path, bench, clean, coarse):
    rows = np.column_stack([np.floor(clean[:, 0]), clean[:, 1:]])
    log = save(
        tmp_path / "run.csv", lines_of(rows) if coarse else lines_of(clean[:, 1:], NAMES[1:])
    )
    assert_same(rows_of(log, bench, rate=1000)[0], clean)
    with pytest.raises(RecordingError, match="--rate HZ"):
        read(log, bench)


@pytest.mark.parametrize("order", [(1, 2, 3, 4, 5), (5, 3, 1, 2, 4)])
def test_a_row_for_each_message_gives_the_clean_samples(tmp_path, bench, clean, order):
    sparse = np.full((len(clean), 5, 6), math.nan)
    for turn, column in enumerate(order):
        sparse[:, turn, 0] = clean[:, 0] + 1e-6 * (turn - order.index(5))
        sparse[:, turn, column] = clean[:, column]
    lines = [line.replace("nan", "") for line in lines_of(sparse.reshape(-1, 6))]
    assert_same(read(save(tmp_path / "run.csv", lines), bench), clean)


def merged(tmp_path, bench, series, in_time_order=False):
    def pieces(indexes):
        for start, index in itertools.product(range(0, 6000, 700), indexes):
            yield Piece(index, *(part[start : start + 700] for part in series[index]))

    log = ChannelLog([Channel(name) for name in NAMES[1:]], pieces, in_time_order)
    return np.vstack([b.values for b in read_channels(log, Source(tmp_path, bench, {}))])[:, :6]


def test_channels_give_the_same_streamed_or_shuffled(tmp_path, bench, clean, monkeypatch):
    series = [(clean[:, 0], column) for column in clean[:, 1:].T]
    assert_same(merged(tmp_path, bench, series, in_time_order=True), clean)
    monkeypatch.setattr(spool, "_SORTABLE", 2048)
    order = np.random.default_rng(0).permutation(len(clean))
    assert_same(merged(tmp_path, bench, [(t[order], x[order]) for t, x in series]), clean)


def test_a_slow_sensor_is_at_rest_and_a_fast_command_averaged(tmp_path, bench, clean):
    series = [(clean[::n, 0], clean[::n, i]) for i, n in enumerate((1, 50, 10, 10, 10), 1)]
    rows = merged(tmp_path, bench, series)
    assert_same(rows[:, 1], clean[:, 1].reshape(-1, 10).mean(axis=1))
    assert_same(rows[:, 2], clean[::50, 2].repeat(5))


def test_a_spool_keeps_the_order_of_equal_stamps():
    for way in (1, -1):
        with contextlib.ExitStack() as files:
            readings = spool.DiskQueue(files)
            readings.add((np.arange(9.0) // 3)[::way], np.arange(9.0)[::way])
            assert np.vstack(list(readings.in_order()))[:, 1].tolist() == list(range(9))


def test_files_join_by_time_in_any_order_without_their_overlap(tmp_path, bench, clean):
    parts = {"c": clean[:2010], "a": clean[2000:4500], "b": clean[4500:]}
    paths = [save(tmp_path / f"{name}.csv", lines_of(parts[name])) for name in sorted(parts)]
    assert_same(rows_of(paths, bench)[0], clean)
    inside = save(tmp_path / "d.csv", lines_of(clean[2500:3000]))
    assert_same(rows_of([*paths, inside], bench)[0], clean)


def test_files_that_each_start_at_zero_join_by_name(tmp_path, bench, clean):
    later = clean[3000:] - [3, 0, 0, 0, 0, 0]
    paths = [
        save(tmp_path / f"log_{n}.csv", lines_of(x)) for n, x in ((10, later), (9, clean[:3000]))
    ]
    rows, source = rows_of(paths, bench)
    assert_same(rows, clean)
    assert "log_9.csv, log_10.csv" in source.hints[0]


@pytest.mark.parametrize("stamp", [0.0, 3600.0])
def test_one_stray_stamp_is_skipped(tmp_path, bench, clean, stamp):
    rows = clean.copy()
    rows[4000, 0] = stamp
    found, source = rows_of(save(tmp_path / "run.csv", lines_of(rows)), bench)
    assert_same(found, np.delete(clean, 4000, axis=0))
    assert source.tally.skipped_rows == 1


@pytest.mark.parametrize(
    ("column", "factor", "offset", "heading", "hint"),
    [
        (5, 100, 0, "position", "position=:cm"),
        (5, 1e8, 0, "position", "no unit"),
        (4, 1 / 6894.76, 0, "supply_pressure", "supply_pressure=:psi"),
        (4, 1e-3, 0, "supply_pressure [bar]", "supply_pressure=:kPa"),
        (2, 16 / 250e5, 4, "pressure_a", r"4\.\.20="),
        (1, 3000, 0, "valve_command", "mV|no unit"),
    ],
)
def test_a_hint_about_units_fits_the_data(
    tmp_path, bench, clean, column, factor, offset, heading, hint
):
    rows, names = clean.copy(), [*NAMES[:column], heading, *NAMES[column + 1 :]]
    rows[:, column] = rows[:, column] * factor + offset
    with pytest.raises(RecordingError, match=hint):
        read(save(tmp_path / "run.csv", lines_of(rows, names)), bench)


def test_what_inspect_suggests_reads_the_log(ehss, tmp_path, bench, clean):
    rows = np.column_stack([clean * AS_TYPED, np.arange(len(clean)) % 7])
    log = save(tmp_path / "run.csv", lines_of(rows, [*TAGS, "$(count)"]))
    config = ("--config", ROOT / "config/bench.yaml")
    summary = json.loads(ehss("inspect", log, *config, "--json")[1])
    position = next(channel for channel in summary["channels"] if channel["name"] == "ZT1")
    assert position["rate"] == pytest.approx(1000)
    assert position["high"] == pytest.approx(1e3 * clean[:, 5].max())
    assert_same(read(log, bench, **summary["columns"]), clean)
    printed = ehss("inspect", log, *config)[1]
    assert yaml.safe_load(printed[printed.index("    log:") :]) == {"log": summary["columns"]}


def test_inspect_finds_two_solenoids_and_passes_over_a_set_point(ehss, tmp_path, clean):
    percent = 10 * np.sin(4 * clean[:, 0])
    position = 100 + np.cumsum(percent) / 100
    rows = np.column_stack([clean[:, 0], percent.clip(0), (-percent).clip(0), position, position])
    log = save(tmp_path / "run.csv", lines_of(rows, ["t", "Y1 [%]", "Y2 [%]", "X_ref", "ZT1"]))
    summary = json.loads(ehss("inspect", log, "--json")[1])
    named = {signal: column[:2] for signal, column in summary["columns"].items()}
    assert named == {"valve_extend": "Y1", "valve_retract": "Y2", "position": "ZT"}
    assert summary["not_found"] == NAMES[2:5]


def guesses(ehss, tmp_path, **channels):
    rows = np.column_stack(list(channels.values()))
    log = save(tmp_path / "run.csv", lines_of(rows, list(channels)))
    return json.loads(ehss("inspect", log, "--json")[1])["columns"]


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("axis", "name", "unit", "falls"),
    [
        ("boom", "/joint_states/boom/position", "", False),
        ("stick", "/joint_states/stick/position", "", True),
        ("stick", "stick_angle", "deg", True),
        ("stick", "position", "mm", False),
        ("bucket", "ZT1", "rad", True),
    ],
)
def test_inspect_knows_which_way_a_joint_turns(axis, name, unit, falls, sign, live):
    """`falls` is whether the channel falls as the cylinder extends."""
    arm = load_axis(ROOT / "examples/excavator/arm.yaml", namespace=axis)
    path = (0.3 - 0.2 * np.cos(TIME)) * (-1 if falls else 1)
    position, push = surveyed(name, unit, path), np.sin(TIME + 0.05)
    found = {s.signal: s for s in suggest([position, surveyed("Y", "V", sign * push)], arm, live)}
    assert found["position"].column.startswith(name)
    assert ("would retract" in found["position"].basis) == (sign < 0)
    solenoids = [surveyed("Y1", "%", push.clip(0)), surveyed("Y2", "%", (-push).clip(0))]
    found = {s.signal: s.column for s in suggest([position, *solenoids[::sign]], arm, live)}
    assert (found["valve_extend"], found["valve_retract"]) == ("Y1:%", "Y2:%")


def test_a_reversed_slide_counts_on_a_topic_but_not_in_a_log(bench):
    channels = [surveyed("position", "m", np.cos(TIME)), surveyed("Y", "V", np.sin(TIME + 0.05))]
    slide = bench.replace({"joint.reversed": True})
    for live in (False, True):
        assert ("would retract" in suggest(channels, slide, live)[-1].basis) != live


def surveyed(name, unit, values):
    ends = values.min(), values.max(), TIME[0], TIME[-1]
    return Surveyed(name, unit, (), len(values), *ends, TIME, values)


def test_inspect_gives_no_guess_rather_than_a_wrong_one(ehss, tmp_path):
    time = TIME
    swing, other = np.sin(time), np.sin(0.37 * time)
    stroke = {"t": time, "ZT1": 0.3 - 0.2 * np.cos(time)}
    # A meter in step with the piston, one that lags it, and another cylinder's valve.
    for meter in (swing, np.sin(time - 0.05)):
        assert guesses(ehss, tmp_path, **stroke, ch7=meter) == {}
    assert "valve_command" in guesses(ehss, tmp_path, **stroke, ch7=np.sin(time + 0.05))
    crossed = {"JibStroke": stroke["ZT1"], "MainStroke": 0 * time, "MainOut": np.sin(time + 0.05)}
    assert guesses(ehss, tmp_path, t=time, **crossed) == {}
    chambers = {"t": time, "ch1": 90 + 30 * swing, "ch2": 9 - 3 * swing}
    assert guesses(ehss, tmp_path, **chambers, ch3=200 * other) == {
        "pressure_a": "ch1:bar",
        "pressure_b": "ch2:bar",
    }
    assert guesses(ehss, tmp_path, **chambers, ch3=130 + 60 * other) == {}
    for supply in (160 + other, 110 + 30 * swing):
        assert guesses(ehss, tmp_path, **chambers, ch3=supply)["supply_pressure"] == "ch3:bar"
