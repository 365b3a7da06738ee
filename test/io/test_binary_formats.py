import datetime
import gzip
import random
import sys

import numpy as np
import pytest
from scipy.io import savemat

from ehss_observer.core.errors import RecordingError
from testkit import formats
from testkit.bags import START, Bag
from testkit.formats import BEGAN, need, read_log, units_by_name
from testkit.logs import NAMES, assert_same, lines_of, read, save

WRITERS = {
    "mdf4": formats.write_mdf,
    "mdf3": lambda path, rows: formats.write_mdf(path, rows, "3.30"),
    "tdms waveforms": formats.write_tdms,
    "tdms with times": lambda path, rows: formats.write_tdms(path, rows, waveform=False),
    "parquet": formats.write_parquet,
    "xlsx": formats.write_xlsx,
    "matlab 4": lambda path, rows: savemat(str(path), named(rows), False, format="4"),
    "matlab 7.3": lambda path, rows: formats.write_matlab_73(path, named(rows)),
    "ros 1": formats.write_ros1_bag,
}


def named(rows):
    return dict(zip(NAMES, rows.T, strict=True))


def dates(rows):
    return np.datetime64("2024-05-06T07:08:09", "us") + np.round(rows[:, 0] * 1e6).astype(int)


@pytest.fixture
def rows(clean):
    return clean[:500] - [clean[0, 0], 0, 0, 0, 0, 0]


@pytest.fixture
def path(tmp_path):
    """Its name says nothing of its format."""
    return tmp_path / "run.log"


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_what_the_csv_file_gives(path, bench, rows, kind, monkeypatch):
    monkeypatch.setattr("ehss_observer.io.formats.series._PIECE_SAMPLES", 130)
    WRITERS[kind](path, rows)
    assert_same(read(path, bench), read(save(path.with_name("run.csv"), lines_of(rows)), bench))
    assert len(units_by_name(path)) >= 5


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused_in_plain_words(path, bench, rows, kind, capfd):
    WRITERS[kind](path, rows[:40])
    whole, chance, messages = path.read_bytes(), random.Random(1), []
    for number in range(8):
        place = chance.randrange(16, len(whole))
        rest = b"" if number % 2 else bytes(64) + whole[place + 64 :]
        damaged = path.with_name(f"damaged{number}")
        damaged.write_bytes(whole[:place] + rest)
        try:
            read(damaged, bench)
        except RecordingError as error:
            messages.append(str(error))
    assert all("damaged" in text and text.isprintable() for text in messages)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("head", "module", "command"),
    [
        (b"MDF     4.10", "asammdf", "asammdf"),
        (b"TDSm", "nptdms", "npTDMS"),
        (b"PAR1", "pyarrow", "pyarrow"),
        (b"MATLAB 7.3".ljust(124) + b"\0\2IM", "h5py", "h5py"),
        (b"LOGG", "can", "python-can cantools"),
    ],
)
def test_a_missing_extra_is_named(path, bench, monkeypatch, head, module, command):
    path.write_bytes(head + bytes(200))
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(RecordingError, match=f"extra.*`pip install {command}`"):
        read_log(path, bench, dbc=path)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (random.Random(0).randbytes(5000), "binary file of no known kind"),
        (np.arange(999.0).tobytes(), "binary file of no known kind"),
        (gzip.compress(b"TDSm" + bytes(99)), "TDMS in a gzip file"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as xlsx"),
        (b"PK\3\4" + bytes(99), "not a readable xlsx"),
    ],
    ids=["noise", "doubles", "gzip", "xls", "zip"],
)
def test_other_binary_files_are_called_what_they_are(path, bench, content, words):
    path.write_bytes(content)
    for attempt in (lambda: read(path, bench), lambda: units_by_name(path)):
        with pytest.raises(RecordingError, match=words):
            attempt()


@pytest.mark.parametrize("title", ["LOGGER 4", "PAR1", "MDF     export", "\1\2\3" * 99])
def test_a_title_does_not_make_text_another_format(tmp_path, bench, rows, title):
    assert_same(read(save(tmp_path / "run.mat", [title, *lines_of(rows)]), bench), rows)


def test_mdf_channels_at_their_own_rates(path, bench, rows):
    formats.write_mdf(path, rows, every=(1, 1, 1, 10, 2))
    found, source = read_log(path, bench)
    assert_same(found[:, [0, 2, 3, 5]], rows[::2, [0, 2, 3, 5]])
    assert_same(found[:, 4], rows[::10, 4].repeat(5))
    assert (source.began, source.origin) == ("2024-05-06T07:08:09.000+00:00", BEGAN.timestamp())


def test_mdf_counts_are_converted_and_faulty_ones_left_out(tmp_path, bench, rows):
    asammdf, times = need("asammdf"), rows[:, 0]
    counts = np.round(rows[:, 2]).astype("u4")
    counts[7], counts[9] = 2**32 - 1, 5
    words = {"val_0": 2**32 - 1, "text_0": "fault", "default_addr": {"a": 1e-5, "b": 0.0}}
    signals = [asammdf.Signal(rows[:, n], times, name=NAMES[n]) for n in (1, 3, 4, 5)]
    invalid = np.arange(len(rows)) == 9
    signals += [asammdf.Signal(counts, times, "bar", "P1", words, invalidation_bits=invalid)]
    with asammdf.MDF() as mdf:
        mdf.append(signals)
        path = mdf.save(tmp_path / "run.mf4")
    expected = np.round(rows[:, 2])
    expected[[7, 9]] = expected[[6, 8]]
    assert_same(read(path, bench)[:, 2], expected)


def test_a_cut_off_tdms_file_gives_what_it_has(path, bench, rows):
    formats.write_tdms(path, rows)
    path.write_bytes(path.read_bytes()[:-400])
    found, source = read_log(path, bench)
    assert_same(found, rows[:-50])
    assert (source.tally.cut_off, source.origin) == (True, BEGAN.timestamp())


@pytest.mark.parametrize("form", ["dates", "text", "durations", "shuffled", "sparse", "tags"])
def test_parquet_tables(path, bench, rows, form):
    columns = named(rows) | {"time": dates(rows)}
    if form == "text":
        columns["time"] = dates(rows).astype(str)
    if form == "durations":
        columns["time"] = dates(rows) - dates(rows)[0]
    if form == "sparse":
        own = {name: np.arange(5) == n for n, name in enumerate(NAMES[1:])}
        columns = {k: np.where(own[k], columns[k][:, None], np.nan).ravel() for k in own}
        columns["logged at"] = dates(rows).repeat(5)
    if form == "tags":
        columns = {
            "Timestamp": dates(rows).repeat(5),
            "TagName": np.tile([f"Plant.Press.{name}" for name in NAMES[1:]], len(rows)),
            "Value": (rows * formats.FACTORS)[:, 1:].ravel(),
            "Unit": np.tile(formats.UNITS[1:], len(rows)),
        }
    if form in ("shuffled", "tags"):
        order = np.random.default_rng(0).permutation(len(next(iter(columns.values()))))
        columns = {name: values[order] for name, values in columns.items()}
    formats.write_table(path, columns)
    found, source = read_log(path, bench)
    assert_same(found, rows)
    assert source.began == ("" if form == "durations" else "2024-05-06T07:08:09.000")


@pytest.mark.parametrize("write", [formats.write_table, formats.write_matlab_73])
def test_a_rate_serves_where_there_is_no_time(path, bench, rows, write):
    write(path, {name: values for name, values in named(rows).items() if name != "time"})
    with pytest.raises(RecordingError, match="--rate HZ"):
        read(path, bench)
    assert_same(read_log(path, bench, rate=1 / rows[1, 0])[0], rows)


def test_a_clock_that_was_reset_is_refused(path, bench, clean):
    formats.write_parquet(path, np.vstack([clean[:900], clean[:900]]))
    with pytest.raises(RecordingError, match="time runs backward"):
        read(path, bench)


def test_a_workbook_with_dates(path, bench, rows):
    start = BEGAN.replace(tzinfo=None)
    formats.write_xlsx(path, rows, [start + datetime.timedelta(seconds=t) for t in rows[:, 0]])
    assert_same(read(path, bench), rows)


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize("form", ["scope", "to workspace", "mux", "time and data"])
def test_simulink_structures(path, bench, rows, version, form):
    def structure(*signals):
        return {"time": rows[:, 0], "signals": list(signals) if signals[1:] else signals[0]}

    values, columns = {name: rows[:, n] for n, name in enumerate(NAMES) if n}, {}
    if form == "scope":
        variables = {"Scope": structure(*({"values": v, "label": k} for k, v in values.items()))}
    elif form == "to workspace":
        variables = {k: structure({"values": v, "dimensions": 1.0}) for k, v in values.items()}
    elif form == "mux":
        variables = {"simout": structure({"values": rows[:, 1:], "dimensions": 5.0})}
        columns = {name: f"simout.{n}" for n, name in enumerate(NAMES) if n}
    else:
        variables = {k: {"Time": rows[:, 0], "Data": v} for k, v in values.items()}
    if version == "7.3":
        formats.write_matlab_73(path, variables)
    else:
        savemat(str(path), variables, appendmat=False, oned_as="column")
    assert_same(read(path, bench, **columns), rows)


def test_a_timeseries_is_refused_with_the_way_out(path, bench, rows):
    formats.write_matlab_73(path, {"logsout": np.ones(6), "tout": rows[:, 0], "u1": rows[:, 1]})
    with need("h5py").File(path, "r+") as file:
        file["logsout"].attrs["MATLAB_object_decode"] = 3
    with pytest.raises(RecordingError, match="Structure With Time"):
        read(path, bench)


def test_a_bag_that_mixes_plain_numbers_with_standard_messages(tmp_path, bench, rows):
    bag = Bag(tmp_path / "bag")
    for time, valve, a, b, supply, position in rows.tolist():
        bag.add("/rig/command", "std_msgs/msg/Float64", time, valve)
        bag.add("/adc/ch0", "std_msgs/msg/Float32", time, 4 + 16 * a / 250e5)
        bag.add("/rig/pressure_b", "std_msgs/msg/Float64", time, b)
        bag.add("/rig/supply_pressure", "sensor_msgs/msg/FluidPressure", time, supply, 0.0)
        joints = ["cylinder"], np.array([position]), np.empty(0), np.empty(0)
        bag.add("/joint_states", "sensor_msgs/msg/JointState", time, *joints)
    bag.close()
    found = read(tmp_path / "bag", bench, pressure_a="/adc/ch0:4..20=0..250bar")
    np.testing.assert_allclose(found, rows, rtol=1e-6, atol=1e-9)
    assert units_by_name(tmp_path / "bag")["/rig/supply_pressure"] == "Pa"


def test_an_mdf_file_that_its_logger_did_not_finish_is_read_and_left_alone(path, bench, rows):
    formats.write_mdf(path, rows)
    # The flag says that the counts of records are yet to be written.
    content = b"UnFinMF " + path.read_bytes()[8:60] + b"\1\0" + path.read_bytes()[62:]
    path.write_bytes(content)
    assert_same(read(path, bench), rows)
    assert path.read_bytes() == content


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_topic_that_nobody_asked_for_does_not_matter(tmp_path, bench, rows, storage):
    bag = Bag(path := tmp_path / "run1.bag", storage)
    for topic, kind, text in (
        ("/range", "sensor_msgs/msg/Range", "float64[99] longer"),
        ("/call/_service_event", "rig/srv/Call_Event", "int8 a\n---\nno such ! thing"),
    ):
        other = bag.writer.add_connection(topic, kind, msgdef=text, rihs01="RIHS01_" + "0" * 64)
        bag.writer.write(other, START, b"\0\1\0\0\0\0\0\0")
    for time, *values in rows.tolist():
        for name, value in zip(NAMES[1:], values, strict=True):
            bag.add(f"/{name}", "std_msgs/msg/Float64", time, value)
    bag.close()
    np.testing.assert_allclose(read(path, bench), rows, atol=1e-9)
    with pytest.raises(RecordingError, match="a message on /range cannot be read"):
        read(path, bench, position="/range/range")
