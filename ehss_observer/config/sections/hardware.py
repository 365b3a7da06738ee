"""Settings of the driver, its interlock and the Modbus register map."""

from dataclasses import dataclass

from ehss_observer.config.schema import (
    Derived,
    Names,
    Numbers,
    Values,
    parameter,
    same_as,
    section,
    share_of,
)
from ehss_observer.config.sections.datasheet import is_compensated

_LAST_REGISTER = 0xFFFF


def default_max_pressure(values: Values) -> float:
    """Within what the chambers' transducers read, unless that would not even allow the supply."""
    supply = values["supply.pressure"]
    scales = [max(values[f"modbus.pressure_{side}.value"], default=0.0) for side in "ab"]
    return min([1.5 * supply, *(scale for scale in scales if scale > supply)])


@dataclass(frozen=True)
class DriverSettings:
    """The cycle of the plant or driver."""

    type: str = parameter(
        "modbus", "", "The `driver` node's driver. The launch argument `hardware` sets it."
    )
    rate: float = parameter(
        1000.0, "Hz", "Samples a second; the controller follows it.", at_least=100, at_most=1e4
    )
    options: Names = parameter((), "", "`key=value` texts for a driver from another package.")


def _full_flow(values: Values) -> float:
    compensated = is_compensated(values)
    drop = 1.0 if compensated else values["supply.pressure"] / values["valve.rated_pressure_drop"]
    return float(values["valve.rated_flow"] * drop**0.5)


@dataclass(frozen=True)
class Safety:
    """Limits that the driver enforces, whatever the controller asks."""

    command_timeout: float = parameter(
        0.03, "s", "Greatest age of the sample that a command answers.", above=0, at_most=5
    )
    neutral_valve: float = parameter(0.0, "V", "The command that closes the directional valve.")
    neutral_supply: float = parameter(
        0.0, "V", "The relief valve's command while disabled.", at_least=0
    )
    max_pressure: float = parameter(
        Derived("1.5 × `supply.pressure`, at most a chamber's full scale", default_max_pressure),
        "Pa",
        "In either chamber or the supply.",
        above=0,
    )
    max_following_error: float = parameter(
        share_of("cylinder.stroke", 0.1), "m", "Between reference and piston.", above=0
    )
    stroke_min: float = parameter(
        share_of("cylinder.stroke", 0.02), "m", "Soft limit: no retracting below it.", at_least=0
    )
    stroke_max: float = parameter(
        share_of("cylinder.stroke", 0.98), "m", "Soft limit: no extending above it.", above=0
    )
    max_unseen_travel: float = parameter(
        Derived(
            "0.01 × `cylinder.stroke`, or 20 × `calibration.position_noise` if more",
            lambda v: max(0.01 * v["cylinder.stroke"], 20 * v["calibration.position_noise"]),
        ),
        "m",
        "The travel that the valve may send oil for while the position does not answer.",
        above=0,
    )
    null_tolerance: float = parameter(
        Derived(
            "3 × `calibration.error.floor` ÷ `valve.rated_flow`, within `0.02` to `0.1`",
            lambda v: min(0.1, max(0.02, 3 * v["calibration.error.floor"] / v["valve.rated_flow"])),
        ),
        "",
        "This far beyond its overlap, the valve may still be shut.",
        at_least=0,
        at_most=1,
    )
    test_pulse: float = parameter(
        0.2,
        "",
        "Most opening that is added to a hold that takes more oil, until the position answers.",
        at_least=0,
        at_most=1,
    )
    max_leak: float = parameter(
        Derived("0.3 × one edge's full flow at `supply.pressure`", lambda v: 0.3 * _full_flow(v)),
        "m³/s",
        "A leak, at `supply.pressure`, that must not be taken for unseen travel.",
        at_least=0,
    )
    min_supply_pressure: float = parameter(
        same_as("monitor.min_supply_pressure"),
        "Pa",
        "Below this the supply is lost, which stops the axis; 0 for never.",
        at_least=0,
    )
    severe_leak: str = parameter(
        "auto",
        "",
        "What a severe leak does. `auto` stops a physical axis, and only warns of a simulated one.",
        choices=("auto", "warn", "hold", "stop", "park"),
    )
    park_position: float = parameter(
        0.0, "m or rad", "The joint's position that `park` goes to. With `park` it must be given."
    )
    reduced_speed: float = parameter(
        0.15, "", "Share of the valve's full speed, to park and to lower.", above=0, at_most=0.5
    )
    machine_fault: str = parameter(
        "stop",
        "",
        "What a standing fault of the valve or of a sensor does to a physical axis, and signals"
        " that do not fit its file.",
        choices=("warn", "stop"),
    )
    monitor_timeout: float = parameter(
        3.0,
        "s",
        "A physical axis stops when its observer or monitor has been gone this long; 0 for never."
        " With `respawn` the default is 10.",
        at_least=0,
    )
    ready_input: bool = parameter(
        True, "", "`false` states that a physical axis has no input for its emergency stop."
    )


def _address(default: int, description: str) -> int:
    return parameter(default, "", description, at_least=-1, at_most=_LAST_REGISTER)


@dataclass(frozen=True)
class Register:
    """One signal in the register map."""

    address: int = _address(-1, "Of the first register, counted from 0; -1 if not wired.")
    table: str = parameter(
        "holding", "", "Outputs must be holding registers.", choices=("holding", "input")
    )
    type: str = parameter(
        "int16", "", "Number format.", choices=("int16", "uint16", "int32", "float32")
    )
    word_order: str = parameter(
        "big", "", "`big` has the high word of a 32-bit value first.", choices=("big", "little")
    )
    signal: str = parameter(
        "0-10V", "", "The electrical range.", choices=("0-10V", "+-10V", "4-20mA")
    )
    raw: Numbers = parameter((0.0, 32767.0), "", "Register values at the two ends of that range.")
    value: Numbers = parameter((0.0, 1.0), "", "What the two ends mean, in m, Pa, °C or V.")
    status_address: int = _address(-1, "An input's status register in the same table, or -1.")
    status_mask: int = parameter(
        0, "", "Its bits that mean a wiring fault.", at_least=0, at_most=_LAST_REGISTER
    )
    underrange: bool = parameter(
        False, "", "A 4-20 mA input whose 4 mA is raw 0 goes negative below that."
    )


@dataclass(frozen=True)
class Ready:
    """A contact that is closed while the axis may move, so that a broken wire stops it."""

    address: int = _address(-1, "Of the input that reads 1 while the axis may move; -1 if none.")
    table: str = parameter(
        "discrete", "", "Where it is read.", choices=("discrete", "coil", "holding", "input")
    )
    bit: int = parameter(0, "", "Of a holding or input register.", at_least=0, at_most=15)


def _span(name: str, low: float, high: float) -> Derived:
    text = f"[{low:g}, {high:g}] × `{name}`"
    return Derived(text, lambda values: (low * values[name], high * values[name]))


def _pressure(address: int) -> Register:
    return section(
        address=address,
        signal="4-20mA",
        raw=(6553.0, 32767.0),
        value=_span("supply.pressure", 0, 2),
    )


@dataclass(frozen=True)
class Watchdog:
    """The device's own watchdog: the only guard against a killed driver or a cut cable."""

    time: float = parameter(0.04, "s", "Without a write, the outputs fail safe after it.", above=0)
    address: int = _address(0x1120, "Where that time is written; -1 if it is set on the device.")
    unit: float = parameter(0.001, "s", "Of one count in that register.", above=0)
    reset_address: int = _address(0x1121, "Where a trip is cleared, or -1.")
    reset_values: Numbers = parameter(
        (float(0xBECF), float(0xAFFE)),
        "",
        "Written there in turn.",
        at_least=0,
        at_most=_LAST_REGISTER,
    )
    heartbeat_address: int = _address(-1, "Gets a rising count each cycle, for a PLC; or -1.")
    valve_fallback: float = parameter(
        0.0, "", "The raw value that the device then gives the valve. It must be neutral."
    )


@dataclass(frozen=True)
class Modbus:
    """A Modbus TCP device. The defaults are those of `ehss rig`."""

    host: str = parameter("127.0.0.1", "", "The device's address.")
    port: int = parameter(5020, "", "Real devices use 502.", at_least=1, at_most=0xFFFF)
    device_id: int = parameter(1, "", "Unit identifier.", at_least=0, at_most=255)
    gateway: bool = parameter(
        False, "", "Each `device_id` at this host is another device, with its own watchdog."
    )
    timeout: float = parameter(0.03, "s", "Longest wait for a reply.", above=0, at_most=5)
    read_write: bool = parameter(True, "", "The device has function 23: both in one exchange.")
    max_gap: int = parameter(
        8, "", "Unused registers that one read may span.", at_least=0, at_most=120
    )
    write_gaps: bool = parameter(False, "", "A write may span such registers too, with zeros.")
    setup: Numbers = parameter(
        (),
        "",
        "Address, value, address, value…: written on connecting.",
        at_least=0,
        at_most=_LAST_REGISTER,
    )
    watchdog: Watchdog = section()
    ready: Ready = section()
    position: Register = section(address=0, value=_span("cylinder.stroke", 0, 1))
    pressure_a: Register = _pressure(1)
    pressure_b: Register = _pressure(2)
    supply_pressure: Register = _pressure(3)
    oil_temperature: Register = section(raw=(0.0, 1000.0), value=(0.0, 100.0))
    valve: Register = section(
        address=0x0800,
        signal="+-10V",
        raw=(-32767.0, 32767.0),
        value=_span("valve.max_command", -1, 1),
    )
    supply: Register = section(address=0x0801, value=_span("supply.relief_max_command", 0, 1))

    @property
    def setup_values(self) -> dict[int, int]:
        """`setup` by address."""
        return {int(a): int(v) for a, v in zip(self.setup[::2], self.setup[1::2], strict=False)}
