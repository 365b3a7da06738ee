"""The thermometer's topic, and what goes with an all-clear."""

import math

import pytest
from ehss_msgs import msg
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Temperature

from ehss_observer.model.estimate import ParameterDrift
from ehss_observer.ros.clients.viewer import AxisView
from ehss_observer.ros.messages import status_diagnostics as verdicts
from ehss_observer.ros.messages.conversions import (
    Timeline,
    assessment_message,
    read_assessment,
    time_message,
)
from ehss_observer.ros.messages.health import read_status, status_message
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.timing import Timing, stamp_now
from ehss_observer.verdict.assessment import Assessment, Hold
from ehss_observer.verdict.input_problems import Problem
from testkit.axes import HEALTHY, PATIENT
from testkit.feeds import SEEN, status
from testkit.processes import wait_until
from testkit.replay import START, play_until, state_sender

ASSESSMENT = Assessment(
    (1e-6, math.inf, 3e-6),
    (False, True, False),
    0.75,
    55.0,
    (1e-7, 2e-7, 3e-7),
    ParameterDrift(0.1, 0.2, 0.3, 0.4, 0.5),
    Hold(2.0, 30.0, -1e-5),
)


def message_of(bench, problem):
    timeline = Timeline()
    timeline.seconds(START)
    return assessment_message(ASSESSMENT, problem, bench.monitor, timeline)


def test_the_message_carries_the_whole_assessment(bench):
    data = serialize_message(message_of(bench, Problem("why", "how")))
    message = deserialize_message(data, msg.Assessment)
    assert read_assessment(message, START) == ASSESSMENT
    assert (message.cause, message.remedy) == ("why", "how")


def test_the_message_carries_the_whole_status(bench):
    sent = status(bench, SEEN._replace(smallest_leak=(0, math.inf, 0)), internal="severe")
    message = deserialize_message(serialize_message(status_message(sent, 3e6, 0.0)), msg.Status)
    assert (read_status(message), message.state, message.action) == (sent, "severe", "stop")


def test_the_viewer_qualifies_its_all_clear_and_passes_over_outliers(bench, capsys):
    view = AxisView("/", "", has_driver=False)
    view.on_assessment(message_of(bench, Problem()))
    view.on_status(status_message(status(bench, ASSESSMENT), 30e5, 0.0))
    view.on_faults(msg.FaultStatus(paths=[msg.PathFault()], reference_pressure=30e5))
    for stamp, valid in ((0, False), (START, False), (START + 10**9, True), (0, False)):
        leakage = msg.Leakage(valid=valid, condition="ok")
        leakage.header.stamp = time_message(stamp)
        view.on_leakage(leakage)
    view.show()
    assert capsys.readouterr().out.startswith("    1.0 s")
    verdict, hold = view.summary()
    assert all(words in verdict for words in ("0.06 L/min", "no leak out of side A", "75 %"))
    assert "0.60 mm/min" in hold


@pytest.mark.parametrize(("rating", "words"), [("poor", "is poor"), ("none", "not calibrated")])
def test_the_monitors_status_carries_a_poor_or_missing_calibration(bench, rating, words):
    def overall(rating):
        axis = bench.replace({"calibration.rating": rating})
        return verdicts.overall(axis, status(axis), None, ASSESSMENT, 0.0)

    told, plain = overall(rating), overall("fair")
    assert (told.level, told.values["calibration"]) == (plain.level, rating)
    assert words in told.message
    assert "calibrat" not in plain.message


def test_timing_passes_over_an_outlier():
    timing = Timing(10.0)
    for stamp, sequence in ((stamp_now(), 500), (0, 0), (stamp_now(), 501), (stamp_now(), 503)):
        timing.record(stamp, sequence)
    timing.review()
    assert (timing.lost, timing.overruns) == (1, 0)


def test_the_plants_thermometer_reaches_the_monitor_and_the_log(processes, client):
    log = processes.folder / "run.csv"
    oil = {"simulation.oil.thermometer": True, "simulation.oil.temperature": 50.0}
    values = HEALTHY | PATIENT | oil
    processes.start_graph("sim", None, client.namespace, values, record=str(log))
    verdict = client.wait_for_status("monitor", "no leak found", "leakage").message
    assert "L/min" in verdict
    assert "% of the samples were usable." in verdict
    wait_until(lambda: "size at 40 °C [L/min]" in client.values("monitor", "internal"), "a size")
    assert client.values("monitor", "leakage")["oil temperature [°C]"] == "50.0"
    wait_until(lambda: log.exists() and ",50.0\n" in log.read_text(), "the log")
    assert log.read_text().partition("\n")[0].endswith(",supply_command,oil_temperature")


def test_a_thermometer_of_any_qos_and_name_is_heard(watch, client, leaking):
    latched = client.node.create_publisher(Temperature, "tank", qos.LATCHED)
    latched.publish(Temperature(temperature=31.5))
    watch({"inputs.oil_temperature": "tank"})
    assessments, send = (
        client.listen(msg.Assessment, "assessment", qos.LATCHED),
        state_sender(client),
    )

    def reading():
        return assessments[-1].oil_temperature if assessments else math.nan

    play_until(lambda: reading() == 31.5, "the latched reading", send, leaking)
    sensor = client.node.create_publisher(Temperature, "tank", qos.NEWEST)
    warmer = Temperature(temperature=35.0)
    play_until(lambda: sensor.publish(warmer) or reading() > 32, "the next", send, leaking)
