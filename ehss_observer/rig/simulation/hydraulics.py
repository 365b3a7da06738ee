"""Valve, supply, oil and sensors: all of a simulated axis but the motion of its piston."""

import math
from typing import Any

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import ConfigError
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.oil import EXPANSION
from ehss_observer.model.sample import A, B, Command, Sample
from ehss_observer.model.spool import Spool
from ehss_observer.rig.simulation.gas import Gas
from ehss_observer.rig.simulation.leaks import ScheduledLeak, share_at
from ehss_observer.rig.simulation.oil import Oil
from ehss_observer.rig.simulation.pump import Pump
from ehss_observer.rig.simulation.sensors import NoisySensors, SensorFaults
from ehss_observer.rig.simulation.true_axis import true_axis
from ehss_observer.rig.simulation.valve_block import ValveBlock

VAPOUR_PRESSURE = -0.9e5
# What a parked cylinder's unloaded chamber starts with, in Pa.
_TRAPPED_PRESSURE = 10e5
# The compliance of a side that is vented.
_OPEN_AIR = math.inf


class Relaxation:
    """Hoses creep, and oil that compression has warmed cools and shrinks. Both pass for a leak.

    Each is a compliance C that fills through a lag: q = C (p - p_lag) / τ, τ p_lag' = p - p_lag.
    """

    def __init__(self, axis: Axis, dead_volume: float, pressure: float) -> None:
        settings, self._modulus = axis.simulation.relaxation, axis.calibration.bulk_modulus
        self._creep = settings.hose_creep * dead_volume / self._modulus
        self._shrinkage = EXPANSION * settings.compression_heating
        self._creep_time, self._cooling_time = settings.creep_time, settings.cooling_time
        self._crept = self._cooled = pressure

    def advance(self, pressure: float, compliance: float, h: float) -> float:
        """The flow in m³/s that seems lost from a chamber of this V/β."""
        creep_rate = (pressure - self._crept) / (self._creep_time + h)
        cooling_rate = (pressure - self._cooled) / (self._cooling_time + h)
        self._crept += h * creep_rate
        self._cooled += h * cooling_rate
        volume = compliance * self._modulus
        return self._creep * creep_rate + self._shrinkage * volume * cooling_rate


class Hydraulics:
    """Its attributes are the true state. A subclass moves the piston.

    Each step begins with `_flow`, which says how the oil will push, and ends with `_travel`.
    """

    def __init__(self, axis: Axis) -> None:
        self._axis = axis = true_axis(axis)
        settings = axis.simulation
        self.spool, self._oil, self._chambers = Spool(axis), Oil(axis), Chambers(axis)
        self._valves = ValveBlock(axis, self._oil)
        self._pump, self._sensors, self._linkage = Pump(axis), NoisySensors(axis), Linkage(axis)
        self._leaks = [ScheduledLeak(getattr(settings.leaks, path)) for path in PATHS]
        self._tank, self._modulus = axis.supply.tank_pressure, axis.calibration.bulk_modulus
        self._mass, self._stroke = axis.cylinder.mass, axis.cylinder.stroke
        self._vented_b = axis.cylinder.single_acting
        self._damping = axis.calibration.damping
        self._stuck = settings.valve.stuck
        self._trim_gain, self._trim_null = settings.valve.trim_gain, settings.valve.trim_null
        self._max_command = axis.valve.max_command
        self._sliding, self._static = settings.load.coulomb_friction, settings.load.static_friction
        self._gas, self._sensor_faults = Gas(axis), SensorFaults(axis)
        self._has_gas, self._misreads = self._gas.present, self._sensor_faults.present
        self.time, self.position, self.velocity = 0.0, settings.initial_position, 0.0
        self.supply_pressure = self._pump.idle_pressure()
        self.leak_flows = (0.0, 0.0, 0.0)

    @property
    def oil_temperature(self) -> float:
        """In °C."""
        return self._oil.temperature

    def read_thermometer(self) -> float | None:
        """In °C; `None` without `simulation.oil.thermometer`."""
        return self._oil.reading()

    def set_live(self, name: str, value: Any) -> None:
        """Apply a parameter that the table marks as live."""
        _, group, key, *_ = name.split(".")
        if key in PATHS:
            self._leaks[PATHS.index(key)].set_flow(value)
        elif group == "leaks":
            self._valves.set_leak(key, value)
        elif group == "counterbalance":
            self._valves.set_spring(key, value)
        elif group == "sensors":
            setattr(self._sensor_faults, key, value)
            self._misreads = True
        elif group == "ride_control" or key == "air":
            setattr(self._gas, key, value)
            self._has_gas = self._gas.present
        elif group == "oil":
            self._oil.set_temperature(value)
        elif group == "pump":
            setattr(self._pump, key, value)
        elif key == "stuck":
            self._stuck = value
        elif key == "trim_gain":
            self._trim_gain = value
        elif key == "trim_null":
            self._trim_null = value
        elif key == "coulomb_friction":
            self._sliding, self._static = value, value + (self._static - self._sliding)
        else:
            raise ConfigError(f"{name} does not apply, as the load is the physics engine's.")

    def sample(self, command: Command) -> Sample:
        """Read the sensors, with the command that holds from now on."""
        p_a, p_b, p_s, x = self.pressure_a, self.pressure_b, self.supply_pressure, self.position
        if self._misreads:
            p_a, p_b, p_s, x = self._sensor_faults.read(self.time, p_a, p_b, p_s, x)
        p_a, p_b, p_s, x = self._sensors.read(p_a, p_b, p_s, x)
        return Sample(self.time, command.valve, p_a, p_b, p_s, x, command.supply)

    def _balance(self, load: float) -> None:
        """Start at the pressures that hold a `load` in N, which is positive outward."""
        axis = self._axis
        self.pressure_a, self.pressure_b = self._balanced_pressures(load)
        self._relaxations = None
        if axis.simulation.relaxation.hose_creep or axis.simulation.relaxation.compression_heating:
            self._relaxations = (
                Relaxation(axis, axis.calibration.dead_volume_a, self.pressure_a),
                Relaxation(axis, axis.calibration.dead_volume_b, self.pressure_b),
            )

    def _balanced_pressures(self, load: float) -> tuple[float, float]:
        area_a, area_b = self._chambers.area_a, self._chambers.area_b
        axis = self._axis
        if self._vented_b:
            return max(0.0, (self._tank * area_b - load) / area_a), self._tank
        if axis.mobile or any(axis.cylinder.counterbalanced):
            # Parked: the load rests on one chamber, whatever the supply does.
            p_a = max(_TRAPPED_PRESSURE, (_TRAPPED_PRESSURE * area_b - load) / area_a)
            return p_a, (p_a * area_a + load) / area_b
        total = self.supply_pressure + self._tank
        p_a = (total * area_b - load) / (area_a + area_b)
        return max(p_a, 0.0), max(total - p_a, 0.0)

    def _flow(self, valve: float, supply: float, h: float) -> tuple[float, float, float]:
        """Begin a linearly implicit step of both pressures under these commands, in SI units:

            C_a p_a' = net_a - A_a v        C_b p_b' = net_b + A_b v

        `net` is all that flows in. Each leak is q = g Δp, and C is the paper's 1/φ. Returns the
        oil's push on the piston, its rise over the step, and the stiffness by which each metre of
        travel lessens that.
        """
        valve = self._trim_gain * valve + self._trim_null * self._max_command
        spool = self.spool.position if self._stuck else self.spool.advance(valve, h)
        p_a, p_b, p_s, time = self.pressure_a, self.pressure_b, self.supply_pressure, self.time
        tank, oil = self._tank, self._oil
        swelling = oil.advance(time, h) * self._modulus
        net_a, net_b, port_a, port_b = self._valves.advance(spool, p_a, p_b, p_s, time, h)
        internal, external_a, external_b = self._leaks
        g_i = internal.conductance(time, p_a - p_b, oil.fluidity)
        if g_i:
            g_i *= share_at(self._axis.simulation.leaks.internal, self.position)
        g_a = external_a.conductance(time, p_a - tank, oil.fluidity)
        g_b = external_b.conductance(time, p_b - tank, oil.fluidity)
        q_i, q_a, q_b = self.leak_flows = g_i * (p_a - p_b), g_a * (p_a - tank), g_b * (p_b - tank)
        net_a, net_b = net_a - q_i - q_a, net_b + q_i - q_b
        c_a, c_b = self._chambers.compliances(self.position)
        if self._relaxations:
            net_a -= self._relaxations[A].advance(p_a, c_a, h)
            net_b -= self._relaxations[B].advance(p_b, c_b, h)
        # A chamber's volume is β C, by the stated values of both.
        net_a, net_b = net_a + swelling * c_a, net_b + swelling * c_b
        gas_a = gas_b = 0.0
        if self._has_gas:
            gas_a, gas_b = self._gas.compliances(p_a, p_b, c_a * self._modulus, c_b * self._modulus)
        c_a, c_b = c_a * oil.compliance + gas_a, c_b * oil.compliance + gas_b

        soft_a = _implicit_compliance(c_a, h * (port_a + g_i + g_a))
        soft_b = _implicit_compliance(c_b, h * (port_b + g_i + g_b))
        if self._vented_b:
            soft_b = _OPEN_AIR
        area_a, area_b = self._chambers.area_a, self._chambers.area_b
        push = area_a * p_a - area_b * p_b
        push_rise = h * (area_a * net_a / soft_a - area_b * net_b / soft_b)
        stiffness = area_a * area_a / soft_a + area_b * area_b / soft_b
        self._net_a, self._net_b, self._soft_a, self._soft_b = net_a, net_b, soft_a, soft_b
        self.supply_pressure = self._pump.advance(p_s, supply, spool, self._valves.draw, time, h)
        return push, push_rise, stiffness

    def _travel(self, travel: float, h: float) -> None:
        """End the step, in which the piston has moved this many metres."""
        gained_a = h * self._net_a - self._chambers.area_a * travel
        gained_b = h * self._net_b + self._chambers.area_b * travel
        self.pressure_a = max(VAPOUR_PRESSURE, self.pressure_a + gained_a / self._soft_a)
        self.pressure_b = max(VAPOUR_PRESSURE, self.pressure_b + gained_b / self._soft_b)
        self.time += h


def implicit_share(stiff: float) -> float:
    """θ of a step that is `stiff` times as long as the piston's fastest time constant.

    Trapezoidal where the step resolves the resonance, so as not to damp it; else backward.
    """
    return min(1.0, 0.5 + stiff * stiff / 8)


def _implicit_compliance(compliance: float, discharge: float) -> float:
    """Add the orifices' share: half their tangent when slow, their whole secant when stiff."""
    return compliance + discharge * (0.25 + 0.75 * discharge / (compliance + discharge))
