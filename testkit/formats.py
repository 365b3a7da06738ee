"""Writes rows in the order of `NAMES` as each binary format, with that format's own library."""

import datetime

import numpy as np
import pytest

from ehss_observer.io.formats.registry import format_of
from ehss_observer.io.reader import open_source, read_blocks
from testkit.logs import NAMES

BEGAN = datetime.datetime(2024, 5, 6, 7, 8, 9, tzinfo=datetime.timezone.utc)
UNITS = ["s", "V", "bar", "bar", "bar", "mm"]
FACTORS = np.array([1, 1, 1e-5, 1e-5, 1e-5, 1e3])
DBC = """VERSION ""
BU_: ECU
BO_ 256 Valve: 2 ECU
 SG_ command : 7|16@0- (0.0005,0) [-10|10] "V" ECU
BO_ 2566848766 Chambers: 8 ECU
 SG_ pressure_a : 0|32@1+ (0.0001,0) [0|400] "bar" ECU
 SG_ pressure_b : 32|32@1+ (0.0001,0) [0|400] "bar" ECU
BO_ 512 Others: 5 ECU
 SG_ page M : 0|8@1+ (1,0) [0|255] "" ECU
 SG_ supply_pressure m0 : 8|32@1+ (0.0001,0) [0|400] "bar" ECU
 SG_ position m1 : 8|32@1+ (0.0001,-50) [-50|900] "mm" ECU
"""


def need(module):
    return pytest.importorskip(module, reason=f"{module} is not installed", exc_type=ImportError)


def read_log(path, axis, rate=0.0, dbc=None, **columns):
    """The samples, and the source with what it has learnt."""
    source = open_source(path, axis, columns, rate=rate, dbc=dbc)
    return np.vstack(list(read_blocks(source)))[:, :6], source


def units_by_name(path, dbc=None):
    source = open_source(path, None, {}, dbc=dbc)
    return {each.name: each.unit for each in format_of(source).channels(source).channels}


def _scaled(rows):
    return list(zip(NAMES, UNITS, np.ascontiguousarray((rows * FACTORS).T), strict=True))


def write_mdf(path, rows, version="4.10", every=(1, 1, 1, 1, 1)):
    asammdf = need("asammdf")
    with asammdf.MDF(version=version) as mdf:
        mdf.header.start_time = BEGAN
        for (name, unit, values), step in zip(_scaled(rows)[1:], every, strict=True):
            mdf.append(asammdf.Signal(values[::step], rows[::step, 0], unit, f"{name}\\XCP:1"))
        mdf.save(path.with_name("saved"), compression=2).rename(path)


def write_tdms(path, rows, waveform=True):
    nptdms = need("nptdms")
    timing = {
        "wf_start_time": np.datetime64(BEGAN.replace(tzinfo=None)),
        "wf_start_offset": rows[0, 0],
        "wf_increment": (rows[-1, 0] - rows[0, 0]) / (len(rows) - 1),
    }
    with nptdms.TdmsWriter(str(path)) as writer:
        for part in np.array_split(rows, 4):
            writer.write_segment(
                [
                    nptdms.ChannelObject(
                        "Rig", name, values, {"unit_string": unit, **(timing if waveform else {})}
                    )
                    for name, unit, values in _scaled(part)[waveform:]
                ]
            )


def write_parquet(path, rows):
    write_table(path, {f"{name} [{unit}]": values for name, unit, values in _scaled(rows)})


def write_table(path, columns):
    need("pyarrow.parquet").write_table(need("pyarrow").table(columns), path, row_group_size=200)


def write_xlsx(path, rows, times=None):
    book = need("openpyxl").Workbook()
    book.active.append(["Operator", "night shift", 3])
    sheet = book.create_sheet("Data")
    for row in (["Press 4"], [], NAMES, UNITS):
        sheet.append(row)
    for index, row in enumerate((rows * FACTORS).tolist()):
        sheet.append([times[index] if times else row[0], *row[1:]])
    book.save(path)


def write_matlab_73(path, variables):
    """Dicts become structs, and lists of dicts arrays of structs, in the layout of MATLAB's."""
    h5py = need("h5py")

    def put(group, name, value):
        if isinstance(value, dict | list):
            node, kind = group.create_group(name), "struct"
            for field in value if isinstance(value, dict) else value[0]:
                if isinstance(value, dict):
                    put(node, field, value[field])
                else:
                    links = [[put(store, str(len(store)), each[field]).ref] for each in value]
                    node.create_dataset(field, data=links, dtype=h5py.ref_dtype)
        elif isinstance(value, str):
            codes = np.array([[ord(letter)] for letter in value], "u2")
            node, kind = group.create_dataset(name, data=codes), "char"
        else:
            node, kind = (
                group.create_dataset(name, data=np.atleast_2d(np.transpose(value))),
                "double",
            )
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        store = file.create_group("#refs#")
        for name, value in variables.items():
            put(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def can_frames(rows, address=0x81):
    """Time, identifier and data of what `DBC` describes, among frames that it does not."""

    def counts(value):
        return round(value * 1e4).to_bytes(4, "little")

    for time, command, a, b, supply, position in (rows * FACTORS).tolist():
        yield time, 0x100, round(command / 0.0005).to_bytes(2, "big", signed=True)
        yield time, 0x0CFF0000 | address, counts(a) + counts(b)
        yield time, 0x200, b"\0" + counts(supply)
        yield time, 0x200, b"\1" + counts(position + 50)
        yield time, 0x200, b"\7" + counts(0)
        yield time, 0x701, b"\5"


def write_can(path, frames, writer):
    can = need("can")
    need("cantools")
    with getattr(can, writer)(path) as log:
        for time, identifier, data in frames:
            log.on_message_received(
                can.Message(
                    BEGAN.timestamp() + time, identifier, identifier > 0x7FF, channel=0, data=data
                )
            )


def write_ros1_bag(path, rows):
    rosbag1, typesys = need("rosbags.rosbag1"), need("rosbags.typesys")
    types, kind = typesys.get_typestore(typesys.Stores.ROS1_NOETIC), "std_msgs/msg/Float64"
    with rosbag1.Writer(path) as writer:
        topics = [writer.add_connection(f"/rig/{n}", kind, typestore=types) for n in NAMES[1:]]
        for time, *values in rows.tolist():
            stamp = int(BEGAN.timestamp()) * 10**9 + round(time * 1e9)
            for topic, value in zip(topics, values, strict=True):
                writer.write(topic, stamp, types.serialize_ros1(types.types[kind](value), kind))
