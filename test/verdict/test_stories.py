"""Whatever happens to a machine, every command and page says the same, and that is true."""

import datetime
import html
import json
import re

import numpy as np
import pytest
import yaml

from ehss_observer import load_axis
from ehss_observer.offline.analysis import Analysis
from ehss_observer.report.run_words import run_verdict
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.axes import HEALTHY, analysed, leak
from testkit.mobile_machines import random_mobile_machine
from testkit.processes import ROOT
from testkit.random_axes import random_machine, samples_of
from testkit.stories import story

pytestmark = pytest.mark.slow
BENCH = ROOT / "config/bench.yaml"
HEADER = "time,valve_command,pressure_a,pressure_b,supply_pressure,position"


def headline_of(page):
    text = re.search(r'<p class="headline">(.*?)</p>', page.read_text())[1]
    return html.unescape(re.sub("<.*?>", "", text))


@pytest.mark.parametrize("seed", range(8))
def test_all_outputs_agree_and_none_is_ok_over_a_leak(ehss, tmp_path, bench, seed):
    log, history, page = (tmp_path / name for name in ("log.csv", "bench.sqlite", "page.html"))
    fleet = tmp_path / "fleet.yaml"
    fleet.write_text(yaml.safe_dump({"machines": {"bench": {"history": history.name}}}))
    first = datetime.datetime.now().replace(microsecond=0) - datetime.timedelta(days=5)
    for number, day in enumerate(story(bench, seed)):
        began = first + datetime.timedelta(days=number)
        if day.repair:
            at = began - datetime.timedelta(hours=1)
            assert ehss("repair", history, "--path", "all", "--at", at.isoformat())[0] == 0
        np.savetxt(log, np.array(day.samples)[:, :6], "%.9g", ",", header=HEADER, comments="")
        alone = json.loads(ehss("analyze", log, "--config", BENCH, "--json")[1])
        words = [
            "analyze",
            log,
            "--config",
            BENCH,
            "--history",
            history,
            "--began",
            began.isoformat(),
        ]
        text = ehss(*words, "--report", page)[1]
        results = [
            json.loads(ehss(*words, "--json")[1]),
            json.loads(
                ehss("history", history, "--json", "--report", tmp_path / "history.html")[1]
            ),
            json.loads(ehss("fleet", fleet, "--json")[1])["fleet"][0],
        ]
        (answer,) = {(each["state"], each["action"], each["headline"]) for each in results}
        state, action, headline = answer
        assert headline == headline_of(page) == headline_of(tmp_path / "history.html")
        assert text.startswith(headline)
        assert ehss("history", history)[1].startswith(headline)
        assert ("No leak was found" in text) == (action == "none")
        if "likely" in (reason["code"] for reason in alone["reasons"]):
            assert state != "ok"
        if day.leaks_beyond_its_limit(bench) or day.fault:
            assert "ok" not in (state, alone["state"])
            assert "none" not in (action, alone["action"])
        elif not day.sizes:
            assert (state, alone["state"]) == ("ok", "ok")


def test_a_tight_crane_reads_ok_steadily_and_keeps_its_best_all_clear():
    machine = random_mobile_machine(7)
    analysis, states, bounds = Analysis(machine.calibrated().axis), [], []
    log = machine.work(5, 300, holds=((30, 45), (160, 45)))[0]
    for second in np.array_split(log, 300):
        analysis.run(samples_of(second))
        states.append(analysis.status().state)
        bounds.append(analysis.assessment().smallest_leak)
    assert set(states[states.index("ok") :]) == {"ok"}
    assert bounds[-1] == pytest.approx(np.min(bounds, axis=0), rel=0.1)


def test_an_earlier_all_clear_ends_when_its_path_is_in_doubt():
    axis = load_axis().replace(HEALTHY | leak("external_a", 2e-6, start=12) | {"driver.rate": 200})
    loop, analysis = ClosedLoop(axis), Analysis(axis)
    analysis.run(loop.run(12))
    assert analysis.status().state == "ok"
    analysis.run(loop.run(4))
    assert analysis.assessment().smallest_leak.external_a > analysis.faults[-1].size
    assert "first sample" not in " ".join(run_verdict(analysis))


@pytest.mark.parametrize("share", [0.12, 0.25])
@pytest.mark.parametrize(
    "work",
    [{"reference.amplitude": 1e-3}, {"reference.motion": "hold", "simulation.load.force": -19e3}],
    ids=["barely moving", "holding"],
)
def test_a_leak_that_a_servo_valve_makes_up_for_is_not_ruled_out(work, share):
    machine = random_machine(4)
    axis = machine.calibrated().axis
    size = share * axis.valve.rated_flow
    axis = axis.replace(work | leak("internal", size, start=0) | {"driver.rate": 200})
    analysis = analysed(axis, ClosedLoop(axis).run(30))
    assert analysis.faults or analysis.assessment().smallest_leak.internal > 0.95 * size


def test_a_stuck_valve_does_not_blame_the_axis_file(bench):
    axis = bench.replace(HEALTHY | {"simulation.valve.stuck": True, "driver.rate": 200})
    analysis = analysed(axis, ClosedLoop(axis).run(20))
    assert analysis.signal_problem().cause
    text = " ".join(run_verdict(analysis))
    assert (text.startswith("Stop the machine"), "do not fit" in text) == (True, False)


def test_another_machines_log_gets_no_work_order_and_stays_out_of_the_history(
    ehss, tmp_path, bench
):
    other = bench.replace(HEALTHY | {"driver.rate": 200, "valve.rated_flow": 3.2e-5})
    log, page, history = (tmp_path / name for name in ("log.csv", "page.html", "bench.sqlite"))
    rows = np.array(list(ClosedLoop(other).run(30)))[:, :6]
    np.savetxt(log, rows, "%.9g", ",", header=HEADER, comments="")
    text = ehss("analyze", log, "--config", BENCH, "--report", page, "--history", history)[1]
    assert "do not fit this axis file" in headline_of(page)
    assert ("It is not added" in text, history.exists()) == (True, False)
