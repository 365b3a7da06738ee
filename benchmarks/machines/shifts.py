"""A shift of work on a machine, and the log that it leaves. Inputs are rows at 1 kHz."""

import copy
import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import signal

from benchmarks.machines.drawing import MOBILE, SERVO
from benchmarks.machines.simulator import simulate

PRESSURES = ("pressure_a", "pressure_b", "supply_pressure")
# A leak's flow goes with this power of the pressure across it.
EXPONENTS = {"internal": 1.0, "external_a": 0.5, "external_b": 0.5}
# Two stands of 45 s, in which a mobile machine holds its load.
_HOLDS = ((30, 45), (160, 45))


class Leak(NamedTuple):
    path: str
    # Of rated flow, at half the supply pressure.
    share: float
    # The share of the run before it opens.
    onset: float = 0.0

    def conductance(self, machine):
        return self.share * machine["rated"] / (machine["supply"] / 2) ** EXPONENTS[self.path]


class Recording(NamedTuple):
    """The machine as the shift changed it, its log, and its true signals at 1 kHz."""

    machine: dict
    log: dict
    truth: dict


@dataclass
class Shift:
    """One log in the making. Each of `edits` is called with the log and the true signals."""

    machine: dict
    random: np.random.Generator
    inputs: dict
    edits: list = field(default_factory=list)

    @property
    def time(self):
        return np.arange(len(self.inputs["reference"])) / 1000

    @property
    def stall_force(self):
        return self.machine["supply"] * self.machine["area_a"]

    def spells(self, shortest, longest, blur=0.5):
        """Between 0 and 1, and on for half of the time. The arguments are in s."""
        count = int(self.time[-1] / shortest) + 2
        lengths = np.round(1000 * self.random.uniform(shortest, longest, count)).astype(int)
        steps = np.repeat(self.random.random(count) < 0.5, lengths)[: len(self.time)]
        return lag(steps, blur)

    def work(self, duration, holds):
        """Replaces the moves and the load with new ones."""
        self.inputs |= duty(self.machine, self.random.integers(2**31), duration, holds=holds)

    def park(self, seconds):
        """Work, stand, and work again. Returns the stand's rows, less 5 s at each end."""
        self.work(240 + seconds, ((120, seconds),))
        moves = np.flatnonzero(np.diff(self.inputs["reference"]))
        longest = np.argmax(np.diff(moves))
        rows = np.arange(len(self.time))
        return (rows > moves[longest] + 5000) & (rows < moves[longest + 1] - 5000)


def lag(values, seconds):
    """A first-order lag, which starts settled."""
    values, decay = values.astype(float), np.exp(-1e-3 / seconds)
    return signal.lfilter([1 - decay], [1, -decay], values - values[0]) + values[0]


def quantised(values, step):
    return np.round(values / step) * step


def duty(machine, seed, duration, pauses=(1, 6), holds=()):
    """Point-to-point moves under a changing load. `holds` are (start, length) of long stands."""
    random, rows = np.random.default_rng(seed), round(duration * 1000)
    stroke, top_speed = machine["stroke"], machine["top_speed"]
    mobile, stall_force = machine["kind"] == MOBILE, machine["supply"] * machine["area_a"]
    reference, payload = np.full(rows, machine["x0"]), np.zeros(rows)
    # An operator lets go of the lever between moves, and a servo loop does not.
    active = np.full(rows, float(not mobile))
    row, position, holds = 1000, machine["x0"], list(holds)
    while row < rows:
        goal = random.uniform(0.12, 0.88) * stroke
        if abs(goal - position) < 0.12 * stroke:
            continue
        # Unused, but each seed's moves depend on this draw being made.
        random.random()
        count = round(1500 * abs(goal - position) / (top_speed * random.uniform(0.3, 1))) + 300
        done = np.linspace(0, 1, count)[: rows - row]
        reference[row:], active[row : row + count + 300] = goal, 1
        reference[row : row + count] = position + (goal - position) * done * done * (3 - 2 * done)
        payload[row:] = random.uniform(-0.08, 0.2) * stall_force
        position, row = goal, row + count + 300 + round(1000 * random.uniform(*pauses))
        if holds and row / 1000 > holds[0][0]:
            row += round(1000 * holds.pop(0)[1])
    window = np.hanning(1201) / np.hanning(1201).sum()
    payload = np.convolve(np.pad(payload, 600, "edge"), window, "valid")
    weight = (0.36 if mobile else 0.15) * stall_force * (1 - 0.4 * reference / stroke)
    return {
        "reference": reference,
        "speed": np.clip(np.gradient(reference) * 1000, -top_speed, top_speed),
        "active": active,
        "load": weight + payload,
        # The pump's setting or speed wanders.
        "level": 1 + 0.04 * np.sin(np.arange(rows) / 1000 * 0.37 + random.uniform(0, 6)),
        "oil": 45.0,
    }


def _logged(machine, truth, oil, seed):
    """What the machine's logger stores: noisy, offset and quantised, at its own rate."""
    random, every = np.random.default_rng(seed), machine["control_period"]
    count = len(truth["position"][::every])
    log = {
        "time": np.arange(count) * every / 1000,
        "valve_command": np.round(truth["valve_command"][::every], 4),
    }
    for name, gain, offset in zip(PRESSURES, machine["gains"], machine["offsets"], strict=True):
        noise = random.normal(0, machine["pressure_noise"], count)
        reading = truth[name][::every] * gain + offset + noise
        log[name] = quantised(reading, machine["pressure_step"])
    noise = random.normal(0, machine["position_noise"], count)
    log["position"] = quantised(truth["position"][::every] + noise, machine["position_step"])
    oil = np.broadcast_to(oil, len(truth["position"]))[::every]
    log["oil_temperature"] = quantised(oil + 1.5, 0.5)
    return log


def seed_of(machine, name):
    """The seed of one named shift, so that it does not depend on which others are run."""
    return zlib.crc32(f"{machine['seed']} {name}".encode())


def record(machine, seed, change=None, leak=None, commissioning=False):
    """One shift, which `change` alters in place. A commissioning run is brisker, and at 45 °C."""
    machine, random = copy.deepcopy(machine), np.random.default_rng(seed)
    if machine["kind"] == SERVO:
        plan = (60, (0.1, 1)) if commissioning else (120, (0.2, 3))
    else:
        plan = (240, (0.5, 3), _HOLDS) if commissioning else (300, (1, 6), _HOLDS)
    shift = Shift(machine, random, duty(machine, seed, *plan))
    if not commissioning:
        shift.inputs["oil"] = random.uniform(30, 60)
    if change:
        change(shift)
    if leak:
        is_open = shift.time >= leak.onset * shift.time[-1]
        shift.inputs[leak.path] = is_open * leak.conductance(machine)
    truth = simulate(machine, shift.inputs)
    log = _logged(machine, truth, shift.inputs["oil"], seed)
    for edit in shift.edits:
        edit(log, truth)
    if not machine["thermometer"]:
        del log["oil_temperature"]
    return Recording(machine, log, truth)
