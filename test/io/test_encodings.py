"""A few letters among many numbers are read as they were written."""

import subprocess
import sys
import warnings

import chardet
import pytest

from ehss_observer.config.yaml_tree import read_text
from ehss_observer.core.errors import EhssWarning, RecordingError
from testkit.logs import NAMES, assert_same, lines_of, read, save

HEADINGS = {
    "degree": ("cp1252", "t;u;A;B;S;x;oil [°C]"),
    "Fahrenheit": ("cp1252", "t;u;A;B;S;x;°F"),
    "Spanish": ("cp1252", "tiempo;señal;presión A;presión B;bomba;posición;caudal"),
    "micro": ("cp1252", "t;u;A;B;S;x;gap [µm]"),
    "German": ("cp1252", "Zeit;Stellgröße;Druck A;Druck B;Zulauf;Weg;Öl"),
    "French": ("cp1252", "temps;commande;côté fond;côté tige;pompe;déplacement;débit"),
    "Finnish": ("cp1252", "aika;ohjaus;paine A;paine B;syöttöpaine;männän asema;öljy"),
    "Japanese": ("cp932", "時間;指令;圧力A;圧力B;供給圧力;位置;流量"),
    "Japanese for Windows": ("cp932", "時刻;バルブ指令;ヘッド側圧力;ロッド側圧力;元圧;変位;流量①"),
    "Chinese": ("gbk", "时间;阀指令;无杆腔压力;有杆腔压力;供油压力;位移;流量"),
    "traditional Chinese": ("big5", "時間;指令;壓力A;壓力B;供油壓力;位置;流量"),
    "Korean": ("euc_kr", "시간;명령;압력A;압력B;공급압력;위치;유량"),
    "Russian": ("cp1251", "Время;Команда;Давление A;Давление B;Питание;Положение;Расход"),
    "Polish": ("cp1250", "czas;zawór;ciśnienie A;ciśnienie B;zasilanie;położenie tłoka;przepływ"),
}


@pytest.fixture(params=[None, "utf-8", "utf-8-sig", "utf-16"])
def unicode(request):
    return request.param


@pytest.fixture(params=HEADINGS)
def saved(request, unicode):
    """An encoding, and a header in it."""
    page, header = HEADINGS[request.param]
    if (unicode or page) == "cp1250" and int(chardet.__version__.split(".")[0]) < 6:
        pytest.skip("this chardet has no model of Central European languages")
    return unicode or page, header


def test_columns_are_found_by_their_own_names(tmp_path, bench, clean, saved):
    encoding, header = saved
    rows = [f"{row};1" for row in lines_of(clean, NAMES, ";")[1:]]
    log = save(tmp_path / "run.csv", [header, *rows], encoding, "\r\n")
    assert_same(read(log, bench, **dict(zip(NAMES, header.split(";"), strict=False))), clean)


def test_a_comment_in_an_axis_file(tmp_path, saved):
    encoding, words = saved
    lines = ["cylinder:", f"  bore: 63 mm  # {words}", "  rod_diameter: 36 mm", "  stroke: 0.3"]
    assert read_text(save(tmp_path / "axis.yaml", lines, encoding)).splitlines() == lines


SHORT = [
    ("cp1251", "P1 [бар];P2 [бар];x [мм]"),
    ("cp1251", "Время [с];u [В]"),
    ("cp932", "変位"),
    ("cp932", "プレス1"),
    ("gbk", "液压机"),
    ("cp949", "프레스"),
]


@pytest.mark.skipif(int(chardet.__version__.split(".")[0]) < 7, reason="too few letters for it")
@pytest.mark.parametrize(("page", "name"), SHORT)
def test_a_short_name_is_read_with_a_warning(tmp_path, page, name):
    lines = ["monitor:", f'  machine: "No. #1 {name}"']
    with pytest.warns(EhssWarning, match=r"line 2: .* read as \w+, .* Save it as UTF-8"):
        assert read_text(save(tmp_path / "axis.yaml", lines, page)).splitlines() == lines


@pytest.mark.parametrize(
    ("encoding", "line"),
    [
        ("gbk", "a: 1  # 液压机"),
        ("cp1252", "a: 40 °C"),
        ("utf-8", "a: 変位"),
        ("utf-16", "a: 変位"),
    ],
)
def test_no_warning_without_a_guessed_value(tmp_path, encoding, line):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        read_text(save(tmp_path / "axis.yaml", [line], encoding))


@pytest.mark.parametrize("heading", ["変位", "x [尺]"])
@pytest.mark.parametrize("encoding", ["cp932", "utf-8"])
def test_an_error_about_a_column_names_the_guess(tmp_path, bench, clean, encoding, heading):
    log = save(tmp_path / "run.csv", lines_of(clean[:50], [*NAMES[:5], heading]), encoding)
    with pytest.raises(RecordingError) as error:
        read(log, bench)
    assert ("Save it as UTF-8" in str(error.value)) == (encoding != "utf-8")


def test_signs_of_units_are_no_letters(tmp_path):
    lines = ["T [°C];A [mm²];±"]
    assert read_text(save(tmp_path / "axis.yaml", lines, "cp1252")).splitlines() == lines


def test_utf_8_does_not_wait_for_the_detector(tmp_path, clean):
    log = save(tmp_path / "run.csv", ["Prüfstand", *lines_of(clean)])
    code = (
        "import sys, ehss_observer as e; list(e.read_recording(sys.argv[1])); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code, log], text=True).split()
    assert not {"chardet", "dateutil"} & set(loaded)


def test_units_in_other_scripts(tmp_path, bench, clean):
    names = ["Время [с]", "u [В]", "P1 [бар]", "P2 [МПа]", "Ps [兆帕]", "x [мм]"]
    rows = clean[:500] / [1, 1, 1e5, 1e6, 1e6, 1e-3]
    assert_same(read(save(tmp_path / "log.csv", lines_of(rows, names)), bench), clean[:500])
