import json
import re
import shlex

import numpy as np
import pytest

from ehss_observer import Sample
from ehss_observer.cli.parser import build_parser
from ehss_observer.io.writer import Recording
from ehss_observer.offline.trace import Trace
from testkit.logs import lines_of, read, save
from testkit.processes import ROOT


@pytest.mark.slow
def test_analyze_repeats_what_simulate_found(ehss, tmp_path):
    log, estimates = tmp_path / "run.csv.gz", tmp_path / "est.csv"
    simulated = json.loads(ehss("simulate", "--duration", 14, "--output", log, "--json")[1])
    status, out, _ = ehss("analyze", log, "--output", estimates, "--json")
    assert (status, json.loads(out)["faults"]) == (0, simulated["faults"])
    assert simulated["faults"][0]["path"] == "internal"
    table = np.genfromtxt(estimates, delimiter=",", names=True)
    assert table.dtype.names[:6] == (
        "time",
        "chamber_a",
        "chamber_b",
        "internal",
        "external_a",
        "external_b",
    )
    assert len(table) == 14000


@pytest.mark.slow
def test_report_opens_with_the_verdict_and_fetches_nothing(ehss, tmp_path, clean):
    log = save(tmp_path / "<script>alert(1).csv", lines_of(clean))
    assert ehss("analyze", log, "--report", tmp_path / "page.html")[0] == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert re.search(r"Internal leak.*Size.* ± .* L/min.*Since.*>3\.\d s<.*The piston", page)
    assert page.index("Check, in this order") < page.index("</header>") < page.index("<figure>")
    assert (page.count("<figure>"), re.findall("src=|href=|url\\(|@import", page)) == (8, [])
    assert "<script" not in page
    assert "&lt;script&gt;" in page


def test_thinning_keeps_the_peaks_of_a_long_run():
    trace = Trace(["value"])
    for row in range(300_000):
        trace.add(({123_457: 9.0, 222_223: -7.0}.get(row, 0.0),))
    low, high = trace.envelope("value")
    assert (low.min(), high.max(), np.count_nonzero(high)) == (-7, 9, 1)
    assert 600 <= len(low) <= 1200


def test_a_failed_run_leaves_earlier_output_as_it_was(ehss, tmp_path, clean):
    log, output = (
        save(tmp_path / "run.csv", lines_of(np.vstack([clean, clean]))),
        tmp_path / "est.csv",
    )
    output.write_text("earlier")
    page = tmp_path / "page.html"
    status, _, err = ehss("analyze", log, "--output", output, "--report", page, "--force")
    assert (status, output.read_text()) == (1, "earlier")
    assert "runs backward" in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["est.csv", "run.csv"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--output", "run.csv"], "would overwrite"),
        (["--output", "no/folder.csv"], "cannot write"),
        (["--column", "pressure=P1"], "is no signal"),
        (["--set", "valve.overlp=0.1"], "Did you mean valve.overlap"),
    ],
)
def test_wrong_options(ehss, tmp_path, monkeypatch, clean, options, words):
    monkeypatch.chdir(tmp_path)
    status, _, err = ehss("analyze", save(tmp_path / "run.csv", lines_of(clean)), *options)
    assert status == 1
    assert words in err


@pytest.mark.parametrize("name", ["run.csv", "run.csv.gz"])
def test_a_recording_is_exact_and_readable_after_each_append(tmp_path, bench, clean, name):
    recording = Recording(tmp_path / name)
    for end in (100, 200):
        recording.append([Sample(*row) for row in clean[end - 100 : end].tolist()])
        assert np.array_equal(read(tmp_path / name, bench), clean[:end])


def example_of(command, capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args([command, "--help"])
    lines = capsys.readouterr().out.partition("example:\n")[2].splitlines()
    return [shlex.split(line.rstrip("&"))[1:] for line in lines]


@pytest.mark.parametrize("command", ["analyze", "calibrate", "simulate", "parameters"])
@pytest.mark.slow
def test_offline_examples_work(ehss, capsys, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config").symlink_to(ROOT / "config")
    results = [(words[0], *ehss(*words)[::2]) for words in example_of(command, capsys)]
    assert results[-1] == (command, 0, "")


@pytest.mark.parametrize(
    "command", ["up", "rig", "check", "enable", "stop", "set", "hold", "sensitivity"]
)
def test_live_examples_parse(capsys, command):
    assert [build_parser().parse_args(words).command for words in example_of(command, capsys)][
        -1
    ] == command
