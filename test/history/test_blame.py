"""The history, its forecast and its repairs go by part."""

import shutil

import pytest

from ehss_observer import FaultMonitor, Suspect, read_history, run_fleet
from ehss_observer.core.units import BAR
from ehss_observer.history.aggregator import Aggregator, Snapshot
from ehss_observer.history.facts import read_outlook
from ehss_observer.history.live import LiveHistory
from ehss_observer.history.records import REPAIRED, Alarm, Ending, Event, Setup
from ehss_observer.history.store import Store
from ehss_observer.model.leaks import ByPath
from ehss_observer.report.status_words import summary
from ehss_observer.verdict.assessment import Assessment, Wear
from ehss_observer.verdict.status_rules import status_of
from testkit.histories import daily_run
from testkit.processes import ROOT

RELIEF = Suspect("relief_a", 0.8), Suspect("spool", 0.15), Suspect("line_a", 0.05)


def blaming(day, suspects=RELIEF, size=1.0, path="external_a", **details):
    run = daily_run(day, size, path)
    return run._replace(alarms=[run.alarms[0]._replace(suspects=suspects, **details)])


def stored(folder, *runs):
    with Store(folder / "boom.sqlite", create=True) as store:
        for run in runs:
            store.add(run)
    return store.path


def status(file):
    facts = read_outlook(file).facts
    return status_of(facts, facts.end)


def standing(file):
    with Store(file) as store:
        return store.standing().alarms


def test_an_alarm_keeps_its_suspects_also_for_a_restarted_monitor(tmp_path, bench):
    run = blaming(0, opening=80 * BAR)._replace(setup=Setup.of(bench))
    file = stored(tmp_path, run)
    assert (standing(file), read_outlook(file).forecast.setup) == (run.alarms, run.setup)
    history = LiveHistory(monitor := FaultMonitor(bench), run.setup, str(file))
    history.listen()
    history.close(run.end)
    leak = monitor.active["external_a"]
    assert (leak.suspects, leak.opening) == (RELIEF, 80 * BAR)


def test_every_output_of_a_history_names_the_part(tmp_path):
    runs = (blaming(day, size=0.5 + 0.1 * day, opening=80 * BAR) for day in range(5))
    told = read_history(file := stored(tmp_path, *runs))
    suspects, path = [each._asdict() for each in RELIEF], told["paths"]["external_a"]
    assert told["suspects"] == told["alarms"][0]["suspects"] == path["suspects"] == suspects
    assert (path["state"], path["limit"], told["oil_lost"]) == ("growing", told["service_leak"], 0)
    (tmp_path / "fleet.yaml").write_text(f"machines:\n  boom:\n    history: {file}\n")
    # The second night comes from the cache.
    for fleet in (run_fleet(tmp_path / "fleet.yaml") for _ in range(2)):
        assert fleet["fleet"][0]["suspects"] == suspects
    for text in (path["text"], str(told), told.page(), str(fleet), fleet.page()):
        assert "the port relief valve on side A (80 %)" in text
        assert "escapes" not in text


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_older_file_gets_the_usual_parts_and_takes_new_suspects(tmp_path, version):
    file = shutil.copy(ROOT / f"test/released/history_{version}.sqlite", tmp_path / "old.sqlite")
    forecast = read_outlook(file).forecast
    usual = {"internal": "piston_seal", "external_a": "line_a", "external_b": "line_b"}
    assert forecast.alarms
    assert all(each.suspects == ((usual[each.kind], 0.8),) for each in forecast.alarms)
    with Store(file) as store:
        store.add(blaming(250)._replace(setup=forecast.setup))
    assert status(file).about("external_a").suspects == RELIEF


@pytest.mark.parametrize(
    ("part", "left"),
    [
        ("relief_a", "external_b pressure_a_scale"),
        ("holding_valve_a", "external_b pressure_a_scale"),
        ("spool", "external_b pressure_a_scale"),
        ("valve", "external_b pressure_a_scale"),
        ("line_b", "external_a pressure_a_scale"),
        ("pressure_a_sensor", "external_a external_b"),
        ("barrel", "external_a external_b pressure_a_scale"),
    ],
)
def test_a_repair_ends_the_alarms_that_its_part_may_be_behind(ehss, tmp_path, part, left):
    run, hose = blaming(0), blaming(0, (Suspect("line_b", 1.0),), path="external_b")
    alarms = [*run.alarms, *hose.alarms, Alarm("pressure_a_scale", run.start + 2)]
    file = stored(tmp_path, run._replace(alarms=alarms))
    assert ehss("repair", file, "--part", part)[0] == 0
    assert sorted(alarm.kind for alarm in standing(file)) == left.split()
    repaired = read_outlook(file).facts.paths["external_a"].repair
    assert repaired == ("" if "external_a" in left else "unconfirmed")


@pytest.mark.parametrize(
    ("suspects", "advice"),
    [(RELIEF, "Check the spool next"), (RELIEF[:1], "Check the line on side A next")],
)
def test_a_leak_that_returns_advises_the_next_suspect(ehss, tmp_path, suspects, advice):
    file = stored(tmp_path, blaming(0, suspects, opening=80 * BAR))
    ehss("repair", file, "--part", "relief_a", "--at", "2026-03-02")
    assert (status(file).suspects, "101 bar or more" in str(read_history(file))) == ((), True)
    stored(tmp_path, blaming(3, suspects))
    reason, text = status(file).reasons[0], summary(status(file), "")
    assert (reason.code, reason.changed) == ("repair_failed", ("relief_a",))
    assert ("(16 %, already changed)" in text, advice in text) == (True, True)


def test_work_below_a_valves_opening_does_not_end_its_alarm(tmp_path):
    def tight(day, pressure):
        return daily_run(day, 0.0)._replace(ending=Ending(ByPath(pressure, pressure, 0.0)))

    assert standing(stored(tmp_path, blaming(0, opening=80 * BAR), tight(1, 50 * BAR)))
    assert not standing(stored(tmp_path, tight(2, 100 * BAR)))


def test_a_leak_that_was_a_sensors_doing_calls_for_no_work(tmp_path):
    run = blaming(0, (Suspect("line_a", 1.0),), size=5.0)
    sensor = Alarm("position_slack", run.start + 20, suspects=(Suspect("position_sensor", 1.0),))
    file = stored(
        tmp_path, run._replace(alarms=[run.alarms[0]._replace(cleared=run.start + 30), sensor])
    )
    assert (status(file).action, status(file).suspects) == ("check_sensor", sensor.suspects)
    assert read_history(file)["oil_lost"] == 0
    with Store(file) as store:
        store.note(Event(run.end + 100, REPAIRED, "position_sensor"))
    assert status(stored(tmp_path, daily_run(1, 0.0))).action == "none"


def with_findings(bench, day, *findings):
    aggregator, run = Aggregator(FaultMonitor(bench)), daily_run(day, 0.0)
    for second, each in enumerate(findings):
        aggregator.take(run.start + second, Snapshot(None, Assessment(), Wear(), (), each))
    return run._replace(alarms=aggregator.news()[1])


def test_a_finding_stands_until_work_or_a_repair_ends_it(ehss, tmp_path, bench):
    found = {"weak_pump": 0.995, "air": 1.0, "friction": 1.0}
    run = with_findings(bench, 0, found | {"worn_spool": 1.0}, found)
    file = stored(tmp_path, run, daily_run(1, 0.0))
    now, told = status(file), read_history(file)
    assert (now.state, now.action, now.suspects) == ("ok", "plan", (("pump", 0.995),))
    assert {each.code for each in now.findings} == set(found)
    assert (told["alarms"], len(told["findings"])) == ([], 4)
    assert all("much air in the oil" in text for text in (str(told), told.page()))
    history = LiveHistory(monitor := FaultMonitor(bench), run.setup, str(file))
    history.listen()
    history.close(run.end)
    assert monitor.active == {}
    ehss("repair", file, "--part", "pump", "--at", "2026-03-03")
    assert {each.code for each in status(file).findings} == {"air", "friction"}
    (period,) = (run := daily_run(4, 0.0)).periods
    stored(tmp_path, run._replace(periods=[period._replace(end=run.start + 600, working_time=400)]))
    assert status(file).action == "none"


def with_plain_outlet(run):
    calibration = '{"calibration.a_to_tank.flow": [0.0, 1e-4]}'
    return run._replace(setup=run.setup._replace(calibration=calibration))


@pytest.mark.parametrize(
    ("part", "opening", "shape", "order"),
    [
        ("holding_valve_a", 80 * BAR, lambda run: run, "relief_a holding_valve_a line_a spool"),
        ("line_a", 0.0, with_plain_outlet, "spool relief_a line_a"),
    ],
)
def test_a_failed_repair_passes_the_blame_to_parts_that_exist(
    ehss, tmp_path, part, opening, shape, order
):
    runs = (shape(blaming(day, (Suspect(part, 1.0),), 0.1, opening=opening)) for day in (0, 3))
    ehss("repair", stored(tmp_path, next(runs)), "--part", part, "--at", "2026-03-02")
    told = read_history(stored(tmp_path, next(runs)))
    chances = {each["part"]: each["probability"] for each in told["suspects"]}
    assert (list(chances), told["action"]) == (order.split(), "service")
    assert (chances[part], sum(chances.values())) == pytest.approx((0.2, 1.0))
    assert "over 95 %" not in str(told)


@pytest.mark.parametrize("part", ["relief_a", "holding_valve_a"])
def test_the_repair_of_no_suspect_is_questioned(ehss, tmp_path, part):
    file = stored(tmp_path, with_plain_outlet(blaming(0)))
    err = ehss("repair", file, "--part", part)[2]
    assert ("no suspect, and this machine seems to have none" in err) == (part != "relief_a")
