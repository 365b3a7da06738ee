import contextlib
import gzip

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ehss_observer import EhssError
from ehss_observer.core.signal_units import units_of
from testkit.logs import NAMES, assert_same, lines_of, read, save

pytestmark = pytest.mark.slow

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)
UNITS = st.tuples(
    *(st.sampled_from([unit for unit in units_of(name) if unit != "%"]) for name in NAMES)
)


@seeded
@given(
    units=UNITS,
    order=st.permutations(range(6)),
    dialect=st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    title=st.lists(st.text('abc é,;-:12"', max_size=20), max_size=3),
    blanks=st.lists(st.integers(0, 300), max_size=4),
)
def test_any_mix_of_forms_reads_alike(
    tmp_path, bench, clean, units, order, dialect, encoding, end, case, title, blanks
):
    rows = clean[1000:1300]
    scaled = rows / [units_of(name)[unit] for name, unit in zip(NAMES, units, strict=True)]
    lines = lines_of(scaled[:, order], [f"{case(NAMES[i])} [{units[i]}]" for i in order], *dialect)
    for row in blanks:
        lines.insert(row, "")
    assert_same(read(save(tmp_path / "run.csv", title + lines, encoding, end), bench), rows)


@seeded
@given(share=st.floats(0.1, 1), compress=st.booleans())
def test_a_cut_anywhere_gives_a_start_of_the_log(tmp_path, bench, clean, share, compress):
    rows = clean[1000:1300]
    data = "\n".join([*lines_of(rows), ""]).encode()
    data = gzip.compress(data) if compress else data
    (tmp_path / "run.csv").write_bytes(data[: round(share * len(data))])
    found = read(tmp_path / "run.csv", bench)
    assert_same(found[:-1], rows[: len(found) - 1])
    np.testing.assert_allclose(found[-1], rows[len(found) - 1], rtol=3e-3)


@seeded
@given(
    edits=st.lists(st.tuples(st.integers(0, 3000), st.binary(max_size=4)), min_size=1, max_size=6)
)
def test_damage_gives_a_clear_error_or_rising_times(tmp_path, bench, clean, edits):
    data = bytearray("\n".join(lines_of(clean[:60])).encode())
    for place, junk in edits:
        data[place : place + 2] = junk
    (tmp_path / "run.csv").write_bytes(data)
    with contextlib.suppress(EhssError):
        assert np.all(np.diff(read(tmp_path / "run.csv", bench)[:, 0]) > 0)
