"""Each ordinary form of a log gives the samples of the clean one."""

import datetime
import gzip

import numpy as np
import pytest

from ehss_observer import EhssError
from ehss_observer.io.reader import open_source, read_blocks
from testkit.logs import NAMES, assert_same, lines_of, read, save

PSI = 6894.757293168


@pytest.fixture
def same(tmp_path, bench, clean):
    def check(lines, encoding="utf-8", end="\n", **columns):
        assert_same(read(save(tmp_path / "run.csv", lines, encoding, end), bench, **columns), clean)

    return check


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.slow
def test_encodings_and_line_ends(same, clean, encoding, end):
    same(["Prüfstand 3, 40 °C", *lines_of(clean)], encoding, end)


@pytest.mark.parametrize(
    ("delimiter", "mark"), [(";", ","), (";", "."), ("\t", ","), ("\t", "."), (", ", ".")]
)
def test_delimiters_and_decimal_commas(same, clean, delimiter, mark):
    same(lines_of(clean, NAMES, delimiter, mark))


def test_quoted_decimal_commas(same, clean):
    same([f'"{line}"' for line in lines_of(clean, NAMES, '","', ",")])


def test_thousands_separators(same, clean):
    rows = ([f"{value:,.12f}" for value in row] for row in clean.tolist())
    same([";".join(NAMES), *(";".join(row).translate(str.maketrans(",.", ".,")) for row in rows)])


def test_titles_comments_blank_rows_and_a_footer(same, clean):
    header, *rows = lines_of(clean)
    above = ["sep=,", "Logger export,time,position", "# P1, P2 in Pa", ",,,,,"]
    same(
        [
            *above,
            header,
            "",
            *rows[:99],
            "# valve changed, 2, 3",
            ",,,,,",
            header,
            *rows[99:],
            "End of log",
        ]
    )


def test_a_header_that_is_a_comment(same, clean):
    header, *rows = lines_of(clean)
    same([f"# {header}", *rows])


def test_extra_columns_in_any_order(same, clean):
    order = [5, 3, 0, 2, 4, 1]
    header, *rows = lines_of(clean[:, order], [NAMES[i] for i in order])
    same([f"note,{header},oil [°C],", *(f'"ok, fine",{row},41.5,' for row in rows)])


@pytest.mark.parametrize(
    "names",
    [
        ["t", "u1", "P1", "P2", "Ps", "x"],
        ["TIME", " Valve Command ", "Pressure-A", "PRESSURE_B", "SupplyPressure", "Position"],
    ],
)
def test_other_names(same, clean, names):
    same(lines_of(clean, names))


@pytest.mark.parametrize("layout", ["{} [{}]", "{} ({})", "{}_{}", "row"])
@pytest.mark.parametrize(
    ("units", "factors"),
    [
        (["ms", "%", "bar", "kPa", "MPa", "mm"], [1e-3, 0.1, 1e5, 1e3, 1e6, 1e-3]),
        (["ns", "V", "psi", "BAR", "Pa", "in"], [1e-9, 1, PSI, 1e5, 1, 0.0254]),
    ],
)
def test_units(same, clean, layout, units, factors):
    header, *rows = lines_of(clean / factors)
    named = ",".join(map(layout.format, NAMES, units))
    same([header, ",".join(units), *rows] if layout == "row" else [named, *rows])


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f+01:00",
        "%d.%m.%Y %H:%M:%S,%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%H:%M:%S.%f",
    ],
)
def test_dates_and_times_across_midnight(same, clean, form):
    began = datetime.datetime(2025, 1, 31, 23, 59, 57, 250000)
    header, *rows = lines_of(clean, NAMES, ";")
    times = ((began + datetime.timedelta(seconds=time)).strftime(form) for time in clean[:, 0])
    same(
        [
            header,
            *(f"{time};{row.partition(';')[2]}" for time, row in zip(times, rows, strict=True)),
        ]
    )


def test_names_and_units_by_option(same, clean):
    lines = lines_of(clean / [1, 1, 1e5, 1, 1, 1e-3], ["t", "u", "PT101", "PT102", "Ps", "x"])
    same(lines, pressure_a="PT101:bar", pressure_b="PT102", position=":mm")


def test_a_constant_for_the_supply(tmp_path, bench, clean):
    kept = [0, 1, 2, 3, 5]
    path = save(tmp_path / "run.csv", lines_of(clean[:, kept], [NAMES[i] for i in kept]))
    rows = read(path, bench, supply_pressure="30:bar")
    assert_same(rows[:, kept], clean[:, kept])
    assert np.all(rows[:, 4] == 30e5)


def test_gzip_whatever_its_name_and_no_last_line_end(tmp_path, bench, clean):
    (tmp_path / "run.log").write_bytes(gzip.compress("\n".join(lines_of(clean)).encode()))
    assert_same(read(tmp_path / "run.log", bench), clean)


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), ("\t", ".")])
@pytest.mark.parametrize("flaw", ["1", "", "nan", "-inf", " +1e5 ", "N/A", "1e999", "0x10", "x"])
@pytest.mark.parametrize("column", [2, 6])
def test_a_comment_changes_the_parser_but_not_the_result(
    tmp_path, clean, delimiter, mark, flaw, column
):
    rows = np.column_stack([clean[:300], np.full(300, 41.5)])
    lines, outcomes = lines_of(rows, [*NAMES, "oil_temperature"], delimiter, mark), []
    cells = lines[200].split(delimiter)
    lines[200] = delimiter.join([*cells[:column], flaw, *cells[column + 1 :]])
    for ending in ([], ["# end"]):
        try:
            source = open_source(save(tmp_path / "log.csv", lines + ending), None, {})
            outcomes.append((np.vstack(list(read_blocks(source))).tobytes(), source.tally))
        except EhssError as error:
            outcomes.append(str(error))
    assert outcomes[0] == outcomes[1]
