"""`ehss analyze --history`, `ehss history`, `ehss acknowledge` and `ehss repair`."""

import datetime
import gzip
import json

import numpy as np
import pytest

from ehss_observer.config.yaml_file import format_sections
from ehss_observer.core.units import L_PER_MIN
from ehss_observer.history.store import Store, read_history
from ehss_observer.io.writer import SAMPLE_HEADER, sample_row
from testkit.fleet import Member
from testkit.histories import daily_run
from testkit.random_axes import samples_of


@pytest.fixture
def file(tmp_path):
    return tmp_path / "boom.sqlite"


def filled(path, sizes):
    with Store(path, create=True) as store:
        for day, size in enumerate(sizes):
            store.add(daily_run(day, size))
    return path


def told(ehss, *words):
    status, out, err = ehss("history", *words, "--json")
    assert status == 0, err
    return json.loads(out)


@pytest.mark.slow
def test_ten_daily_logs_date_the_service(ehss, tmp_path, file):
    """0.5 L/min on the first day, and 0.1 more on each: 2 L/min on the 16th."""
    member, config = Member(5, False, thermometer=False), tmp_path / "axis.yaml"
    values = member.axis.given | {"monitor.external_leak": "2 L/min"}
    config.write_text(format_sections({"/**": values}))
    at_half_pressure = 0.5**0.5 * L_PER_MIN / member.machine.rated_flow
    for day in np.random.default_rng(0).permutation(10):
        leak = member.leak("external_a", (0.5 + 0.1 * day) * at_half_pressure, "turbulent")
        rows = [row for piece, _ in member.work(day, 10.0, leak) for row in samples_of(piece)]
        (tmp_path / "day.csv").write_text(SAMPLE_HEADER + "".join(map(sample_row, rows)))
        flags = "--config", config, "--history", file, "--began", f"2026-03-{day + 1:02}T08:00"
        assert ehss("analyze", tmp_path / "day.csv", *flags)[0] == 0
    paths = told(ehss, file)["paths"]
    leak, truth = paths.pop("external_a"), datetime.date(2026, 3, 16)
    assert abs((datetime.date.fromisoformat(leak["service_at"]) - truth).days) <= 3
    assert leak["earliest"] <= truth.isoformat() <= leak["latest"]
    assert leak["growth_per_day"] / L_PER_MIN == pytest.approx(0.1, rel=0.3)
    assert [(path["state"], path["service_at"]) for path in paths.values()] == [("tight", None)] * 2


@pytest.mark.slow
def test_the_same_log_counts_once_under_any_name(ehss, log, file, tmp_path):
    status, out, _ = ehss(
        "analyze", log, "--history", file, "--began", "2026-03-04T08:30Z", "--json"
    )
    once, copy = told(ehss, file), tmp_path / "copy.gz"
    assert (status, once["runs"]) == (0, 1)
    assert once["oil_lost"] == pytest.approx(json.loads(out)["lost_volume"])
    assert once["watched_time"] == pytest.approx(6, abs=0.01)
    assert datetime.datetime.fromisoformat(once["first"]).timestamp() == 1772613000
    copy.write_bytes(gzip.compress(log.read_bytes()))
    assert "counts once" in ehss("analyze", copy, "--history", file)[1]
    assert told(ehss, file) == once
    ehss("analyze", log, "--history", file, "--began", "2026-05-06")
    assert (told(ehss, file)["runs"], told(ehss, file)["first"][:16]) == (1, "2026-05-06T00:00")


@pytest.fixture
def in_new_york(set_time_zone):
    set_time_zone("EST5")


@pytest.mark.parametrize(
    ("stamp", "first"),
    [
        (lambda t: f"{1772613000 + t:.3f}", "2026-03-04T03:30:00-05:00"),
        (lambda t: f"2026-03-04 08:30:{t:06.3f}", "2026-03-04T08:30:00-05:00"),
        (lambda t: f"2026-03-04T08:30:{t:06.3f}+0100", "2026-03-04T02:30:00-05:00"),
    ],
)
@pytest.mark.usefixtures("in_new_york")
def test_a_log_brings_its_own_date(ehss, log, file, tmp_path, stamp, first):
    header, *rows = (line.split(",", 1) for line in log.read_text().splitlines(keepends=True))
    dated = tmp_path / "dated.csv"
    dated.write_text(",".join(header) + "".join(f"{stamp(float(t))},{rest}" for t, rest in rows))
    assert ehss("analyze", dated, "--history", file)[0] == 0
    assert told(ehss, file)["first"] == first


def test_a_log_with_no_date_takes_its_files_and_a_fragment_of_it_adds_nothing(
    ehss, log, file, tmp_path
):
    status, _, err = ehss("analyze", log, "--history", file)
    assert status == 0
    assert "has no date" in err
    assert read_history(file).runs[0].end == pytest.approx(log.stat().st_mtime)
    other = tmp_path / "other.csv"
    other.write_text("".join(log.read_text().splitlines(keepends=True)[:-100]))
    before = read_history(file)
    assert ehss("analyze", other, "--history", file)[0] == 0
    assert read_history(file) == before


def test_a_bad_history_costs_neither_the_verdict_nor_the_file(ehss, log, file, tmp_path):
    file.write_text("my notes")
    status, out, err = ehss("analyze", log, "--history", file, "--output", tmp_path / "out.csv")
    assert (status, file.read_text()) == (1, "my notes")
    assert "External leak on side B" in out
    assert "no history file" in err
    assert (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("history missing.sqlite", "no such file"),
        ("repair missing.sqlite", "no such file"),
        ("history .", "not a file"),
        ("history", "There is no history in"),
        ("history {file} --service-leak 2bar", "monitor.service_leak"),
        ("history {file} --service-leak 4", '"4 L/min"'),
        ("analyze {log} --set monitor.service_leak=4", "L/min"),
        ("history {file} --report {file}", "would overwrite"),
        ("analyze {log} --history {log}", "would overwrite"),
        ("analyze {log} --began 2026-03-04", "Add --history"),
        ("repair --note seal", "need the history's file"),
    ],
)
def test_slips(ehss, log, file, words, message):
    status, _, err = ehss(*words.format(file=filled(file, [0.5]), log=log).split())
    assert (status, message in err) == (1, True), err


def test_acknowledging_and_repairing(ehss, file):
    filled(file, [0.5, 0.7, 0.9, 1.1])
    assert "Not acknowledged" in ehss("history", file)[1]
    assert told(ehss, file, "--service-leak", "1 L/min")["paths"]["internal"]["state"] == "due"
    assert ehss("acknowledge", file, "--at", "2026-03-05")[0] == 0
    assert "Acknowledged 2026-03-05" in ehss("history", file)[1]
    ehss("repair", file, "--path", "external_a", "--at", "2026-03-06")
    assert told(ehss, file)["paths"]["internal"]["service_at"]
    ehss("repair", file, "--path", "internal", "--at", "2026-03-07", "--note", "\x1b[2J<b>seal")
    after = told(ehss, file)
    assert after["paths"]["internal"]["service_at"] is None
    assert after["alarms"][0]["cleared"].startswith("2026-03-07")
    out = ehss("history", file, "--report", file.with_suffix(".html"))[1]
    page = file.with_suffix(".html").read_text()
    assert "\x1b" not in out
    assert ("&lt;b&gt;seal" in page, "not yet confirmed" in page) == (True, True)


def test_a_fleet(ehss, tmp_path):
    days = np.arange(6)
    sizes = {"tight": 0 * days, "slow": 0.5 + 0.05 * days, "<fast>": 0.5 + 0.2 * days, "new": []}
    files = [filled(tmp_path / name, each) for name, each in sizes.items()]
    ranked = [entry["file"].rpartition("/")[2] for entry in told(ehss, *files)["fleet"]]
    assert ranked == ["<fast>", "slow", "tight", "new"]
    (tmp_path / "bad").write_text("no database")
    status, out, err = ehss("history", tmp_path / "bad", *files, "--report", tmp_path / "all.html")
    assert (status, "bad: it is no history" in err) == (1, True)
    assert "<fast>" in out.splitlines()[1]
    page = (tmp_path / "all.html").read_text()
    assert "<fast>" not in page
    assert ("5 of 5 machines need action" in page, "Its history cannot be read" in page) == (
        True,
        True,
    )


def test_a_history_under_a_garbled_name_is_found_and_named(ehss, tmp_path):
    garbled = filled(tmp_path / "Kr\\xE4ne.sqlite", [1.0, 2.0])
    for command in ("history", "repair"):
        status, _, warning = ehss(command, tmp_path / "Kräne.sqlite")
        assert (status, f"kept a history in {garbled}" in warning) == (0, True)
    assert len(read_history(garbled).events) == 1


def test_a_history_with_no_run_has_every_key(ehss, file, tmp_path):
    empty, full = told(ehss, filled(file, [])), told(ehss, filled(tmp_path / "b.sqlite", [1e-6]))
    assert empty.keys() == full.keys()
    assert empty["paths"]["internal"].keys() == full["paths"]["internal"].keys()
    assert (empty["runs"], empty["watched_time"], empty["last"]) == (0, 0, None)
