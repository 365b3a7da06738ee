"""The optional oil temperature of a log."""

import json
import math

import numpy as np
import pytest
from scipy.io import savemat

from ehss_observer import EhssError, load_axis, read_recording_with_temperature
from ehss_observer.io.reader import open_source, read_blocks
from ehss_observer.io.table import Tally
from testkit.bags import Bag
from testkit.logs import NAMES, assert_same, lines_of, read, save

TEMPERATURE = "sensor_msgs/msg/Temperature"


def with_column(rows, heading, cells, delimiter=",", mark="."):
    """`cells` is one for all rows, or some by row number."""
    head, *lines = lines_of(rows, delimiter=delimiter, mark=mark)
    each = [cells if isinstance(cells, str) else cells.get(i, "") for i in range(len(lines))]
    return [delimiter.join(pair) for pair in zip([head, *lines], [heading, *each], strict=True)]


def temperatures(path, axis=None, **columns):
    return [value for _, value in read_recording_with_temperature(path, axis, columns=columns)]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("oil_temperature", "45"),
        ("Oil Temp (°C)", "45"),
        ("oil_temperature_degC", "45.0"),
        ("oil temperature deg C", "45"),
        ("T_oil [C]", "45"),
        ("oil_temperature [℃]", "45"),
        ("oil_temperature [Â°C]", "45"),
        ("oil_temperature [ºF]", "113"),
        ("oil_temperature [°F]", "113"),
        ("oil_temperature / degF", "113"),
        ("oil_temperature in Fahrenheit", "113"),
        ("oil_temperature [K]", "318.15"),
    ],
)
def test_names_and_units(tmp_path, bench, clean, heading, cell):
    log = save(tmp_path / "run.csv", with_column(clean[:50], heading, cell))
    assert temperatures(log, bench) == pytest.approx([45] * 50)
    assert_same(read(log, bench), clean[:50])


def test_a_chosen_column_a_constant_and_a_row_of_units(tmp_path, clean):
    lines = with_column(clean[:50], "TT1", "113,9", ";", ",")
    log = save(tmp_path / "run.csv", lines)
    assert temperatures(log) == [None] * 50
    assert temperatures(log, oil_temperature="TT1:degF") == pytest.approx([45.5] * 50)
    assert temperatures(log, oil_temperature="30") == [30] * 50
    save(log, [lines[0], "s;V;Pa;Pa;Pa;m;°F", *lines[1:]], "cp1252")
    assert temperatures(log, oil_temperature="TT1") == pytest.approx([45.5] * 50)


def test_blocks_have_an_eighth_column_only_with_a_thermometer(tmp_path, bench, clean):
    for lines, width in ((lines_of(clean), 7), (with_column(clean, "oil_temperature", "45"), 8)):
        source = open_source(save(tmp_path / "run.csv", lines), bench, {})
        assert {block.shape[1] for block in read_blocks(source)} == {width}


@pytest.mark.parametrize("trailing_commas", [True, False])
def test_sparse_and_broken_readings_cost_no_sample(tmp_path, bench, clean, trailing_commas):
    cells = dict.fromkeys(range(5900, 5950), "50") | {10: "20", 20: "OPEN", 5000: "850", 5500: "22"}
    lines = with_column(clean, "oil_temperature", cells)
    log = save(tmp_path / "run.csv", lines if trailing_commas else [x.rstrip(",") for x in lines])
    expected = [None] * 10 + [20] * 4990 + [None] * 500 + [22] * 400 + [50] * 100
    assert temperatures(log, bench) == expected
    source = open_source(log, bench, {})
    assert_same(np.vstack(list(read_blocks(source)))[:, :6], clean)
    assert (source.tally, source.hints) == (Tally(), [])


def test_a_reading_expires(tmp_path, clean):
    rows = clean[:100].copy()
    rows[50:, 0] += 601
    log = save(tmp_path / "run.csv", with_column(rows, "oil_temperature", {0: "20"}))
    assert temperatures(log) == [20] * 50 + [None] * 50


def test_a_cut_off_reading_is_not_believed(tmp_path, clean):
    text = "\n".join(with_column(clean[:100], "oil_temperature", "45.5"))
    (tmp_path / "run.csv").write_text(text[:-3])
    assert temperatures(tmp_path / "run.csv") == [45.5] * 100


@pytest.mark.parametrize(
    ("heading", "cell", "words"),
    [
        ("oil_temperature", "318", "--column oil_temperature=:K"),
        ("oil_temperature", "113", "--column oil_temperature=:F"),
        ("oil_temperature [K]", "45", "Check the thermometer"),
        ("oil_temperature [mA]", "12", "not in °C, °F or K"),
        ("oil_temp,T_oil", "45,46", "could each be oil_temperature"),
    ],
)
def test_a_useless_column_is_passed_over_with_a_hint(ehss, tmp_path, clean, heading, cell, words):
    log = save(tmp_path / "run.csv", with_column(clean[:200], heading, cell))
    status, out, err = ehss("analyze", log, "--json")
    assert (status, json.loads(out)["samples"]) == (0, 200)
    assert words in err
    with pytest.warns(UserWarning, match=words):
        assert temperatures(log) == [None] * 200


@pytest.mark.parametrize(("choice", "words"), [("TT9", "named 'TT9'"), (":mA", "°C, °F or K")])
def test_a_choice_that_cannot_be_met_is_an_error(ehss, tmp_path, clean, choice, words):
    log = save(tmp_path / "run.csv", with_column(clean[:50], "oil_temperature", "45"))
    status, _, err = ehss("analyze", log, "--column", f"oil_temperature={choice}")
    assert status != 0
    assert words in err


def test_matlab(tmp_path, clean):
    path, vectors = tmp_path / "run.mat", dict(zip(NAMES, clean[:4].T, strict=True))
    savemat(path, vectors | {"oil_temperature": [math.nan, 30, math.nan, 31]})
    assert temperatures(path) == [None, 30, 30, 31]
    savemat(path, vectors | {"Toil": 300.15})
    assert temperatures(path, oil_temperature=":K") == pytest.approx([27] * 4)
    for useless in ([30, 31], "warm"):
        savemat(path, vectors | {"oil_temperature": useless})
        with pytest.warns(UserWarning, match="one for each time"):
            assert temperatures(path) == [None] * 4


@pytest.mark.parametrize("content", ["states", "standard"])
@pytest.mark.slow
def test_a_bags_readings_go_to_the_samples_after_them(tmp_path, bench, clean, content):
    bag = Bag(tmp_path / "bag")
    getattr(bag, content)(clean[:300])
    bag.add("/rig/oil_temperature", TEMPERATURE, 0.0995, 30.0, 0.0)
    bag.add("/rig/oil_temperature", TEMPERATURE, 0.1995, 31.0, 0.0)
    bag.add("/cabin", TEMPERATURE, 0.0495, 68.0, 0.0)
    bag.close()
    assert temperatures(tmp_path / "bag", bench) == [None] * 100 + [30] * 100 + [31] * 100
    chosen = temperatures(tmp_path / "bag", bench, oil_temperature="/cabin:F")
    assert chosen[:50] == [None] * 50
    assert chosen[50:] == pytest.approx([20] * 250)
    configured = bench.replace({"inputs.oil_temperature": "/cabin"})
    assert temperatures(tmp_path / "bag", configured)[-1] == 68
    assert temperatures(tmp_path / "bag", bench, oil_temperature="25") == [25] * 300
    assert_same(read(tmp_path / "bag", bench), clean[:300])
    with pytest.raises(EhssError, match="no topic /tank"):
        temperatures(tmp_path / "bag", bench, oil_temperature="/tank")


def test_each_axis_in_a_bag_has_its_own_thermometer(tmp_path, clean):
    bag = Bag(tmp_path / "bag")
    for name, value in (("a", 30.0), ("b", 50.0)):
        bag.states(clean[:20], f"/{name}/hydraulic_state")
        bag.add(f"/{name}/oil_temperature", TEMPERATURE, -0.001, value, 0.0)
    bag.states(clean[:20], "/c/hydraulic_state").close()
    (b,), (c,) = (read_blocks(open_source(tmp_path / "bag", None, {}, name)) for name in "bc")
    assert (b[:, 7].tolist(), c.shape[1]) == ([50] * 20, 7)


@pytest.mark.slow
def test_simulate_and_analyze_pass_it_on_and_calibrate_keeps_it(ehss, tmp_path):
    log, axis = tmp_path / "run.csv", tmp_path / "axis.yaml"

    def heard(*words):
        return json.loads(ehss(*words, "--json")[1])["oil_temperature"]

    assert heard("simulate", "--duration", 0.2, "--output", log) is None
    assert log.read_text().partition("\n")[0].endswith(",supply_command")
    settings = (
        "--set",
        "simulation.oil.thermometer=true",
        "--set",
        "simulation.oil.temperature=33",
    )
    assert heard("simulate", "--commissioning", "--duration", 20, "--output", log, *settings) == 33
    assert log.read_text().partition("\n")[0].endswith(",supply_command,oil_temperature")
    assert heard("analyze", save(tmp_path / "short.csv", log.read_text().splitlines()[:200])) == 33
    assert ehss("calibrate", log, "--output", axis)[0] == 0
    assert load_axis(axis).calibration.temperature == 33


@pytest.mark.parametrize("restart", [1000, 4096])
def test_a_reading_does_not_outlast_a_restart_of_the_clock(clean, restart):
    log = dict(zip(NAMES, clean.T.copy(), strict=True), oil_temp=np.full(len(clean), math.nan))
    log["time"][restart:] -= log["time"][restart]
    log["oil_temp"][[0, restart + 100]] = 60, 20
    source = open_source(log, None, {})
    source.among_others = True
    expected = np.repeat([60, math.nan, 20], [restart, 100, len(clean) - restart - 100])
    assert_same(np.vstack(list(read_blocks(source)))[:, -1], expected)
