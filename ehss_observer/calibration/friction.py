"""A recording's friction, by the estimator that follows it at work."""

import math

import numpy as np

from ehss_observer.calibration.run import Run
from ehss_observer.estimation.friction import FrictionWatch
from ehss_observer.model.sample import A, B
from ehss_observer.parameters.axis import Axis

# Sound seals take less than this share of the stall force. More comes from a bad pressure reading,
# or from a load that turns with the motion.
_MOST_FRICTION = 0.05


def fit_friction(run: Run, axis: Axis) -> dict[str, float]:
    """`coulomb_friction` in N and `damping` in N s/m, each only where the run shows it."""
    watch, times = FrictionWatch(axis), run.window_times
    signals = (run.position, run.velocity, run.pressures[A], run.pressures[B])
    means = np.column_stack([run.windows @ signal for signal in signals]).tolist()
    waits = np.diff(times, prepend=-math.inf)
    interval = float(waits.min())
    for time, wait, mean in zip(times.tolist(), waits.tolist(), means, strict=True):
        if wait > 1.5 * interval:
            watch.interrupt()
        watch.take_means(time, interval, *mean)
    watch.finish()
    if watch.fit.friction > _MOST_FRICTION * axis.cylinder.area_a * axis.supply.pressure:
        return {}
    values = {"coulomb_friction": watch.fit.friction, "damping": watch.fit.damping}
    return {name: value for name, value in values.items() if math.isfinite(value)}
