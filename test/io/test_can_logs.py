import gzip
import heapq
import os
import re
import threading

import numpy as np
import pytest

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import FAILED
from ehss_observer.io.formats.registry import format_of
from ehss_observer.io.reader import open_source
from testkit.formats import BEGAN, DBC, can_frames, need, read_log, units_by_name, write_can

# Half a count of each signal.
RESOLUTION = [1e-6, 2.6e-4, 5.1, 5.1, 5.1, 5.1e-8]


@pytest.fixture
def rows(clean):
    return clean[:300] - [clean[0, 0], 0, 0, 0, 0, 0]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.dat"


@pytest.fixture
def dbc(tmp_path):
    need("can"), need("cantools")
    (tmp_path / "machine.dbc").write_bytes(DBC.replace("\n", "\r\n").encode())
    return tmp_path / "machine.dbc"


def assert_close(found, rows):
    assert found.shape == rows.shape
    assert (np.abs(found - rows) <= RESOLUTION).all()


@pytest.mark.parametrize("writer", ["ASCWriter", "BLFWriter", "CanutilsLogWriter", "TRCWriter"])
def test_each_kind_of_log_gives_the_clean_samples(path, dbc, bench, rows, writer):
    write_can(path, can_frames(rows), writer)
    found, source = read_log(path, bench, dbc=dbc)
    assert_close(found, rows)
    assert source.began
    assert not source.tally.cut_off
    with pytest.raises(RecordingError, match="--dbc FILE"):
        read_log(path, bench)


def test_frames_in_an_mdf_file(tmp_path, dbc, bench, rows):
    need("asammdf")
    write_can(tmp_path / "run.mf4", can_frames(rows[:30]), "MF4Writer")
    found, _ = read_log(tmp_path / "run.mf4", bench, dbc=dbc)
    assert_close(found - [found[0, 0], 0, 0, 0, 0, 0], rows[:30])
    with pytest.raises(RecordingError, match="--dbc FILE"):
        read_log(tmp_path / "run.mf4", bench)


def test_candump_from_a_terminal_gzipped_and_cut_off(path, dbc, bench, rows):
    lines = [
        f" ({BEGAN.timestamp() + time:.6f})  can0  {name:03X}   [{len(data)}]  {data.hex(' ')}"
        for time, name, data in can_frames(rows)
    ]
    path.write_bytes(gzip.compress("\n".join(lines)[:-1].encode()))
    found, source = read_log(path, bench, dbc=dbc)
    assert_close(found, rows)
    assert (source.tally.cut_off, source.origin) == (True, BEGAN.timestamp())


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes here")
def test_a_pipe(path, dbc, bench, rows):
    write_can(path, can_frames(rows), "CanutilsLogWriter")
    os.mkfifo(pipe := path.with_name("pipe"))
    threading.Thread(target=pipe.write_bytes, args=[path.read_bytes()], daemon=True).start()
    assert_close(read_log(pipe, bench, dbc=dbc)[0], rows)


def test_asc_with_relative_stamps(path, dbc, bench, rows):
    lines, before = ["base hex  timestamps relative", "no internal events logged"], 0.0
    for time, name, data in can_frames(rows):
        identifier = f"{name:X}" + "x" * (name > 0x7FF)
        lines.append(f"{time - before:11.6f} 1  {identifier} Rx d {len(data)} {data.hex(' ')}")
        before = time
    path.write_text("\n".join(lines) + "\n")
    assert_close(read_log(path, bench, dbc=dbc)[0], rows)


def test_two_j1939_devices_are_told_apart_by_address(path, dbc, bench, rows):
    other = (frame for frame in can_frames(rows * [1, 1, 0, 0, 1, 1], 0x82) if frame[1] > 0x7FF)
    write_can(path, heapq.merge(can_frames(rows), other, key=lambda f: f[0]), "BLFWriter")
    assert units_by_name(path, dbc)["Chambers.pressure_a@0x82"] == "bar"
    with pytest.raises(RecordingError, match="could each be pressure_a"):
        read_log(path, bench, dbc=dbc)
    chosen = {name: f"{name}@0x81" for name in ("pressure_a", "pressure_b")}
    assert_close(read_log(path, bench, dbc=dbc, **chosen)[0], rows)


def test_not_available_is_no_reading(path, dbc, bench, rows):
    frames = list(can_frames(rows))
    frames[61] = (*frames[61][:2], b"\xff" * 8)
    write_can(path, frames, "BLFWriter")
    rows[10, 2:4] = rows[9, 2:4]
    assert_close(read_log(path, bench, dbc=dbc)[0], rows)


@pytest.mark.parametrize(
    ("bits", "table", "readings", "codes"),
    [
        (1, "", [0, 1], []),
        (2, "", [0, 1], [2, 3]),
        (2, '1 "Extend" 2 "Retract" 3 "Not available"', [0, 1, 2], [3]),
        (3, "", [0, 5], [6, 7]),
        (4, '14 "Error"', [0, 13], [14, 15]),
        (8, "", [0, 0xFD], [0xFE, 0xFF]),
        (10, "", [0, 0x3FD], [0x3FE, 0x3FF]),
        (12, "", [0, 0xFDF], [0xFE0, 0xFFF]),
        (16, "", [0, 0xFDFF], [0xFE00, 0xFFFF]),
        (20, "", [0, 0xFDFFF], [0xFE000, 0xFFFFF]),
        (24, "", [0, 0xFDFFFF], [0xFE0000, 0xFFFFFF]),
        (32, "", [0, 0xFDFFFFFF], [0xFE000000, 0xFFFFFFFF]),
        (64, "", [0, 0xFA << 56], [0xFE << 56, 2**64 - 1]),
    ],
)
def test_j1939s_codes_at_any_width(path, dbc, bits, table, readings, codes):
    name = 0x98FF00FE
    lines = [f"BO_ {name} M: 8 X", f' SG_ S : 0|{bits}@1+ (1,0) [0|0] "" X', ""]
    dbc.write_text("\n".join(lines + [f"VAL_ {name} S {table} ;"] * bool(table)))
    frames = (count.to_bytes(8, "little").hex() for count in readings + codes)
    path.write_text("".join(f"({n}.0) can0 18FF0081#{data}\n" for n, data in enumerate(frames)))
    source = open_source(path, None, {}, dbc=dbc)
    (piece,) = format_of(source).channels(source).pieces([0])
    assert piece.values.tolist() == readings + [FAILED] * len(codes)


def test_what_is_wrong_is_named(path, dbc, bench):
    path.write_text("(1.0) can0 123#00\n")
    with pytest.raises(RecordingError, match="describes none of its frames, such as 0x123"):
        read_log(path, bench, dbc=dbc)
    path.write_text("(1.0) can0 123#00\n(1.1) can0 12\n")
    with pytest.raises(RecordingError, match="line 2: not a CAN frame"):
        read_log(path, bench, dbc=dbc)
    with pytest.raises(RecordingError, match="not a readable DBC file"):
        read_log(path, bench, dbc=path)


def test_a_blf_object_without_a_size_is_not_read_for_ever(path, dbc, bench):
    can = need("can")
    with can.BLFWriter(path, compression_level=0) as log:
        log.on_message_received(can.Message(arbitration_id=0x100, data=b"ab"))
    data = bytearray(path.read_bytes())
    size = data.rindex(b"LOBJ") + 8
    data[size : size + 4] = bytes(4)
    path.write_bytes(data)
    with pytest.raises(RecordingError, match="damaged"):
        read_log(path, bench, dbc=dbc)


def test_asc_frames_before_time_zero_and_by_name(path, dbc, bench, rows):
    names = {m.frame_id: m.name for m in need("cantools").database.load_file(dbc).messages}
    lines = [
        f"{time - 0.2:11.6f} 1 {names.get(name) or f'{name:X}x'} Rx d {len(data)} {data.hex(' ')}\n"
        for time, name, data in can_frames(rows)
    ]
    path.write_text("".join(["base hex  timestamps absolute\n", *lines]))
    assert_close(read_log(path, bench, dbc=dbc)[0] + [0.2, 0, 0, 0, 0, 0], rows)


def test_trc_3_with_its_own_bus_numbers(path, dbc, bench, rows):
    lines = [";$FILEVERSION=3.0", ";$STARTTIME=46000.25", ";$COLUMNS=N,O,T,B,I,d,R,V,S,A,r,s,L,D"]
    for time, name, data in can_frames(rows):
        lines += [
            f"1 {1e3 * time:.3f} DT {bus} {name:03X} Rx - - - - - - {len(data)} {data.hex(' ')}"
            for bus in (1, 2)
        ]
    path.write_text("\n".join([*lines, "2 900.0 XL 1 100 Tx - 00 03 00000456 0 0 0 03", ""]))
    assert {name.partition("/")[0] for name in units_by_name(path, dbc)} == {"can1", "can2"}
    path.write_text("\n".join([*(line for line in lines if " DT 2 " not in line), ""]))
    assert_close(read_log(path, bench, dbc=dbc)[0], rows)


def test_not_available_holds_though_the_database_allows_it(path, dbc, bench, rows):
    dbc.write_text(re.sub(r"\[[^\]]*\|[^\]]*\]", "[-1e9|1e9]", DBC))
    test_not_available_is_no_reading(path, dbc, bench, rows)


def test_an_mdf_files_frames_with_conversions_beside_an_analogue_channel(
    tmp_path, dbc, bench, rows
):
    mdf = need("asammdf")
    times, names, data = zip(*can_frames(rows), strict=True)
    count, lengths = np.arange(len(times)), np.array([len(each) for each in data])
    fields = {
        "ID": (np.array(names, np.uint32), None),
        # A virtual channel's raw value is the number of its record.
        "BusChannel": (count, {"a": 0.0, "b": 9.0}),
        "IDE": (count, {"a": 0.0, "b": 0.0}),
        "DataLength": (8 - lengths, {"a": -1.0, "b": 8.0}),
        "DataBytes": (np.array([list(each.ljust(8, b"\0")) for each in data], np.uint8), None),
    }
    with mdf.MDF(version="4.10") as file:
        file.append(
            [
                mdf.Signal(values, np.array(times), name=f"CAN_DataFrame.{name}", conversion=scale)
                for name, (values, scale) in fields.items()
            ]
        )
        file.append([mdf.Signal(rows[:, 2] / 1e5 + 1, rows[:, 0], "bar", "AI0")])
        file.save(tmp_path / "run.mf4")
    rows[:, 2] += 1e5
    assert_close(read_log(tmp_path / "run.mf4", bench, dbc=dbc, pressure_a="AI0")[0], rows)
