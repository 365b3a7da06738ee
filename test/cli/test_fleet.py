"""`ehss fleet`, night after night."""

import datetime
import http.server
import json
import re
import shutil
import subprocess
import threading

import pytest

from ehss_observer import read_history
from testkit.month import DAYS_AGO, REPAIRED_DAYS_AGO, write_month
from testkit.processes import EHSS, wait_until

pytestmark = pytest.mark.slow
RANKING = [
    ("burst hose", "stop"),
    ("failed repair", "service"),
    ("dead sensor", "check_sensor"),
    ("dead logger", "no_data"),
    ("growing leak", "plan"),
    ("sound", "none"),
]


@pytest.fixture(scope="module")
def month(tmp_path_factory):
    """Its first night is killed part of the way through, and run again."""
    file = write_month(tmp_path_factory.mktemp("month"))
    with subprocess.Popen([*EHSS, "fleet", file], stdout=subprocess.DEVNULL) as killed:
        wait_until(lambda: len(list(file.parent.glob("history/*.sqlite"))) > 1, "two histories")
        killed.kill()
    again = subprocess.run([*EHSS, "fleet", file, "--json"], capture_output=True, text=True)
    # A machine that leaks from its first day cannot be calibrated, and says so.
    others = [line for line in again.stderr.splitlines() if "not calibrated yet" not in line]
    assert (again.returncode, others) == (3, [])
    assert 0 < sum(each["new_logs"] for each in json.loads(again.stdout)["fleet"]) < 43
    day = datetime.date.today() - datetime.timedelta(days=REPAIRED_DAYS_AGO)
    history = file.parent / "history/failed repair.sqlite"
    subprocess.run([*EHSS, "repair", history, "--at", str(day)], check=True, capture_output=True)
    return file


@pytest.fixture
def file(month, tmp_path):
    return shutil.copytree(month.parent, tmp_path / "fleet") / month.name


def night(ehss, file, *flags):
    status, out, err = ehss("fleet", file, "--json", "--jobs", 1, *flags)
    return status, {each["name"]: each for each in json.loads(out)["fleet"]}, err


def test_each_machine_gets_the_right_action_in_the_right_order(ehss, file):
    status, fleet, err = night(ehss, file)
    assert (status, err) == (3, "")
    assert [(name, each["action"]) for name, each in fleet.items()] == RANKING
    assert {each["new_logs"] for each in fleet.values()} == {0}
    assert read_history(fleet["sound"]["history"])["runs"] == len(DAYS_AGO)
    assert fleet["growing leak"]["paths"]["internal"]["service_at"] > str(datetime.date.today())
    assert fleet["failed repair"]["paths"]["internal"]["repair"] == "failed"
    page = file.with_suffix(".html").read_text()
    ranking = page.partition("5 of 6 machines need action")[2].partition("Ranking")[2]
    links = re.findall(r'href="(.*?)">(.*?)<', ranking)
    assert [name for _, name in links] == list(fleet)
    assert all("<figure" in (file.parent / link).read_text() for link, _ in links)
    assert "98.csv" in (file.parent / links[0][0]).read_text()


def test_a_bad_log_or_machine_is_named_and_the_rest_go_on(ehss, file):
    logs = file.parent / "logs"
    (logs / "sound/notes.csv").write_text("Nothing to report.\n")
    (logs / "dead sensor/98.csv").rename(logs / "dead logger/98.csv")
    (file.parent / "history/growing leak.sqlite").write_text("no database")
    file.write_text(file.read_text() + "  <b>typo: {config: axis.yaml, log: x}\n")
    status, fleet, err = night(ehss, file)
    assert status == 3
    for words in ("sound: ", "notes.csv", "growing leak: ", "no history file", "'log' is not one"):
        assert words in err
    actions = [
        fleet[name]["action"] for name in ("sound", "growing leak", "<b>typo", "dead logger")
    ]
    assert actions == ["none", "no_data", "no_data", "check_sensor"]
    assert fleet["dead logger"]["new_logs"] == 1
    page = file.with_suffix(".html").read_text()
    assert ("notes.csv" in page, "<b>typo" in page) == (True, False)
    # A log that was refused stays on the page, and is not read again until it changes.
    _, fleet, err = night(ehss, file)
    assert ("notes.csv" in err, "notes.csv" in fleet["sound"]["problems"][0]) == (False, True)


def test_a_lost_history_is_made_again_and_a_sound_fleet_needs_nothing(ehss, file):
    (file.parent / "history/sound.sqlite").unlink()
    file.write_text("machines: {sound: {config: axis.yaml, logs: ['logs/sound/9*.csv']}}")
    status, fleet, _ = night(ehss, file)
    assert (status, fleet["sound"]["action"], fleet["sound"]["new_logs"]) == (0, "none", 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no machines"),
        ("machines: [a]", "line 1: lines of the form"),
        ("machine: {}", "'machine' is not one of"),
        ("machines:\n  a: {}\n  a: {}", "line 3: a is given twice"),
        ("machines: {a/b: {}, a_b: {}}", "would share one history"),
        ("notify: [nonsense://x]\nmachines: {a: {}}", "Address 1 of notify is not one"),
        ("prices: {oil: 4 EUR}\nmachines: {a: {}}", "price of a litre"),
        ("webhook: file:///x\nmachines: {a: {}}", "begins with https://"),
    ],
)
def test_slips_in_the_file(ehss, tmp_path, text, words):
    (tmp_path / "fleet.yaml").write_text(text)
    status, _, err = ehss("fleet", tmp_path / "fleet.yaml")
    assert (status, words in err) == (1, True), err


def test_each_change_is_posted_once_and_again_if_that_failed(ehss, file, monkeypatch):
    posts, answers = [], [500, 204, 204]

    class Hook(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            posts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response_only(answers.pop(0))
            self.end_headers()

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.HTTPServer(("127.0.0.1", 0), Hook) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        flag = "--webhook", f"http://127.0.0.1:{server.server_port}/secret"
        errors = [night(ehss, file, *flag)[2] for _ in range(3)]
        ehss("repair", file.parent / "history/burst hose.sqlite")
        night(ehss, file, *flag)
        server.shutdown()
    assert ("status 500" in errors[0], "secret" in errors[0], errors[1:]) == (True, False, ["", ""])
    told = [[(x["name"], x["action"]) for x in post["changes"]] for post in posts]
    assert told == [RANKING[:-1], RANKING[:-1], [("burst hose", "plan")]]
    assert posts[-1]["text"].startswith("burst hose: Repaired, not yet confirmed")
