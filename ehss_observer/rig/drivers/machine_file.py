"""What an axis file must state before a driver may work a real machine by it."""

import ipaddress

from ehss_observer.config.axis import Axis
from ehss_observer.config.loading import datasheet_keys
from ehss_observer.core.errors import ConfigError
from ehss_observer.rig.control.limits import unconfirmed, why_undrivable
from ehss_observer.rig.drivers.base import Driver, make_driver
from ehss_observer.rig.drivers.modbus import RIG_READY, ModbusDriver

_SCALE = ("address", "raw", "value")


def checked_driver(name: str, axis: Axis, from_file: bool) -> Driver:
    """`from_file` is false where the user gave none, so that `axis` is the paper's bench."""
    driver = make_driver(name, axis if from_file else with_rig_contact(axis))
    if name != "sim":
        for problem in problems(driver, from_file):
            raise ConfigError(problem)
    return driver


def with_rig_contact(axis: Axis) -> Axis:
    """The bench with the ready input that `ehss rig` serves, unless the user has chosen one."""
    if any(name.startswith(("modbus.ready.", "safety.ready_input")) for name in axis.given):
        return axis
    return axis.replace({"modbus.ready.table": "holding", "modbus.ready.address": RIG_READY})


def problems(driver: Driver, from_file: bool) -> list[str]:
    """Why it must not drive. The defaults will do for `ehss rig`, and for no other device."""
    axis, found = driver.axis, []
    if axis.valve.unrated or axis.valve.worked_out:
        reason = unconfirmed(axis) or why_undrivable(axis)
        found.append(f"{axis.joint.name} cannot be driven: {reason}.")
    borrowed = _borrowed(driver, from_file)
    if isinstance(driver, ModbusDriver):
        if _is_loopback(axis.modbus.host):
            driver.unless_rig, borrowed = borrowed, ""
        found.append(_unsafe_fallback(driver))
    if axis.safety.ready_input and not _has_ready_input(driver):
        wiring = "give modbus.ready.address"
        wiring = wiring if isinstance(driver, ModbusDriver) else "override the driver's `ready`"
        found.append(
            f"{axis.joint.name} has no ready input, so it would move on by itself when its"
            f" emergency stop is released. Wire a contact of that relay, and {wiring}. If the"
            " emergency stop cuts the device's power or a measured supply, which also disarms the"
            " axis, state that with `safety.ready_input: false`."
        )
    return [problem for problem in (borrowed, *found) if problem]


def _borrowed(driver: Driver, from_file: bool) -> str:
    axis = driver.axis
    if not from_file:
        return (
            "With no config, the cylinder and its wiring are those of the paper's bench, which will"
            " do only for `ehss rig` on this host. Give your machine's file, begun by `ehss init`."
        )
    needed = ["cylinder.bore", *datasheet_keys(axis)]
    if isinstance(driver, ModbusDriver):
        channels = [*driver.map.inputs, *driver.map.outputs]
        needed += [f"modbus.{channel.name}.{key}" for channel in channels for key in _SCALE]
        needed += ["modbus.supply_pressure.address", "modbus.watchdog.address"]
    missing = ", ".join(key for key in dict.fromkeys(needed) if key not in axis.given)
    return missing and (
        f"The file of {axis.joint.name} must state {missing}. Their defaults are those of the"
        " paper's bench, and will do only for `ehss rig` on this host."
    )


def _unsafe_fallback(driver: ModbusDriver) -> str:
    axis, valve = driver.axis, driver.map.outputs[0]
    raw, neutral = axis.modbus.watchdog.valve_fallback, axis.safety.neutral_valve
    shut = max(axis.valve.overlap, axis.safety.null_tolerance) * axis.valve.max_command
    if abs(valve.value(raw) - neutral) <= shut:
        return ""
    return (
        f"When its watchdog trips, the device gives the valve raw {raw:g}, which is"
        f" {valve.value(raw):.3g} V and opens it. Set the device to fall back to raw"
        f" {valve.quantise(neutral):g}, check that with a meter, and state it as"
        " modbus.watchdog.valve_fallback."
    )


def _has_ready_input(driver: Driver) -> bool:
    if isinstance(driver, ModbusDriver):
        return driver.map.ready is not None
    return type(driver).ready is not Driver.ready


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
