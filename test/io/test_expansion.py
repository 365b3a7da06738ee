"""A file that unpacks to far more than any log does is refused. A parked machine's is not."""

import gzip
import zipfile

import pytest

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.formats.registry import format_of
from ehss_observer.io.reader import open_source
from ehss_observer.io.text.text_lines import TextLines
from testkit.formats import need, read_log
from testkit.logs import NAMES

pytestmark = pytest.mark.slow
SHEET = "xl/worksheets/sheet1.xml"


def workbook(path, part, before, filler):
    """With `filler` put in front of the tag `before`."""
    book, small = need("openpyxl").Workbook(), path.with_suffix(".small")
    book.active.append(NAMES)
    book.save(small)
    with zipfile.ZipFile(small) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            data = old.read(name)
            new.writestr(name, data.replace(before, filler + before) if name == part else data)
    return path


@pytest.mark.parametrize(
    ("part", "before", "filler", "count", "words"),
    [
        ("xl/styles.xml", b"</cellXfs>", b"<xf/>", 5 << 20, "texts and styles unpack to 26 MB"),
        (SHEET, b"</sheetData>", b" ", 50 << 20, "sheets unpack to 52 MB.* 400 times"),
        (SHEET, b"</row>", b"<c><v>12345.5</v></c>", 1 << 20, "a row unpacks to more than 4 MB"),
        (SHEET, b"</sheetData>", b"<row><c><v>0</v></c></row>", 1100000, "Excel's 1048576 rows"),
    ],
)
def test_a_workbook_that_unpacks_too_far(tmp_path, part, before, filler, count, words):
    with pytest.raises(RecordingError, match=words):
        read_log(workbook(tmp_path / "run.xlsx", part, before, filler * count), None)


def test_a_parked_machines_workbook_is_opened(tmp_path):
    row = b"<row>" + b"<c><v>0</v></c>" * 6 + b"</row>"
    source = open_source(workbook(tmp_path / "a", SHEET, b"</sheetData>", row * 400000), None, {})
    assert len(format_of(source).channels(source).channels) == 5


def test_a_gzip_file_that_unpacks_too_far(tmp_path):
    (tmp_path / "run.gz").write_bytes(gzip.compress(b"time,x\n" + bytes(120 << 20)))
    with pytest.raises(RecordingError, match="more than 800 times its size"):
        list(TextLines(open_source(tmp_path / "run.gz", None, {})))


def test_a_parked_machines_gzip_file_is_read(tmp_path):
    (tmp_path / "run.gz").write_bytes(gzip.compress(b"0,0,0,0,0\n" * 8_000_000))
    assert sum(map(len, TextLines(open_source(tmp_path / "run.gz", None, {})))) == 8_000_000
