"""One log with several cylinders, and the file that describes them."""

import gzip
import json
import re

import pytest

from ehss_observer import load_axis
from ehss_observer.core.units import L_PER_MIN
from ehss_observer.io.text.text_lines import TextLines
from testkit.excavator import FOLDER, STICK_LEAK

LOG, ARM = FOLDER / "work.csv.gz", FOLDER / "arm.yaml"


@pytest.mark.slow
def test_one_log_gives_three_verdicts(ehss, tmp_path):
    fitted, history = tmp_path / "fitted.yaml", tmp_path / "arm.sqlite"
    status, _, err = ehss("calibrate", LOG, "--config", ARM, "--output", fitted)
    assert (status, re.findall(r"Warning: (\w+): This run looks leaky", err)) == (0, ["stick"])
    dated = "--history", history, "--began", "2026-03-04T08:00"
    status, out, _ = ehss("analyze", LOG, "--config", fitted, "--json", *dated)
    boom, stick, bucket = axes = json.loads(out)["axes"]
    assert (status, [each["axis"] for each in axes]) == (0, ["boom", "stick", "bucket"])
    assert [each["calibrated"] for each in axes] == [True, True, False]
    (leak,) = stick["faults"]
    assert (leak["path"], leak["size"]) == ("internal", pytest.approx(STICK_LEAK, rel=0.15))
    for each in (boom, bucket):
        assert each["faults"] + each["unlocated_leaks"] + each["machine_faults"] == []
        assert (tmp_path / f"arm-{each['axis']}.sqlite").exists()
    assert [each["state"] for each in axes] == ["ok", "leaking", "ok"]
    shown = bucket["smallest_leak"]
    assert max(shown["internal"], shown["external_a"]) < 0.4 * L_PER_MIN
    assert shown["external_b"] is None
    alone = json.loads(
        ehss("analyze", LOG, "--config", fitted, "--namespace", "stick", "--json")[1]
    )
    (again,) = alone["faults"]
    assert again.pop("suspects") == [pytest.approx(each) for each in leak.pop("suspects")]
    assert again == pytest.approx(leak)


@pytest.fixture
def short_log(tmp_path):
    def write(*renamed):
        heading, *rows = gzip.decompress(LOG.read_bytes()).decode().split("\n")[:500]
        for old, new in renamed:
            heading = heading.replace(old, new)
        (tmp_path / "log.csv").write_text("\n".join([heading, *rows, ""]))
        return tmp_path / "log.csv"

    return write


def test_it_is_read_no_more_often_for_three_axes_than_for_one(ehss, short_log, monkeypatch):
    opened, original = [], TextLines.__init__
    monkeypatch.setattr(TextLines, "__init__", lambda *x: opened.append(1) or original(*x))
    assert ehss("analyze", short_log(), "--config", ARM, "--jobs", 1)[0] == 0
    whole = len(opened)
    assert ehss("analyze", short_log(), "--config", ARM, "--namespace", "boom")[0] == 0
    assert 0 < whole <= len(opened) - whole


def test_an_axis_that_fails_costs_only_its_own_verdict(ehss, short_log):
    log = short_log(("stick_pressure_b", "PT7"))
    status, out, err = ehss("analyze", log, "--config", ARM, "--jobs", 1)
    assert (status, re.findall(r"(?m)^(\w+):$", out)) == (1, ["boom", "bucket"])
    assert "stick: " in err
    assert "no pressure_b" in err


def test_two_axes_never_share_a_chambers_column(ehss, short_log):
    log = short_log(("boom_pressure_a", "pressure_a"), ("stick_pressure_a", "PT7"))
    status, _, err = ehss("analyze", log, "--config", ARM)
    assert (status, "would serve both boom and stick" in err) == (1, True)


VALUES = {
    "bore": "80 mm",
    "rod_diameter": "50 mm",
    "stroke": "600 mm",
    "rated_flow": "60 L/min",
    "max_command": "1",
    "time_constant": "0.1 s",
    "pressure": "200 bar",
    "base_pivot": "450 mm",
    "link_pivot": "1450 mm",
    "retracted_length": "1100 mm",
    "offset": "-80 deg",
    "angles": "[30 deg, -40 deg, -120 deg]",
    "strokes": "[0 mm, 300 mm, 600 mm]",
}


def filled(ehss, path, *flags):
    """The keys that it asks for."""
    assert ehss("init", path, *flags)[0] == 0
    text, empty = path.read_text(encoding="ascii"), r"(?m)^( {6}(\w+):)$"
    path.write_text(re.sub(empty, lambda key: f"{key[1]} {VALUES[key[2]]}", text))
    return {key for _, key in re.findall(empty, text)}


def test_init_writes_an_arm(ehss, tmp_path):
    axes = "boom:twin:hinge,mast:single-acting,bucket:table"
    filled(ehss, tmp_path / "arm.yaml", "--circuit", "open-center", "--axes", axes)
    boom, mast, bucket = (
        load_axis(tmp_path / "arm.yaml", namespace=name) for name in ("boom", "mast", "bucket")
    )
    assert (boom.cylinder.count, boom.joint.type, boom.valve.type) == (2, "revolute", "open_centre")
    assert (mast.cylinder.single_acting, mast.joint.type) == (True, "prismatic")
    assert (len(bucket.joint.angles), bucket.inputs.pressure_b) == (3, "/bucket/pressure_b")


def test_init_asks_only_what_the_machine_needs(ehss, tmp_path):
    asked = filled(ehss, tmp_path / "ram.yaml", "--circuit", "unknown", "--single-acting")
    assert asked == {"bore", "stroke"}
    assert load_axis(tmp_path / "ram.yaml").cylinder.single_acting
    filled(ehss, tmp_path / "crane.yaml", "--circuit", "crane", "--no-supply")
    assert not load_axis(tmp_path / "crane.yaml").supply.measured


@pytest.mark.parametrize("axes", ["boom,boom", "2nd", "boom:telescopic"])
def test_init_refuses_wrong_axes(ehss, tmp_path, axes):
    status, _, err = ehss("init", tmp_path / "arm.yaml", "--axes", axes)
    assert (status, "--axes has" in err, (tmp_path / "arm.yaml").exists()) == (1, True, False)
