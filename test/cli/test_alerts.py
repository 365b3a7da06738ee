"""Alerts from a fleet, to servers on loopback."""

import datetime
import logging
import subprocess
import sys
import time

import pytest

from ehss_observer import read_history
from ehss_observer.core.units import DAY
from ehss_observer.report.alerts.changes import Change, Snapshot, kinds_of_change
from ehss_observer.report.alerts.live import LiveAlerts
from ehss_observer.report.alerts.notify import Notifier
from ehss_observer.report.alerts.outbox import Outbox
from ehss_observer.report.alerts.webhook import Webhook
from ehss_observer.verdict.facts import PathFacts
from ehss_observer.verdict.fault import UNLOCATED
from ehss_observer.verdict.status import Reason
from ehss_observer.verdict.status_rules import NO_ESTIMATES
from testkit.processes import EHSS, wait_until
from testkit.receivers import MadeUpFleet, receiver


@pytest.fixture
def web(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with receiver() as server:
        yield server


@pytest.fixture
def fleet(tmp_path, web):
    return MadeUpFleet(tmp_path, ["boom"], webhook=f"http://{web.place}/s3cret")


def told(web):
    return [change["change"] for post in web.taken for change in post["changes"]]


def repair(ehss, fleet, part, days_ago):
    at = datetime.datetime.fromtimestamp(time.time() - days_ago * DAY).isoformat("T", "seconds")
    assert ehss("repair", fleet.file, "boom", "--part", part, "--at", at)[0] == 0


@pytest.mark.slow
def test_the_life_of_two_leaks(ehss, fleet, web):
    steps = [
        (lambda: None, []),
        (lambda: fleet.work("boom", 1.0, 2.9), ["new"]),
        (lambda: fleet.work("boom", 1.01, 2.85), []),
        (lambda: fleet.work("boom", 3.0, 2.0), ["worse"]),
        (lambda: repair(ehss, fleet, "piston_seal", 1.9), ["repaired"]),
        (lambda: fleet.work("boom", 3.0, 1.8), ["repair_failed"]),
        (lambda: fleet.work("boom", 3.0, 1.6, also="external_a"), ["another"]),
        (lambda: repair(ehss, fleet, "all", 1.4), ["repaired"]),
        (lambda: fleet.work("boom", 0, 1.2), ["repair_helped"]),
    ]
    for step, kinds in steps:
        step()
        web.taken.clear()
        assert ehss("fleet", fleet.file)[2] == ""
        assert told(web) == [kinds] * bool(kinds)
    assert "which helped: 3 L/min before" in web.taken[0]["text"]
    page = fleet.file.with_suffix(".html").read_text()
    assert page.index("Repair helped") < page.index("Repair failed") < page.index("Ranking")


def test_a_leak_that_gets_its_path_is_neither_new_nor_gone():
    before = Snapshot("service", {f"boom\n{UNLOCATED}": "service"})
    now = Snapshot("stop", {"boom\nexternal_b": "stop"})
    assert kinds_of_change(before, now) == ["worse", "located"]


def test_a_change_that_has_reverted_is_still_sent(ehss, fleet, web):
    web.status = 503
    fleet.work("boom", 1.0, 2)
    assert "status 503" in ehss("fleet", fleet.file)[2]
    fleet.work("boom", 0, 1)
    web.status = 200
    assert [ehss("fleet", fleet.file)[0] for _ in range(2)] == [0, 0]
    assert told(web) == [["new"], ["better"]]
    assert [(x["was"], x["action"]) for x in web.taken[0]["changes"]] == [
        ("none", "plan"),
        ("plan", "none"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("is_killed", [False, True])
def test_nothing_is_sent_twice_by_two_runs_or_after_a_kill(fleet, web, is_killed):
    fleet.work("boom", 1.0, 2)
    web.may_answer.clear()
    command = [*EHSS, "fleet", fleet.file]
    runs = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(2 - is_killed)]
    wait_until(lambda: web.taken, "the first post")
    if is_killed:
        runs[0].kill()
        runs[0].wait()
        runs = [subprocess.Popen(command, stdout=subprocess.DEVNULL)]
    web.may_answer.set()
    assert {run.wait() for run in runs} == {3}
    assert told(web) == [["new"]]
    assert ["may be lost" in post["text"] for post in web.taken] == [False, *[True] * is_killed]


def test_an_outbox_that_is_damaged_silences_nothing(ehss, fleet, web):
    fleet.work("boom", 1.0, 2)
    (outbox := fleet.file.parent / "history/fleet.outbox").parent.mkdir()
    outbox.write_text("my notes")
    assert "cannot keep the alerts" in ehss("fleet", fleet.file)[2]
    assert (told(web), outbox.read_text()) == ([["new"]], "my notes")


@pytest.mark.slow
def test_mail_and_chat_get_text_and_no_secret_gets_out(ehss, tmp_path, web, caplog):
    pytest.importorskip("apprise")
    caplog.set_level(logging.DEBUG)
    name = "@everyone [x](http://y) *z* <b>"
    with receiver(mail=True) as mail, receiver() as chat:
        notify = [
            f"ntfy://{web.place}/s3cret?mode=private",
            f"mmost://{chat.place}/s3cret",
            f"mailto://{mail.place}?from=ehss@example.org&to=s3cret@example.org&smtp=127.0.0.1",
        ]
        fleet = MadeUpFleet(tmp_path, [name], notify=notify)
        fleet.work(name, 3.0, 2)
        chat.status = 500
        _, out, err = ehss("fleet", fleet.file, "--json")
        assert "Address 2 of notify (Mattermost) was not told" in err
        chat.status = 200
        assert [ehss("fleet", fleet.file)[2] for _ in range(2)] == ["", ""]
    (push,), (post,), (letter,) = web.taken, chat.taken, mail.taken
    for text in (push["title"], push["message"], post["text"], letter["Subject"]):
        assert "Service now" in text
        assert not any(sign in text for sign in ("@everyone", "[x]", "://", "*z*", "<b>"))
    assert "past the piston" in letter.get_body(["plain"]).get_content()
    assert "s3cret" not in out + err + caplog.text
    files = [
        file for file in tmp_path.rglob("*") if file.is_file() and b"s3cret" in file.read_bytes()
    ]
    assert files == [fleet.file]


@pytest.mark.parametrize(
    "line",
    [
        "notify: [nonsense://s3cret]",
        "notify: [ntfy://s3cret",
        'notify: "ntfy://s3cret',
        "notify:ntfy://s3cret",
        "notify: {ntfy://s3cret}",
        "notify: ntfy://s3cret: x",
        "notify:\n\t- ntfy://s3cret",
        "ntfy://s3cret: x",
    ],
)
def test_a_slip_in_an_address_is_not_quoted(ehss, tmp_path, line):
    (file := tmp_path / "fleet.yaml").write_text(f"machines: {{a: {{}}}}\n{line}\n")
    status, out, err = ehss("fleet", file)
    assert (status, out, "s3cret" in err) == (1, "", False), err


def test_without_apprise_the_extra_is_named(ehss, fleet, web, monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    fleet.write(notify=f"ntfy://{web.place}/topic")
    status, _, err = ehss("fleet", fleet.file)
    assert (status, "pip install apprise" in err) == (1, True)


def test_a_monitor_never_waits_and_sends_no_flicker(fleet, web, tmp_path):
    tight = read_history(fleet.histories["boom"]).entry
    fleet.work("boom", 1.0, 2)
    leaking, complaints = read_history(fleet.histories["boom"]).entry, []
    idle = tight._replace(status=tight.status.plus(NO_ESTIMATES))
    web.status = 500
    web.may_answer.clear()
    hooks = [Webhook(f"http://{web.place}/")]
    alerts = LiveAlerts(hooks, tmp_path / "outbox", complaints.append, retry_time=0.01)
    moments = (0, leaking), (1, tight), (30, leaking), (31, tight), (92, tight), (99, idle)
    for now, entry in (*moments, (999, idle)):
        alerts.observe(entry, now)
    wait_until(lambda: web.refused, "the first try")
    web.may_answer.set()
    wait_until(lambda: complaints, "the complaint")
    web.status = 200
    wait_until(lambda: len(told(web)) > 1, "both changes")
    alerts.close()
    assert (told(web), len(complaints)) == ([["new"], ["better"]], 1)


def repaired(entry, outcome, name="boom"):
    """As after one repair of side A, which has this outcome so far."""
    own = PathFacts(repair=outcome, repaired_at=1.7e9, before=1e-5, after=1e-6)
    waits = [Reason("repair_unconfirmed", "ok", "plan", "external_a")] * (outcome == "unconfirmed")
    facts = entry.facts._replace(paths={**entry.facts.paths, "external_a": own})
    return entry._replace(name=name, facts=facts, status=entry.status.plus(*waits))


@pytest.mark.parametrize("is_arm", [False, True])
def test_a_repair_is_never_told_backwards_or_twice(fleet, web, tmp_path, is_arm):
    tight, hooks = read_history(fleet.histories["boom"]).entry, [Webhook(f"http://{web.place}/")]
    for outcome in ("unconfirmed", "unconfirmed", "helped", "unconfirmed", "helped"):
        entry = repaired(tight, outcome, "digger/stick")
        with Outbox(tmp_path / "outbox") as outbox:
            machine = entry._replace(name="digger", axes=[entry]) if is_arm else entry
            outbox.tell(hooks, [machine], time.time())
    assert told(web) == [["repaired"], ["repair_helped"]]
    assert ("stick: Out of side A: repaired" in web.taken[-1]["text"]) == is_arm


def test_a_batch_has_its_times_and_the_latest_title(web):
    pytest.importorskip("apprise")
    now = time.time()
    Notifier(f"ntfy://{web.place}/topic?mode=private", 1).send(
        [
            Change("boom", now - 5, ["new"], "A.", {"action": "service", "headline": "Service"}),
            Change("boom", now, ["better"], "B.", {"action": "none", "headline": "No leak"}),
        ]
    )
    assert web.taken[0]["title"] == "boom: No leak, and 1 more"
    assert time.strftime("%H:%M:%S)", time.localtime(now - 5)) in web.taken[0]["message"]
