"""Estimators of the two chamber flows. Each takes three factors, which the search tunes.

`step` returns the estimates of pressure A, pressure B, f1 and f2.
"""

import math

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter

from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.spool import Spool
from ehss_observer.observer.channels import FirstOrder
from ehss_observer.observer.observer import SlidingObserver


class Shipped:
    """The product's observer with no setting. It ignores the factors."""

    def __init__(self, axis, first, factors):
        self._observer = SlidingObserver(axis)
        self._observer.restart(first)

    def step(self, sample):
        observer = self._observer
        observer.step(sample)
        return observer.pressure_a, observer.pressure_b, observer.chamber_a, observer.chamber_b


class Sliding:
    """The paper's observer and two lags, with the factors on both gains and on the lags' time."""

    def __init__(self, axis, first, factors, method):
        settings = {"pressure_gain": factors[0], "position_gain": factors[1], "method": method}
        settings |= {"filter": "fixed", "filter_time": min(1.0, 0.02 * factors[2])}
        self._observer = SlidingObserver(
            axis.replace({f"observer.{k}": v for k, v in settings.items()})
        )
        self._observer.restart(first)

    def step(self, sample):
        observer = self._observer
        observer.step(sample)
        a, b, _, _ = observer.channels
        return (
            sample.pressure_a - a.error,
            sample.pressure_b - b.error,
            observer.chamber_a,
            observer.chamber_b,
        )


class _Switching(FirstOrder):
    def step(self, unexplained, h):
        injected = math.copysign(h * self.gain, self.error)
        self.error += unexplained - injected
        return injected


class ExplicitSliding(Sliding):
    """First-order sliding mode as usually coded: the sign of the last error, by forward Euler."""

    def __init__(self, axis, first, factors):
        super().__init__(axis, first, factors, "smo")
        self._observer.channels = tuple(_Switching(c.gain) for c in self._observer.channels)


class _WithModel:
    def __init__(self, axis, first):
        self._spool, self._circuit, self._chambers = Spool(axis), make_circuit(axis), Chambers(axis)
        self._last = first


class VolumeBalance(_WithModel):
    """Both balances solved for the leak, through three lags. Its pressures are the readings."""

    def __init__(self, axis, first, factors):
        super().__init__(axis, first)
        self._lags = [
            (time * factor, [0.0, 0.0])
            for time, factor in zip((0.02, 0.01, 0.005), factors, strict=True)
        ]

    def step(self, sample):
        last, self._last, chambers = self._last, sample, self._chambers
        h, travel = sample.time - last.time, sample.position - last.position
        means = [(before + now) / 2 for before, now in zip(last[2:5], sample[2:5], strict=True)]
        q_a, q_b = self._circuit.flows(self._spool.advance(last.valve_command, h), *means)
        c_a, c_b = chambers.compliances(sample.position)
        f1 = (c_a * (sample.pressure_a - last.pressure_a) + chambers.area_a * travel) / h - q_a
        f2 = (c_b * (sample.pressure_b - last.pressure_b) - chambers.area_b * travel) / h - q_b
        for time, state in self._lags:
            share = h / (time + h)
            f1 = state[0] = state[0] + share * (f1 - state[0])
            f2 = state[1] = state[1] + share * (f2 - state[1])
        return sample.pressure_a, sample.pressure_b, f1, f2


class Kalman(_WithModel):
    """States: both pressures, position, velocity, f1 and f2. The last three are random walks."""

    def __init__(self, axis, first, factors):
        super().__init__(axis, first)
        model, rated, area = axis.calibration, axis.valve.rated_flow, self._chambers.area_a
        self._filter = ekf = ExtendedKalmanFilter(6, 3)
        ekf.x = np.array([first.pressure_a, first.pressure_b, first.position, 0, 0, 0])
        noise = [model.pressure_noise, model.pressure_noise, model.position_noise]
        ekf.R, ekf.P = np.eye(3), np.diag([*noise, 0.01 * rated / area, 1e-9, 1e-9]) ** 2
        pressure, velocity, flow = np.multiply(
            factors, (noise[0], 0.01 * rated / area, 1e-3 * rated)
        )
        ekf.Q = np.diag([pressure, pressure, 0, velocity, flow, flow]) ** 2
        # In units of their noise, since Pa and m side by side make an ill-conditioned matrix.
        self._noise = np.array(noise)
        self._measured = np.eye(3, 6) / self._noise[:, None]

    def step(self, sample):
        last, self._last, ekf, chambers = self._last, sample, self._filter, self._chambers
        h, (p_a, p_b, x, v, f1, f2) = sample.time - last.time, ekf.x.tolist()
        spool, p_s = self._spool.advance(last.valve_command, h), sample.supply_pressure
        q_a, q_b = self._circuit.flows(spool, p_a, p_b, p_s)
        up_a, up_b = self._circuit.flows(spool, p_a + 100, p_b + 100, p_s)
        g_a, g_b = (q_a - up_a) / 100, (q_b - up_b) / 100
        c_a, c_b = chambers.compliances(x)
        # Linearly implicit: forward Euler would diverge on the bench.
        k_a, k_b = h / (c_a + h * g_a), h / (c_b + h * g_b)
        area_a, area_b = chambers.area_a, chambers.area_b
        ekf.x[:3] += k_a * (q_a - area_a * v + f1), k_b * (q_b + area_b * v + f2), h * v
        ekf.F[0] = 1 - k_a * g_a, 0, 0, -k_a * area_a, k_a, 0
        ekf.F[1] = 0, 1 - k_b * g_b, 0, k_b * area_b, 0, k_b
        ekf.F[2, 3] = h
        ekf.P = ekf.F @ ekf.P @ ekf.F.T + ekf.Q
        readings = np.array([sample.pressure_a, sample.pressure_b, sample.position])
        ekf.update(readings / self._noise, lambda _: self._measured, self._measured.dot)
        return ekf.x[0], ekf.x[1], ekf.x[4], ekf.x[5]
