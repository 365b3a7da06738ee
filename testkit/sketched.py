"""Logs of mobile circuits from their steady-state equations, which cost no simulation."""

import functools

import numpy as np
from scipy import signal

from ehss_observer.core.units import BAR, L_PER_MIN

DRAWING = {"cylinder.bore": 0.1, "cylinder.rod_diameter": 0.06, "cylinder.stroke": 0.6}
FULL_FLOW, OVERLAP, LAG, MARGIN = 40 * L_PER_MIN, 0.2, 0.08, 20 * BAR
RATED = DRAWING | {
    "valve.type": "compensated",
    "valve.rated_flow": FULL_FLOW,
    "valve.rated_pressure_drop": 7 * BAR,
    "valve.max_command": 1.0,
    "valve.overlap": OVERLAP,
    "valve.time_constant": LAG,
    "supply.pressure": 210 * BAR,
    "supply.load_sensing": True,
}
_STEP, _STROKE_TIME, _PAUSE, _CYCLES = 0.02, 6.0, 2.0, 8
_AREA_A, _AREA_B = np.pi / 4 * 0.1**2, np.pi / 4 * (0.1**2 - 0.06**2)


def _lagged(values, lag):
    decay = np.exp(-_STEP / lag)
    return signal.lfilter([1 - decay], [1, -decay], values - values[0]) + values[0]


@functools.cache
def sketched_log(pump="sensing", holding="none", one_load=False):
    """Lifts and lowerings. `pump` is `sensing`, `constant` or `open`, `holding` `none` or `a`."""
    random = np.random.default_rng(1)
    time = np.arange(0, 2 * _CYCLES * (_STROKE_TIME + _PAUSE), _STEP)
    stroke, phase = np.divmod(time + _PAUSE / 2, _STROKE_TIME + _PAUSE)
    cycle, way = (stroke // 2).astype(int), np.where(stroke % 2, -1, 1)
    bump = np.sin(np.pi * np.clip((phase - _PAUSE) / _STROKE_TIME, 0, 1)) * (phase > _PAUSE)
    # The load on side A, and an open centre's drop, which goes with the engine's speed.
    load = random.uniform(40, 90, _CYCLES + 1)[cycle * (not one_load)] * BAR
    drop = (random.uniform(4, 14, _CYCLES + 1)[cycle] if pump == "open" else 7) * BAR
    area = np.where(way > 0, _AREA_A, _AREA_B)
    speed = 0.06 * random.uniform(0.6, 1, _CYCLES + 1)[cycle] * bump
    opening = speed * area / FULL_FLOW / np.sqrt(drop / (7 * BAR))
    command = way * (OVERLAP + (1 - OVERLAP) * opening) * (bump > 0)
    spool = _lagged(command, LAG)
    flow = FULL_FLOW * np.maximum(np.abs(spool) - OVERLAP, 0) / (1 - OVERLAP)
    velocity = np.sign(spool) * flow * np.sqrt(drop / (7 * BAR)) / area
    load = _lagged(load, 0.2) + 3 * BAR * np.sign(velocity)
    # A_a p_a - A_b p_b is the load. Lowering has p_a + 3 p_b at the valve's setting, or p_a as the
    # spool's outlet needs it.
    ratio = _AREA_B / _AREA_A
    if holding == "a":
        lowering = (220 * BAR - load) / (3 + ratio)
    else:
        lowering = (100 * BAR * (drop / (7 * BAR)) ** 0.05 - load) / ratio
    p_b = _lagged(np.where(velocity < 0, lowering, (5 if holding == "a" else 10) * BAR), 0.1)
    p_a = load + ratio * p_b
    filling = np.where(velocity > 0, p_a, p_b) * (velocity != 0)
    supply = {
        "sensing": filling + MARGIN,
        "constant": np.full_like(time, 210 * BAR),
        "open": filling + np.where(velocity != 0, drop, 3 * BAR),
    }[pump]
    position = 0.15 + np.cumsum(velocity) * _STEP
    log = np.column_stack([time, command, p_a, p_b, supply, position])
    log += random.normal(size=log.shape) * [0, 0, *[0.1 * BAR] * 3, 2e-5]
    log.flags.writeable = False
    return log
