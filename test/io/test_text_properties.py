"""Seeded properties of the parsers of times and layouts."""

import contextlib
import datetime
import random

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ehss_observer import EhssError
from ehss_observer.io.text.cells import parse_number
from ehss_observer.io.text.dates import ClockTimes
from ehss_observer.io.text.times import Times, parse_duration
from testkit.logs import assert_same, read, save
from testkit.text_logs import LAYOUTS, NAMED, historian

pytestmark = pytest.mark.slow

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
FACTORS = {"d": 86400, "h": 3600, "m": 60, "s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
FORMS = ("%Y-%m-%dT", "%d/%m/%Y ", "%m/%d/%Y ", "%d.%m.%y ", "%d %b %Y ", "DT#%Y-%m-%d-", "TOD#")


@seeded
@given(
    parts=st.dictionaries(st.sampled_from(list(FACTORS)), st.integers(0, 999), min_size=1),
    prefix=st.sampled_from(["T#", "t#", "TIME#", "LTIME#", "T#-", ""]),
    gap=st.sampled_from(["", "_"]),
)
def test_a_duration_is_the_sum_of_its_parts(parts, prefix, gap):
    text = prefix + gap.join(f"{parts[unit]}{unit}" for unit in FACTORS if unit in parts)
    total = sum(count * FACTORS[unit] for unit, count in parts.items())
    assert parse_duration(text) == pytest.approx(-total if "-" in prefix else total)


@seeded
@given(
    day=st.dates(datetime.date(2001, 1, 1), datetime.date(2060, 1, 1)),
    steps=st.lists(st.integers(1, 20_000_000), min_size=1, max_size=12),
    form=st.sampled_from(FORMS),
    clock=st.sampled_from(["%H:%M:%S.%f", "%I:%M:%S,%f %p"]),
)
def test_clock_times_keep_their_distances(day, steps, form, clock):
    began, times = datetime.datetime.combine(day, datetime.time(22)), np.cumsum([0, *steps]) / 1e3
    cells = [(began + datetime.timedelta(seconds=time)).strftime(form + clock) for time in times]
    np.testing.assert_allclose(list(map(ClockTimes(), cells)), times, atol=1e-6)


@seeded
@given(cells=st.lists(st.text("0129:.,-/ T#smdeZ+()²", max_size=24), max_size=6))
def test_any_cells_give_times_or_nothing(cells):
    times, others = Times(cells, ".").column(cells)
    assert len(times) == len(cells)
    assert np.isnan(times[others]).all()
    for cell in cells:
        with contextlib.suppress(ValueError):
            parse_number(cell, ",")


@settings(seeded, max_examples=30)
@given(order=st.permutations(range(4)), seed=st.integers())
def test_tags_in_any_order_of_rows_and_columns(tmp_path, clean, order, seed):
    lines = historian(clean[:60], order=order, mix=random.Random(seed).shuffle)
    assert_same(read(save(tmp_path / "run.csv", lines), None, **NAMED), clean[:60])


@settings(seeded, max_examples=150)
@given(
    layout=st.sampled_from([name for name in LAYOUTS if name != "long_preamble"]),
    edits=st.lists(st.tuples(st.integers(0, 1500), st.binary(max_size=4)), min_size=1, max_size=5),
)
def test_a_damaged_export_gives_a_clear_error_or_rising_times(tmp_path, clean, layout, edits):
    data = bytearray("\n".join(LAYOUTS[layout](clean[:20])).encode())
    for place, junk in edits:
        data[place : place + 2] = junk
    (tmp_path / "run.csv").write_bytes(data)
    with contextlib.suppress(EhssError):
        assert np.all(np.diff(read(tmp_path / "run.csv", None, **NAMED)[:, 0]) > 0)
