"""The paper's comparison of observers, with two more rivals and every one tuned alike."""

import functools
import itertools
import multiprocessing
import time

import numpy as np
from scipy import optimize

from benchmarks.rivals import ExplicitSliding, Kalman, Shipped, Sliding, VolumeBalance
from benchmarks.tables import machine, print_table
from ehss_observer import read_recording
from ehss_observer.core.units import BAR, L_PER_MIN
from testkit.axes import EXAMPLES, boom, press, recorded_truth, rms
from testkit.trials import FLOWS, PRESSURES, Run, bench_runs, random_runs, sine_runs

RIVALS = {
    "ASTW": functools.partial(Sliding, method="astw"),
    "super-twisting, fixed gains": functools.partial(Sliding, method="stw"),
    "first-order, implicit": functools.partial(Sliding, method="smo"),
    "first-order, explicit": ExplicitSliding,
    "filtered volume balance": VolumeBalance,
    "extended Kalman filter": Kalman,
}
# Each is a tuning run and a scored one. The observer's constants were chosen on seeds below 40.
OTHER_AXES = {
    "boom, 10 %": lambda: sine_runs(boom(), 0.1),
    "press, 2 %": lambda: sine_runs(press(), 0.02),
    "random 40, 10 %": lambda: random_runs(40, 0.1),
    "random 41, 3 %, 200 Hz": lambda: random_runs(41, 0.03),
    "random 42, 1 %, calibrated": lambda: random_runs(42, 0.01, calibrated=True),
    "random 43, 10 %, calibrated": lambda: random_runs(43, 0.1, calibrated=True),
    "random 44, 10 %, 200 Hz, calibrated": lambda: random_runs(44, 0.1, calibrated=True),
    "random 45, 3 %": lambda: random_runs(45, 0.03),
    "random 46, 20 %": lambda: random_runs(46, 0.2),
    "random 47, 3 %, thinned to 200 Hz": lambda: random_runs(47, 0.03, thinned=True),
}
_EVALUATIONS = 100
# Powers of ten of the first two factors.
_GRID = (-2, -1, 0, 1, 2)


def estimate(make, factors, run):
    """Estimates for all samples but the first, and the µs that a step took."""
    rival, began = make(run.axis, run.samples[0], factors), time.process_time()
    rows = [rival.step(sample) for sample in run.samples[1:]]
    return np.array(rows), 1e6 * (time.process_time() - began) / len(rows)


def tune(make, columns, run):
    """The factors with the least error in `columns` of this run.

    Nelder-Mead starts from the defaults, and again from the best of a coarse grid: a rival that
    has stopped sliding gives it no slope.
    """

    def cost(exponents):
        return np.log(rms(run.errors(estimate(make, 10.0**exponents, run)[0])[:, columns]))

    def search(start, step):
        simplex = start + np.vstack([np.zeros(3), -step * np.eye(3)])
        options = {"maxfev": _EVALUATIONS, "initial_simplex": simplex}
        return optimize.minimize(
            cost, start, method="Nelder-Mead", bounds=[(-3, 3)] * 3, options=options
        )

    coarse = min((np.array([*pair, 0.0]) for pair in itertools.product(_GRID, repeat=2)), key=cost)
    best = min(search(np.zeros(3), 0.7), search(coarse, 0.4), key=lambda result: result.fun)
    return 10.0**best.x


def entries(columns, run):
    """Name, maker and factors of the product as it ships, and of each rival after tuning."""
    with multiprocessing.Pool() as pool:
        tuned = pool.starmap(tune, [(make, columns, run) for make in RIVALS.values()], 1)
    return [("ASTW, as shipped", Shipped, None), *zip(RIVALS, RIVALS.values(), tuned, strict=True)]


def print_pressure_norms(tuning, scored):
    rows = []
    for name, make, factors in entries(PRESSURES, tuning):
        sizes = np.abs(scored.errors(estimate(make, factors, scored)[0])[:, PRESSURES].T) / BAR
        rows.append([name, *(f"{x:.3f}" for e in sizes for x in (e.mean(), rms(e), e.max()))])
    norms = (f"{p} {n}" for p in ("P1", "P2") for n in ("1-norm", "2-norm", "∞-norm"))
    print_table(["error [bar]", *norms], rows)


def print_leak_errors(tuning, scored):
    samples = list(read_recording(EXAMPLES / "bench/both.csv.gz"))
    times = [sample.time for sample in samples]
    unknown = np.full((len(times), 2), np.nan)
    recorded = Run(scored.axis, samples, np.hstack([unknown, recorded_truth(times)]))
    rows = []
    for name, make, factors in entries(FLOWS, tuning):
        estimates, cost = estimate(make, factors, scored)
        flows = (
            scored.errors(estimates),
            recorded.errors(estimate(make, factors, recorded)[0]),
            np.diff(estimates[scored.settled], axis=0),
        )
        rows.append([name, *(f"{rms(x[:, FLOWS]) / L_PER_MIN:.4f}" for x in flows), f"{cost:.0f}"])
    print_table(["[L/min RMS]", "leak error", "on the Hopsan run", "chattering", "µs a step"], rows)


def against_kalman(name):
    """One axis's row: the product as it ships, and a Kalman filter tuned for that axis."""
    tuning, scored = OTHER_AXES[name]()
    shipped = scored.errors(estimate(Shipped, None, scored)[0])
    kalman = scored.errors(estimate(Kalman, tune(Kalman, FLOWS, tuning), scored)[0])
    own, rival = (100 * rms(e[:, FLOWS]) / scored.axis.valve.rated_flow for e in (shipped, kalman))
    pressures = np.sqrt(np.mean(shipped[:, PRESSURES] ** 2, axis=0)) / scored.pressure_noise
    return [name, f"{own:.3f}", f"{rival:.3f}", f"{own / rival:.2f}", f"{pressures.max():.2f}"]


def print_other_axes():
    with multiprocessing.Pool() as pool:
        rows = pool.map(against_kalman, OTHER_AXES, 1)
    heads = [
        "axis and leaks",
        "leak error [% rated]",
        "Kalman's",
        "ratio",
        "pressure error / noise",
    ]
    print_table(heads, rows)


def main():
    print(f"{machine()}\n")
    runs = bench_runs()
    print_pressure_norms(*runs)
    print_leak_errors(*runs)
    print_other_axes()


if __name__ == "__main__":
    main()
