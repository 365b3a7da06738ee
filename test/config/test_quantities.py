import contextlib
import math
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ehss_observer import load_axis
from ehss_observer.config.axis import TABLE, parse_value
from ehss_observer.config.loading import Config
from ehss_observer.config.yaml_file import format_sections, format_value, parse_assignment
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.quantity import read_quantity
from testkit.axes import EXAMPLES

PRESS = EXAMPLES / "press/datasheet.yaml"
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=150)
# Factors from NIST's Special Publication 811, which gives seven digits.
KINDS = {
    "m": {"mm": 1e-3, "cm": 0.01, "in": 0.0254, '"': 0.0254, "ft": 0.3048, "µm": 1e-6, "MM": 1e-3},
    "m³": {"L": 1e-3, "cc": 1e-6, "cm^3": 1e-6, "cu in": 1.638706e-5, "US gal": 3.785412e-3},
    "m³/s": {"l/min": 1 / 6e4, "LPM": 1 / 6e4, "gpm": 6.309020e-5, "m3/h": 1 / 3600},
    "Pa": {"bar": 1e5, "bar(g)": 1e5, "psi": 6894.757, "N/mm²": 1e6, "kg/cm²": 98066.5},
    "s": {"ms": 1e-3, "min": 60, "seconds": 1, "us": 1e-6},
    "kg": {"lb": 0.4535924, "t": 1e3, "g": 1e-3},
    "kg/m³": {"g/cm³": 1e3, "kg/L": 1e3, "lb/ft3": 16.01846},
    "N": {"kN": 1e3, "lbf": 4.448222, "lbs": 4.448222},
    "N m": {"Nm": 1, "kN·m": 1e3, "ft-lb": 1.355818},
    "N s/m": {"Ns/m": 1, "kN s/m": 1e3, "N/(mm/s)": 1e3, "lbf*s/in": 175.1268},
    "N/m": {"N/mm": 1e3, "lb/in": 175.1268},
    "N m/rad": {"Nm/rad": 1, "kN m/rad": 1e3, "Nm/deg": 180 / math.pi},
    "N m s/rad": {"Nms/rad": 1, "kN m s/rad": 1e3, "N m/(rad/s)": 1},
    "m/s": {"mm/s": 1e-3, "m/min": 1 / 60, "in/s": 0.0254},
    "m/s²": {"mm/s^2": 1e-3, "ft/s2": 0.3048},
    "mm²/s": {"cSt": 1, "m²/s": 1e6},
    "rad/s": {"Hz": math.tau, "deg/s": math.pi / 180, "mHz": math.tau / 1e3},
    "Hz": {"kHz": 1e3, "1/s": 1},
    "rad": {"°": math.pi / 180},
    "V": {"mV": 1e-3},
    "Pa/V": {"bar/V": 1e5},
    "K": {"°C": 1, "°F": 5 / 9},
    "1/K": {"%/K": 0.01, "ppm/°C": 1e-6},
    "K/Pa": {"K/bar": 1e-5},
    "": {"%": 0.01},
}
UNITS = [(si, typed, size) for si, units in KINDS.items() for typed, size in units.items()]


def press(*assignments):
    return Config.read(PRESS).with_values(dict(map(parse_assignment, assignments))).whole_axis()


def test_every_unit_of_the_table_has_others():
    assert {unit for row in TABLE.values() for unit in row.units} == {*KINDS, "°C"}
    for si, typed, size in UNITS:
        assert read_quantity(f"2 {typed}", [si]) == pytest.approx(2 * size, rel=1e-6), typed


@SEEDED
@given(st.floats(-1e9, 1e9), st.sampled_from(UNITS), st.sampled_from([" ", "\u00a0", "\t "]))
def test_any_number_takes_any_unit_and_survives_being_written(number, unit, gap):
    si, typed, size = unit
    value = read_quantity(f"{number!r}{gap}{typed}", [si])
    assert value == pytest.approx(number * size, rel=1e-6, abs=1e-300)
    assert read_quantity(format_value(value), [si]) == value


@SEEDED
@given(st.integers(0, 9999), st.text("0123456789", min_size=1, max_size=5))
def test_a_decimal_comma_is_read_unless_it_may_separate_thousands(whole, decimals):
    if 0 < whole < 1000 and len(decimals) == 3:
        with pytest.raises(ValueError, match="can mean either"):
            read_quantity(f"{whole},{decimals}mm", ["m"])
    else:
        assert read_quantity(f"{whole},{decimals}mm", ["m"]) == float(f"{whole}.{decimals}e-3")


@SEEDED
@given(st.sampled_from(sorted(TABLE)), st.text("0123456789.,e+-/ ^%°³mslinbarx()½") | st.text())
@pytest.mark.slow
def test_any_text_is_a_value_or_is_refused_by_name(name, text):
    try:
        value = parse_value(name, text)
    except ConfigError as error:
        value = None
        assert name in str(error)  # noqa: PT017
    assert not isinstance(value, float) or math.isfinite(value)


@pytest.mark.parametrize(
    ("assignment", "value"),
    [
        ("cylinder.bore=Ø63 mm", 0.063),
        ("cylinder.bore:='6,3cm'", 0.063),
        ('cylinder.bore=2.5"', 0.0635),
        ("cylinder.bore=2½ in", 0.0635),
        ("cylinder.bore=2-1/2 in", 0.0635),
        ("cylinder.stroke=1 200 mm", 1.2),
        ("cylinder.stroke=1.200,5 mm", 1.2005),
        ("supply.pressure=12,000,000", 12e6),
        ("fluid.bulk_modulus=1.4 x 10^9 Pa", 1.4e9),
        ("fluid.iso_grade=ISO VG 32", 32),
        ("valve.max_command=±10 V", 10),
        ("valve.overlap=7 %", 0.07),
        ("monitor.reference_temperature=104 °F", 40),
        ("monitor.reference_temperature=313.15 K", 40),
        ("simulation.load.force=−5 kN", -5000),
        ("modbus.pressure_a.value=[0 bar, 250 bar]", (0, 250e5)),
    ],
)
def test_values_as_a_datasheet_has_them(assignment, value):
    assert parse_assignment(assignment)[1] == value


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("cylinder.bore=63 bar", "must be in m, mm"),
        ("cylinder.mass=5 N", "must be in kg"),
        ("supply.pressure=120 bara", "not in 'bara'"),
        ("driver.rate=500 rad/s", "must be in Hz"),
        ("modbus.port=50 %", "plain number"),
        ("cylinder.bore=63/36 mm", "one number"),
        ("cylinder.bore=63 36 mm", "a number"),
        ("fluid.bulk_modulus=10⁹ Pa", "must be in Pa"),
        ("supply.pressure=3,000 psi", "3000 or 3.000"),
        ("joint.offset=90°", "is an angle"),
        ("cylinder.dead_volume_a=0.25", '"0.25 L"'),
        ("cylinder.dead_volume_b=250", '"250 cm³"'),
        ("cylinder.bore=63", '"63 mm"'),
        ("cylinder.bore=2", '"2 in"'),
        ("cylinder.stroke=12", '"12 in"'),
        ("supply.pressure=160", '"160 bar"'),
        ("supply.pressure=3000", '"3000 psi"'),
        ("supply.pressure=16", '"16 MPa"'),
        ("supply.tank_pressure=2", '"2 bar"'),
        ("safety.max_pressure=250", '"250 bar"'),
        ("fluid.bulk_modulus=1.4", '"1.4 GPa"'),
        ("valve.rated_flow=40", '"40 L/min"'),
        ("valve.time_constant=6.7", '"6.7 ms"'),
        ("valve.overlap=7", '"7 %"'),
        ("monitor.severe_leak=2", '"2 L/min"'),
    ],
)
def test_a_slip_is_refused_by_name(assignment, words):
    with pytest.raises(ConfigError, match=assignment.partition("=")[0]) as refusal:
        press(assignment)
    assert words in str(refusal.value)


def test_an_odd_value_with_its_unit_is_believed_also_after_a_calibration(tmp_path):
    axis = press("cylinder.dead_volume_a=40 L", "monitor.min_supply_pressure=0.05 bar")
    assert type(axis.cylinder.dead_volume_a) is float
    assert pickle.loads(pickle.dumps(axis)).replace({}) == axis
    fitted = {
        "calibration.fitted": True,
        "calibration.bulk_modulus": 6e10,
        "calibration.dead_volume_a": 0.092,
    }
    path = tmp_path / "axis.yaml"
    path.write_text(format_sections({"/**": {**axis.given, **fitted}}))
    assert load_axis(path) == axis.replace(fitted)


@SEEDED
@given(st.sampled_from(sorted(TABLE)), st.floats(allow_nan=False, allow_infinity=False))
def test_no_size_of_number_escapes_the_checks(name, number):
    with contextlib.suppress(ConfigError):
        press(f"{name}={number!r}")
