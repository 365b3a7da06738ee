import re

import pytest

from ehss_observer import load_axis
from ehss_observer.config.template import CIRCUITS
from ehss_observer.core.errors import ConfigError

SHEET = """/**:
  ros__parameters:
    cylinder:
      bore: 63 mm
      rod_diameter: 3.6cm
      stroke: 0.3
      dead_volume_a: 250 cm³
    valve:
      type: servo
      rated_flow: 27,6 l/min
      rated_pressure_drop: 40 bar
      max_command: 10 V
      time_constant: 6700 µs
    supply:
      pressure: 120 bar
"""
FORMS = {
    **{
        code: SHEET.encode(code)
        for code in ("cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "crlf": SHEET.replace("\n", "\r\n"),
    "cr": SHEET.replace("\n", "\r"),
    "end of file mark": SHEET + "\x1a",
    "tabs": SHEET.replace("  ", "\t"),
    "tabs of four among spaces": SHEET.replace("    ", "\t"),
    "one line with a tab": SHEET.replace("      bore", "\tbore"),
    "tab after the colon": SHEET.replace(": ", ":\t"),
    "no space after the colon": SHEET.replace("bore: ", "bore:"),
    "no-break spaces": SHEET.replace(" ", "\u00a0"),
    "zero-width space": SHEET.replace("bore", "\u200bbore"),
    "curly quotes": SHEET.replace("63 mm", "“63 mm”"),
    "fenced": f"```yaml\n{SHEET}```\n",
    "document marks": f"---\n{SHEET}---\n",
    "capitals": SHEET.replace("servo", "Servo."),
    "full width": SHEET.replace("servo", "ｓｅｒｖｏ"),
    "empty group": SHEET + "    fluid:\n      # iso_grade: 32\n",
    "merges": "x: &a {stroke: 9, bore: 1}\ny: &b {stroke: 0.3}\n"
    + SHEET.replace("stroke: 0.3", "<<: [*b, *a]"),
    "shared section": SHEET.replace("ros__parameters:", "ros__parameters: &all")
    + "/observer: {ros__parameters: *all}\n",
}


def load(tmp_path, text):
    path = tmp_path / "axis.yaml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_axis(path)


@pytest.mark.parametrize("form", FORMS)
def test_a_file_is_read_however_it_was_saved(tmp_path, form):
    axis = load(tmp_path, FORMS[form])
    assert axis == load(tmp_path, SHEET)
    assert (axis.cylinder.dead_volume_a, axis.valve.time_constant) == (2.5e-4, 0.0067)


def bomb(entry):
    levels = ["a0: &a0 1"]
    for n in range(1, 5):
        levels.append(f"a{n}: &a{n} {{{', '.join(entry(k, n - 1) for k in range(60))}}}")
    return SHEET + "".join(f"    {level}\n" for level in levels)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (bomb(lambda k, below: f"k{k}: *a{below}"), "aliases repeat"),
        (bomb(lambda k, below: f"<<: *a{below}" if below else f"k{k}: 1"), "aliases repeat"),
        (SHEET + "    a: &a {b: *a, c: *a}", "inside its own anchor"),
        (SHEET + "    a: " + "[" * 100_000, "nested too deeply"),
        (SHEET + "    <<: 3", "merges only groups"),
        (SHEET + '    a: "\\UFFFFFFFF"', "not a YAML"),
        (f"{SHEET}---\n{SHEET}", "line 17: a second YAML document"),
    ],
    ids=["aliases", "merges", "recursive", "deep", "bad merge", "bad escape", "two documents"],
)
def test_what_no_parameter_file_needs_is_refused(tmp_path, text, words):
    with pytest.raises(ConfigError, match=words):
        load(tmp_path, text)


@pytest.mark.parametrize("circuit", CIRCUITS)
def test_a_new_datasheet_names_what_it_lacks_and_opens_once_filled(ehss, tmp_path, circuit):
    path = tmp_path / "sheet.yaml"
    assert ehss("init", path, "--circuit", circuit)[0] == 0
    text = path.read_text(encoding="ascii")
    lacking = r"Fill in cylinder.bore, cylinder.rod_diameter, .*valve.rated_flow, .*supply.pressure"
    if circuit == "unknown":
        lacking = r"Fill in cylinder.bore, cylinder.rod_diameter, cylinder.stroke\.$"
    with pytest.raises(ConfigError, match=lacking):
        load_axis(path)
    values = dict(re.findall(r"(\w+): (.+)", SHEET))
    filled = re.sub(r"(?m)^( {6}(\w+):)$", lambda key: f"{key[1]} {values[key[2]]}", text)
    for version in (filled, re.sub(r"# (\w+: \d)", r"\1", filled)):
        axis = load(tmp_path, version)
        chosen = axis.valve.type, axis.supply.load_sensing, axis.cylinder.load_holding
        assert chosen == CIRCUITS[circuit]


def test_init_replaces_nothing(ehss, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert ehss("init", "--load-holding", "a")[0] == 0
    status, _, err = ehss("init")
    assert (status, "datasheet.yaml exists" in err) == (1, True)
    assert "load_holding: a\n" in (tmp_path / "datasheet.yaml").read_text()
    assert "cannot write" in ehss("init", "no/folder.yaml")[2]
