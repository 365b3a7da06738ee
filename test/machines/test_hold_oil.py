"""`ehss hold` judges at the limit's temperature, and takes a limit as a manual gives it."""

import functools
import json

import numpy as np
import pytest

from ehss_observer.config.yaml_file import format_sections
from ehss_observer.core.units import BAR, L_PER_MIN, MM
from ehss_observer.report.confirmation import _HOLD
from ehss_observer.report.hold_words import instructions
from ehss_observer.verdict.hold_test.limit import Limit
from ehss_observer.verdict.hold_test.verdict import OilRange
from testkit.axes import leak
from testkit.logs import lines_of, save
from testkit.owned import DATASHEETS, work

ML, INCH = L_PER_MIN / 1000, 0.0254
STATUS = {"pass": 0, "fail": 3, "undecided": 4}
NAMES = ["time", "valve_command", "pressure_a", "pressure_b", "supply_pressure", "position"]


@functools.cache
def parked(flow, temperature, law="laminar"):
    """`flow` is in mL/min at 100 bar and 45 °C."""
    values = {"simulation.valve.leakage": 0.0, "simulation.oil.temperature": temperature}
    values |= leak("external_a", flow * ML, start=0, pressure=100 * BAR, law=law)
    return work("loader", 135, values, holds=((15.0, 1e3),))[::5, :6]


@pytest.fixture
def hold(ehss, tmp_path):
    def run(log, limit, *flags, logged=None):
        names = NAMES
        if logged is not None:
            log = np.column_stack([log, np.broadcast_to(logged, len(log))])
            names = [*NAMES, "oil_temperature [degC]"]
        file = save(tmp_path / "log.csv", lines_of(log, names))
        (config := tmp_path / "axis.yaml").write_text(
            format_sections({"/**": DATASHEETS["loader"]})
        )
        status, out, _ = ehss("hold", file, "--config", config, "--limit", limit, *flags, "--json")
        found = json.loads(out)
        assert status == STATUS[found["result"]]
        return found

    return run


@pytest.mark.slow
@pytest.mark.parametrize("limit", ["20 mm/5 min", "30 mL/min"])
@pytest.mark.parametrize("temperature", [-15.0, 10.0, 30.0, 60.0])
def test_no_oil_turns_the_verdict_at_50_degrees_round(hold, limit, temperature):
    for flow, true, false in ((45, "fail", "pass"), (22, "pass", "fail")):
        warm = hold(parked(flow, 50.0), limit, logged=50.0)
        assert warm["result"] == true
        figure = abs(warm["drift"]) if warm["limit"]["is_drift"] else warm["leak"]
        for logged in (temperature, None):
            found = hold(parked(flow, temperature), limit, logged=logged)
            least, most = found["at_limit_temperature"]
            assert found["result"] != false
            assert least / 1.1 < figure < most * 1.1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flow", "temperature", "logged", "words"),
    [
        (45, 30.0, 30.0, "Warm it to 50 °C"),
        (45, 30.0, None, "--oil-temperature"),
        (30, 70.0, 70.0, "Let it cool to 50 °C"),
        (30, 60.0, None, "--oil-temperature"),
    ],
)
def test_where_the_oil_leaves_it_open_the_answer_says_what_to_do(
    hold, flow, temperature, logged, words
):
    found = hold(parked(flow, temperature), "20 mm/5 min", logged=logged)
    assert (found["result"], words in found["reason"]) == ("undecided", True)


@pytest.mark.slow
def test_a_hole_is_not_taken_to_follow_the_oil(hold):
    assert hold(parked(22, 10.0, "turbulent"), "20 mm/5 min", logged=10.0)["result"] == "undecided"
    assert hold(parked(45, 70.0, "turbulent"), "20 mm/5 min", logged=70.0)["result"] == "undecided"


@pytest.mark.slow
def test_a_clear_case_needs_no_oil_at_the_limits_temperature(hold):
    assert hold(parked(0, 30.0), "20 mm/5 min", logged=30.0)["result"] == "pass"
    assert hold(parked(45, 70.0), "20 mm/5 min")["result"] == "fail"


@pytest.mark.slow
def test_the_limit_has_its_own_temperature_and_the_flag_overrides_the_log(hold):
    log = parked(45, 30.0)
    assert hold(log, "20 mm/5 min at 30 °C", logged=30.0)["result"] == "pass"
    assert hold(log, "20 mm/5 min at 30 °C", "--oil-temperature", "86F")["result"] == "pass"
    assert hold(log, "20 mm/5 min", "--oil-temperature", "30", logged=55.0)["result"] == "undecided"
    cooling = np.linspace(55.0, 25.0, len(log))
    assert hold(log, "20 mm/5 min", logged=cooling)["result"] == "undecided"


@pytest.mark.slow
@pytest.mark.parametrize("start", [0.0, 16.0])
def test_a_log_with_the_engine_stopped_is_judged(hold, start):
    log = parked(17, 50.0).copy()
    log[log[:, 0] > 16.0, 4] = 0.0
    assert hold(log[log[:, 0] > start], "20 mm/5 min", logged=50.0)["result"] == "pass"


def test_a_thermometer_that_falls_silent_vouches_for_nothing():
    assert OilRange.of(np.array([50.0] * 95 + [np.nan] * 5)) == (50.0, 50.0, True)
    assert OilRange.of(np.array([90.0] * 50 + [np.nan] * 50)) == (-20.0, 90.0, False)


@pytest.mark.parametrize(
    ("text", "per_minute", "temperature"),
    [
        *(
            (text, 4 * MM, 50)
            for text in (
                *("20 mm/5 min", "20mm/5min", "20 mm / 5 min", "20mm per 5 min", "4 mm/min"),
                *("20 mm in 5 minutes", "2 cm/300 s", "20 mm/(5 min)", "120 mm/0,5 h"),
                *("4 mm/1 min", "4 mm per minute", "20 MM PER 5 MIN", "120 mm in 1/2 hour"),
            )
        ),
        *(
            (text, 0.05 * INCH, 50)
            for text in ("0.5 in/10 min", "1/2 in/10 min", '½" in 10 min', "0.5 in in 10 min")
        ),
        ("1/2 in/min", 0.5 * INCH, 50),
        ("1-1/2 in. per 15 min.", 0.1 * INCH, 50),
        ("20 mm/5 min at 55 °C", 4 * MM, 55),
        ("20 mm/5 min @ 104F", 4 * MM, 40),
        ("4 mm/min, at 0", 4 * MM, 0),
    ],
)
def test_a_drift_is_read_as_a_manual_gives_it(text, per_minute, temperature):
    assert Limit.parse(text) == (pytest.approx(per_minute / 60), True, pytest.approx(temperature))


@pytest.mark.parametrize("text", ["100 mL/5 min", "20 cc/min", "0.1 L in 5 min", "0.02 lpm"])
def test_so_is_a_flow(text):
    assert Limit.parse(text) == (pytest.approx(20 * ML), False, 50)


@pytest.mark.parametrize(
    "flag",
    [
        *(f"--limit={x}" for x in ("20 mm", "20/5 min", "20 mm/5", "20 mm/0 min", "20 mm/5 m", "")),
        *(f"--limit={x}" for x in ("-20 mm/-5 min", "1e300 m/1e-300 s", "4 mm/min at 100 bar")),
        *(f"--limit=4 mm/min at {x}" for x in ("", "warm", "500")),
        *(f"--oil-temperature={x}" for x in ("", "warm", "nan", "-300", "50 bar")),
    ],
)
def test_what_is_no_limit_or_temperature_is_refused(ehss, flag):
    status, _, err = ehss("hold", flag)
    assert (status, "must be such as" in err) == (1, True)


@pytest.mark.parametrize("text", [" ".join(instructions(300, 50)), _HOLD])
def test_the_steps_make_the_machine_safe_in_their_order(text):
    words = "50 °c", "parking brake", "frame lock", "stop the engine", "lower the load"
    places = [text.lower().index(each) for each in words]
    assert places == sorted(places)


@pytest.mark.slow
def test_a_thermometer_in_fahrenheit_gives_no_pass(hold):
    assert hold(parked(45, 30.0), "30 mL/min", logged=86.0)["result"] == "undecided"
