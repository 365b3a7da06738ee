"""`ehss rig` and `ehss check`."""

import argparse
import asyncio
import functools
import math
import sys
import time

from ehss_observer.cli.options import chosen_config, overrides
from ehss_observer.config.axis import Axis
from ehss_observer.config.loading import Config, join_names
from ehss_observer.core.errors import DriverError, EhssError
from ehss_observer.core.process import StopRequest
from ehss_observer.core.units import BAR, MM
from ehss_observer.rig.drivers.interlock import reading_fault
from ehss_observer.rig.drivers.machine_file import problems, with_rig_contact
from ehss_observer.rig.drivers.modbus import ModbusDriver
from ehss_observer.rig.drivers.register_map import ScaledRegister
from ehss_observer.rig.drivers.sharing import check_sharing

_CONNECT_TIME, _REPEAT_TIME = 4.0, 0.5
_DEVICE = ("modbus.host", "modbus.port")


def _modbus_driver(config: Config, namespace: str) -> ModbusDriver:
    # Nothing moves, so a slow reply does no harm.
    axis = config.whole_axis(namespace).replace({"modbus.timeout": 1.0})
    return ModbusDriver(with_rig_contact(axis) if config.is_bench else axis)


def rig(options: argparse.Namespace) -> None:
    stop, axis = StopRequest(), _modbus_driver(chosen_config(options), options.namespace).axis
    try:
        from ehss_observer.rig.drivers.modbus_rig import serve
    except ImportError:
        version = getattr(sys.modules.get("pymodbus"), "__version__", "not installed")
        raise EhssError(
            f"the rig needs pymodbus 3.16 or newer, but it is {version}."
            ' Run `pip install ".[rig]"` in the source folder or, after colcon,'
            ' `pip install "pymodbus>=3.16,<4"`.'
        ) from None
    asyncio.run(
        serve(axis, stop, options.duration or math.inf, functools.partial(print, flush=True))
    )


def check(options: argparse.Namespace) -> int:
    """It sends only read requests."""
    config = chosen_config(options)
    config.check_limits()
    driver = _modbus_driver(config, options.namespace)
    _check_arm(options)
    refusals = problems(driver, not config.is_bench)
    try:
        _connect(driver)
        try:
            driver.check_device()
        except DriverError as error:
            refusals.append(f"{error}.")
        for address in driver.axis.modbus.setup_values.keys() - driver.checked_setup().keys():
            print(
                f"The driver leaves {address:#06x} alone: the device does not say it is a BK9000."
            )
        ends_at = time.monotonic() + (options.duration or 0.0)
        while True:
            faults = _show_inputs(driver, driver.axis)
            if time.monotonic() >= ends_at:
                break
            time.sleep(_REPEAT_TIME)
    finally:
        driver.close()
    safety = driver.axis.safety
    neutrals = zip(driver.map.outputs, (safety.neutral_valve, safety.neutral_supply), strict=False)
    for channel, neutral in neutrals:
        raw = channel.quantise(neutral)
        print(f"Neutral on {channel.name} is raw {raw:g}. The device must fall back to that.")
    faults += [f"The driver would refuse this: {refusal}" for refusal in refusals]
    print(*faults or ["Nothing was written, and every reading is in range."], sep="\n")
    return int(bool(faults))


def _check_arm(options: argparse.Namespace) -> None:
    """A host or port on the command line is for the one axis that is read."""
    given = {k: v for k, v in overrides(options).items() if k.startswith(("modbus.", "arm."))}
    changes = {k: v for k, v in given.items() if k not in _DEVICE}
    config = Config.read(options.config).with_values(changes)
    arm = join_names(options.namespace).rpartition("/")[0]
    check_sharing({name: config.whole_axis(join_names(arm, name)) for name in config.axis_names})


def _connect(driver: ModbusDriver) -> None:
    deadline = time.monotonic() + _CONNECT_TIME
    while True:
        try:
            driver.link.connect()
            return
        except DriverError as error:
            if time.monotonic() > deadline:
                raise DriverError(
                    f"{error}. Check modbus.host, modbus.port and the cable. `ehss rig` serves a"
                    " simulated device."
                ) from None
        time.sleep(0.2)


def _show_inputs(driver: ModbusDriver, axis: Axis) -> list[str]:
    tables, faults = driver.read(driver.map.reads), []
    print(f"{'signal':16}{'register':>16}{'raw':>12}{'electrical':>13}{'scaled':>15}")
    for channel in driver.map.inputs:
        register = channel.register
        raw = channel.raw(tables[register.table])
        unit, name = (MM, "mm") if channel.name == "position" else (BAR, "bar")
        _show(channel, raw, unit, name)
        fault = driver.map.fault(channel, raw, tables[register.table])
        if fault := fault or reading_fault(axis, channel.name, channel.value(raw)):
            faults.append(f"Fault: {fault}.")
    if span := driver.map.ready:
        ready = driver.map.is_ready(tables)
        place, state = f"{span.table:>9} {span.address:#06x}", "ready" if ready else "not ready"
        print(f"{'ready':16}{place}{ready:>12d}{state:>28}")
        if not ready:
            faults.append("Fault: the ready input is off. Check the emergency stop and its wiring.")
    if thermometer := driver.thermometer:
        thermometer.read()
        _show(thermometer.channel, thermometer.raw, 1.0, "°C")
        if thermometer.fault:
            faults.append(f"Fault: {thermometer.fault}.")
    print(flush=True)
    return faults


def _show(channel: ScaledRegister, raw: float, unit: float, unit_name: str) -> None:
    register = channel.register
    electrical = f"{channel.electrical(raw):.3f} {'mA' if 'mA' in register.signal else 'V '}"
    print(
        f"{channel.name:16}{register.table:>9} {register.address:#06x}{raw:>12.7g}"
        f"{electrical:>13}{channel.value(raw) / unit:>11.2f} {unit_name}"
    )
