"""`ehss hold` on logs, and `ehss sensitivity`."""

import json

import numpy as np
import pytest

from ehss_observer.config.yaml_file import format_sections
from ehss_observer.core.units import L_PER_MIN, MM
from testkit.logs import lines_of, save
from testkit.owned import DATASHEETS, leaking, work

pytestmark = pytest.mark.slow
ML = L_PER_MIN / 1000


@pytest.fixture
def hold(ehss, tmp_path):
    """Parks a machine of which only the drawing is known. Its log is at 20 Hz."""

    def run(changes, *flags, duration=300, kind="hand levers", sheet=None):
        values = {"simulation.valve.leakage": 0.0} | (sheet or {}) | changes
        log = work(kind, 15 + duration, values, holds=((15.0, 1e3),))[::5]
        names = ["time", "pressure_a", "pressure_b", "position"]
        save(tmp_path / "log.csv", lines_of(np.nan_to_num(log[:, [0, 2, 3, 5]]), names))
        known = DATASHEETS[kind] | {"valve.type": "unknown"} | (sheet or {})
        (tmp_path / "axis.yaml").write_text(format_sections({"/**": known}))
        words = "hold", tmp_path / "log.csv", "--config", tmp_path / "axis.yaml", *flags
        status, out, _ = ehss(*words, "--json")
        return status, json.loads(out), ehss(*words)[1]

    return run


def test_a_tight_cylinder_passes_a_limit_of_10_ml_in_five_minutes(hold):
    status, found, text = hold({}, "--limit", "10 mL/min", "--oil-temperature", "45")
    assert (status, found["result"], text[:4]) == (0, "pass", "PASS")
    assert found["leak"] < 2 * found["leak_deviation"]


@pytest.mark.parametrize("path", ["internal", "external_a"])
def test_10_ml_show_in_five_minutes_on_their_path(hold, path):
    _, found, text = hold(leaking(path, 12 * ML))
    (shown,) = [each for each in found["paths"] if each["flow"] > 2 * each["deviation"]]
    share = (shown["pressure"] / 100e5) ** (1.0 if path == "internal" else 0.5)
    assert shown["path"] == path
    assert shown["flow"] == pytest.approx(12 * ML * share, abs=2 * shown["deviation"])
    assert ("piston's seal" in text) == (path == "internal")


@pytest.mark.parametrize("holding", ["none", "a", "both"])
def test_a_worn_seal_fails_though_it_makes_the_pressures_equal(hold, holding):
    sheet = {"cylinder.load_holding": holding}
    status, found, _ = hold(leaking("internal", 400 * ML, start=15), duration=60, sheet=sheet)
    assert (status, found["result"]) == (3, "fail")
    assert max(found["paths"], key=lambda each: each["flow"])["path"] != "external_a"


def test_a_ram_is_judged_by_its_drift(hold):
    worn = leaking("external_a", 100 * ML)
    status, found, text = hold(worn, "--limit", "5 mm/min", duration=40, kind="single-acting")
    assert (status, [each["path"] for each in found["paths"]]) == (3, ["external_a"])
    assert -found["drift"] * np.pi * 0.05**2 == pytest.approx(found["leak"], rel=0.1)
    assert f"in by {-60 * found['drift'] / MM:.2f} mm/min" in text


@pytest.mark.parametrize(
    ("duration", "pressures", "position", "words"),
    [
        (15, (80, 10), 0.3, "never rested"),
        (60, (80, 10), 0.0, "clear of its end stops"),
        (60, (8, 6), 0.3, "too light"),
        (60, (120, 119), 0.3, "same pressure"),
    ],
)
def test_a_hold_that_shows_nothing_does_not_pass(
    ehss, tmp_path, duration, pressures, position, words
):
    rows = np.array([(time, *pressures, position) for time in np.arange(0, duration, 0.1)])
    log = save(tmp_path / "log.csv", lines_of(rows, ["time", "pa [bar]", "pb [bar]", "x"]))
    (tmp_path / "axis.yaml").write_text(format_sections({"/**": DATASHEETS["hand levers"]}))
    status, out, _ = ehss("hold", log, "--config", tmp_path / "axis.yaml")
    assert (status, out[:9], words in out) == (4, "UNDECIDED", True)
    assert "out from under the load" in out


@pytest.mark.parametrize("limit", ["50", "0 mL/min", "3 bar"])
def test_a_limit_needs_its_unit(ehss, limit):
    status, _, err = ehss("hold", "--limit", limit)
    assert (status, "50 mL/min" in err) == (1, True)


def test_coarser_sensors_and_a_slower_log_show_less(ehss, tmp_path):
    (tmp_path / "axis.yaml").write_text(format_sections({"/**": DATASHEETS["loader"]}))

    def smallest(*flags):
        found = json.loads(
            ehss("sensitivity", "--config", tmp_path / "axis.yaml", "--json", *flags)[1]
        )
        return [found["at_work"]["external_a"], found["in_hold"]["external_a"], found["hold_test"]]

    fine = smallest("--position-resolution", "0.05mm")
    coarse = smallest("--rate", "10", "--position-resolution", "1mm", "--no-supply")
    assert fine == sorted(fine, reverse=True)
    assert np.all(np.greater(coarse, fine))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--rate", "5"], "needs 10 at least"),
        (["--position-resolution", "0.1"], "with its unit"),
        (["--position-resolution", "0.1deg"], "no revolute joint"),
    ],
)
def test_sensors_that_cannot_be_are_refused(ehss, flags, words):
    status, _, err = ehss("sensitivity", *flags)
    assert (status, words in err) == (1, True)


def test_the_latest_loaded_rest_of_a_folder_is_judged(ehss, tmp_path):
    # A long hold that sinks, a tight one after the repair, a short pause, and the load set down.
    rests = [(200, 80, 0.1 * MM), (90, 80, 0), (12, 80, 0), (60, 2, 0)]
    (logs := tmp_path / "logs").mkdir()
    for hour, (duration, load, sinking) in enumerate(rests, 8):
        times = np.arange(0, duration, 0.1)
        rows = np.array([(time, load, 1, 0.3 - sinking * time) for time in times])
        lines = lines_of(rows, ["time", "pa [bar]", "pb [bar]", "x"])
        save(logs / f"2026-03-04_{hour:02}0000.csv", lines)
    sheet = DATASHEETS["hand levers"] | {"valve.type": "unknown"}
    (axis := tmp_path / "axis.yaml").write_text(format_sections({"/**": sheet}))
    words = "hold", logs, "--config", axis, "--oil-temperature", "50"
    found = json.loads(ehss(*words, "--json")[1])
    assert (found["result"], round(found["start"], -2)) == ("pass", 3600)
    assert "the latest of 2 rests" in ehss(*words)[1]
