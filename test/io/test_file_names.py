"""Which files a folder stands for, and the dates in their paths."""

import datetime
import gzip
import os

import numpy as np
import pytest

from ehss_observer import EhssError
from ehss_observer.io.parts.names import date_in, logs_in
from ehss_observer.io.parts.stretch import Stretch
from ehss_observer.io.reader import open_source, read_blocks
from testkit.logs import assert_same, lines_of, save


@pytest.mark.parametrize(
    ("name", "date", "resolution"),
    [
        ("lift_2026-03-04_0830.csv", "2026-03-04T08:30", 60),
        ("20260304T083015.mf4", "2026-03-04T08:30:15", 1),
        ("260304_083015.csv", "2026-03-04T08:30:15", 1),
        ("2026/03/04/08-30.csv", "2026-03-04T08:30", 60),
        ("2026-03-04/LOG0830.csv", "2026-03-04", 86400),
        ("2026-03-04/lift_2026-03-05_0100.csv", "2026-03-05T01:00", 60),
        ("2026-03-04 03.00.00 PM.csv", "2026-03-04T15:00", 1),
        ("2026-03-04 12.10.00 am.csv", "2026-03-04T00:10", 1),
        ("04.03.2026.csv", "2026-03-04", 86400),
        ("30Nov2026_2215.csv", "2026-11-30T22:15", 60),
        ("2026-03-04_9999.csv", "2026-03-04", 86400),
    ],
)
def test_a_path_gives_its_date(name, date, resolution):
    assert date_in(name) == (datetime.datetime.fromisoformat(date).timestamp(), resolution)


@pytest.mark.parametrize("name", ["LOG00012.csv", "2026-13-45.csv", "serial_120260304.csv"])
def test_other_numbers_are_no_date(name):
    assert date_in(name) is None


def test_a_folder_stands_for_its_logs_once(tmp_path):
    (tmp_path / "b[1]").mkdir()
    for name in ("10.csv", "9.csv", "axis.yaml", ".hidden", "b[1]/c.mf4"):
        (tmp_path / name).touch()
    (tmp_path / "b[1]/loop").symlink_to(tmp_path)
    found = [path.name for path in logs_in([tmp_path, tmp_path / "*.csv"])]
    assert found == ["9.csv", "10.csv", "c.mf4"]
    with pytest.raises(EhssError, match="no such file"):
        logs_in([tmp_path / "*.mat"])


@pytest.fixture
def in_berlin(set_time_zone):
    set_time_zone("CET-1CEST,M3.5.0,M10.5.0/3")


@pytest.mark.usefixtures("in_berlin")
@pytest.mark.parametrize(
    ("names", "hours"),
    [
        (["2025-10-26_0240.csv", "2025-10-26_0210.csv"], 0.5),
        (["2025-10-25/2240.csv", "2025-10-26/0040.csv"], 2),
    ],
    ids=["summer time ends", "midnight"],
)
def test_files_are_as_far_apart_as_they_were_written(tmp_path, bench, clean, names, hours):
    start, paths = date_in(names[0])[0], []
    for count, name in enumerate(names):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        rows = clean[3000 * count :][:3000] - [3 * count, 0, 0, 0, 0, 0]
        paths.append(save(tmp_path / name, lines_of(rows)))
        os.utime(paths[-1], (start + 3600 * hours * count + 3,) * 2)
    *_, last = read_blocks(open_source(paths, bench, {}))
    assert last[-1, [0, 5]] == pytest.approx([3600 * hours + 2.999, clean[-1, 5]])


def test_a_night_shifts_folder_goes_on_past_midnight(tmp_path, bench, clean):
    (folder := tmp_path / "2025-03-04").mkdir()
    for number, (clock, rows) in enumerate([("23:59:5", clean[:3000]), ("00:00:0", clean[3000:])]):
        header, *lines = lines_of(rows)
        seconds = rows[:, 0] + (7, -3)[number]
        stamped = (
            f"{clock}{s:.3f},{x.partition(',')[2]}" for s, x in zip(seconds, lines, strict=True)
        )
        save(folder / f"{number}.csv", [header, *stamped])
    assert_same(np.vstack([*read_blocks(open_source(folder, bench, {}))])[:, :6], clean)


@pytest.mark.parametrize(
    "names",
    [
        ("x.csv.10.gz", "x.csv.2.gz", "x.csv.1", "x.csv"),
        ("x.log.2", "x.log.1", "x.log.0", "x.log"),
        ("x.csv.001", "x.csv.002", "x.csv.003", "x.csv.010"),
        ("x.1.csv", "x.2.csv", "x.3.csv", "x.10.csv"),
    ],
)
def test_undated_files_that_were_copied_together_are_read_oldest_first(tmp_path, clean, names):
    rows = clean[:4000]
    for name, part in zip(names, np.split(rows.copy(), len(names)), strict=True):
        part[:, 0] -= part[0, 0]
        text = "\n".join([*lines_of(part), ""]).encode()
        (tmp_path / name).write_bytes(gzip.compress(text) if name.endswith(".gz") else text)
        os.utime(tmp_path / name, (1.7e9, 1.7e9))
    found = np.vstack(list(read_blocks(open_source(tmp_path, None, {}))))
    assert_same(found[:, 1:6], rows[:, 1:])


def test_a_file_that_was_rotated_since_it_came_stays_before_its_successor():
    older = Stretch("x.csv.2.gz", first_name="x.csv")
    assert older.order < Stretch("x.csv.1").order < Stretch("x.csv").order
