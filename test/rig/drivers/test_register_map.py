import pytest

from ehss_observer import load_axis
from ehss_observer.core.errors import ConfigError
from ehss_observer.rig.drivers.base import make_driver
from ehss_observer.rig.drivers.interlock import reading_fault
from ehss_observer.rig.drivers.register_map import RegisterMap, RegisterRange
from ehss_observer.ros.graph import describe_graph
from testkit.processes import ROOT


def mapped(axis, **changes):
    return RegisterMap(
        axis.replace({f"modbus.{k.replace('__', '.')}": v for k, v in changes.items()})
    )


@pytest.mark.parametrize(
    ("kind", "order", "ends", "words"),
    [
        ("int16", "big", [-20000, 20000], [0xD8F0]),
        ("uint16", "big", [0, 65532], [16383]),
        ("int32", "big", [-200000, 200000], [0xFFFE, 0x7960]),
        ("int32", "little", [-200000, 200000], [0x7960, 0xFFFE]),
        ("float32", "big", [-10, 10], [0xC0A0, 0]),
        ("float32", "little", [-10, 10], [0, 0xC0A0]),
    ],
)
def test_minus_five_volts_in_each_format(bench, kind, order, ends, words):
    valve = mapped(
        bench, valve__address=20, valve__type=kind, valve__word_order=order, valve__raw=ends
    ).outputs[0]
    registers = dict(enumerate(words, 20))
    assert dict(valve.words(valve.quantise(-5.0))) == registers
    assert valve.value(valve.raw(registers)) == valve.electrical(valve.raw(registers)) == -5.0


@pytest.mark.parametrize(
    ("milliamps", "broken"), [(0, True), (3.5, True), (3.9, False), (20, False), (22, True)]
)
def test_a_broken_current_loop_is_detected(bench, milliamps, broken):
    pressure = mapped(bench, pressure_a__raw=[4000, 20000]).inputs[0]
    assert bool(pressure.wiring_fault(milliamps * 1000, {})) == broken


def test_a_status_register_is_read_and_obeyed(bench):
    registers = mapped(bench, position__status_address=6, position__status_mask=0x40)
    assert registers.reads == [RegisterRange("holding", 0, 7)]
    assert [bool(registers.inputs[3].wiring_fault(9, {6: status})) for status in (1, 0x41)] == [
        False,
        True,
    ]


def test_requests_are_as_few_as_the_map_allows(bench):
    scattered = mapped(
        bench,
        pressure_a__address=10,
        pressure_b__address=400,
        position__table="input",
        supply__address=0x803,
    )
    assert scattered.reads == [
        RegisterRange("holding", 3, 8),
        RegisterRange("holding", 400, 1),
        RegisterRange("input", 0, 1),
    ]
    assert scattered.writes == [
        RegisterRange("holding", 0x800, 1),
        RegisterRange("holding", 0x803, 1),
    ]


def test_beckhoff_config_needs_one_exchange():
    registers = RegisterMap(load_axis(ROOT / "config/beckhoff_bk9000.yaml"))
    assert (registers.reads, registers.writes) == (
        [RegisterRange("holding", 0, 17)],
        [RegisterRange("holding", 0x80D, 3)],
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"position__type": "int32"}, "share a register"),
        ({"supply__address": 0x800}, "share a register"),
        ({"valve__table": "input"}, "only holding"),
        ({"valve__value": [0, 10]}, "commands span"),
        ({"position__raw": [0, 65535]}, "range of int16"),
        ({"position__value": [1, 1]}, "two different"),
        ({"pressure_a__type": "uint16", "pressure_a__raw": [0, 65535]}, "broken loop"),
        ({"pressure_a__raw": [0, 32767]}, "pressure_a cannot read below 4 mA"),
        ({"pressure_b__raw": [-32768, 32767]}, "pressure_b cannot read below 4 mA"),
        ({"pressure_a__raw": [32767, 6553]}, "broken loop"),
        ({"pressure_a__type": "uint16", "pressure_a__raw": [100, 65535]}, "broken loop"),
        ({"position__signal": "4-20mA"}, "position cannot read below 4 mA"),
        (
            {"position__signal": "4-20mA", "position__type": "float32", "position__address": 8},
            "position cannot read below 4 mA",
        ),
        ({"position__status_mask": 1}, "both status_address and status_mask"),
        ({"position__address": 0xFFFF, "position__type": "int32"}, "must be a register's"),
        ({"valve__type": "uint16"}, "range of uint16"),
        ({"position__address": -1}, "must be a register's"),
        ({"supply_pressure__address": -1}, "needs modbus.supply_pressure"),
        ({"valve__value": [-10, 5]}, "commands span"),
        ({"supply__value": [0, 1]}, "commands span"),
        ({"watchdog__heartbeat_address": 0x800}, "share a register"),
        ({"ready__address": 0x800, "ready__table": "holding"}, "share a register"),
        ({"ready__address": 3, "ready__bit": 1}, "ready.bit needs"),
        ({"ready__table": "coil"}, "ready has no address"),
    ],
)
def test_an_impossible_map_is_refused(bench, changes, words):
    with pytest.raises(ConfigError, match=words):
        mapped(bench, **changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"watchdog.time": 70.0}, "1 to 65535 times"),
        ({"watchdog.unit": 0.1}, "1 to 65535 times"),
        ({"watchdog.time": 0.001}, "shorter than two samples"),
        ({"setup": [1, 2, 3]}, "pairs"),
    ],
)
def test_a_watchdog_that_cannot_be_set_is_refused(bench, changes, words):
    with pytest.raises(ConfigError, match=words):
        make_driver("modbus", bench.replace({f"modbus.{k}": v for k, v in changes.items()}))


def test_no_request_is_longer_than_modbus_allows(bench):
    far = mapped(bench, max_gap=120, position__address=122)
    assert far.reads == [RegisterRange("holding", 1, 3), RegisterRange("holding", 122, 1)]


def test_an_output_never_wraps_round(bench):
    valve = mapped(bench).outputs[0]
    assert (valve.quantise(11.0), valve.quantise(-11.0)) == (32767, -32768)


def test_a_loop_from_raw_zero_needs_a_status_or_an_underrange(bench):
    status = {"pressure_a__status_address": 5, "pressure_a__status_mask": 0x43}
    assert mapped(bench, pressure_a__raw=[0, 32767], **status).inputs[0].wiring_fault(0, {5: 0x41})
    pressure = mapped(bench, pressure_a__raw=[0, 32767], pressure_a__underrange=True).inputs[0]
    assert [bool(pressure.wiring_fault(raw, {})) for raw in (0, -2253)] == [False, True]


@pytest.mark.parametrize("sensor", ["pressure_a", "pressure_b", "supply_pressure"])
def test_a_limit_that_can_never_trip_is_refused(bench, sensor):
    narrow = bench.replace({f"modbus.{sensor}.value": [0, 40e5]})
    RegisterMap(narrow.replace({"safety.max_pressure": 40e5}))
    with pytest.raises(ConfigError, match=f"safety.max_pressure .* modbus.{sensor}.value"):
        RegisterMap(narrow.replace({"safety.max_pressure": 41e5}))


@pytest.mark.parametrize(
    ("sensor", "scale", "limit"),
    [
        ("pressure_a", 40e5, 40e5),
        ("pressure_b", 40e5, 40e5),
        ("pressure_b", 25e5, 45e5),
        ("supply_pressure", 40e5, 45e5),
    ],
)
def test_the_default_limit_trips_at_full_scale(bench, sensor, scale, limit):
    axis = bench.replace({f"modbus.{sensor}.value": [0, scale]})
    assert axis.safety.max_pressure == limit
    # As a parameter dump has it.
    registers = RegisterMap(axis.replace({"safety.max_pressure": limit}))
    (channel,) = (each for each in registers.inputs if each.name == sensor)
    faults = [
        registers.fault(channel, raw, {}) or reading_fault(axis, sensor, channel.value(raw))
        for raw in (32000, 0x7FF8, 0x7FFF)
    ]
    assert [sensor in fault for fault in faults] == [False, True, True]


def test_the_end_of_the_stroke_is_no_saturation(bench):
    registers = mapped(bench)
    assert not registers.fault(registers.inputs[3], 32767, {})


def test_only_the_driver_need_know_the_transducers(tmp_path):
    (file := tmp_path / "axis.yaml").write_text(
        "/driver: {ros__parameters: {modbus.pressure_a.value: [0.0, 4.0e+6]}}\n"
        "/**: {ros__parameters: {modbus.ready.address: 0}}"
    )
    assert describe_graph("modbus", str(file))
