"""Writes and reads logs for the tests."""

import numpy as np

from ehss_observer import read_recording

NAMES = ["time", "valve_command", "pressure_a", "pressure_b", "supply_pressure", "position"]


def lines_of(rows, names=NAMES, delimiter=",", mark="."):
    cells = ([f"{value:.15g}".replace(".", mark) for value in row] for row in rows.tolist())
    return [delimiter.join(row) for row in (names, *cells)]


def save(path, lines, encoding="utf-8", end="\n"):
    path.write_bytes((end.join(lines) + end).encode(encoding))
    return path


def read(path, axis, **columns):
    return np.array(list(read_recording(path, axis, columns=columns)))[:, :6]


def assert_same(rows, expected):
    np.testing.assert_allclose(rows, expected, rtol=1e-9, atol=1e-9)


def stored_on_change(log, axis, share, interpolated):
    """In place, with bands of `share` times 1 % of the command, 1 bar and 1 mm; or one for each."""
    bands = np.multiply(share, [0.01 * axis.valve.max_command, 1e5, 1e5, 1e5, 1e-3])
    for column, band in enumerate(bands, 1):
        values, kept = log[:, column].tolist(), [0]
        for row, value in enumerate(values):
            if abs(value - values[kept[-1]]) >= band:
                kept.append(row)
        held = np.repeat(log[kept, column], np.diff(kept, append=len(log)))
        lines = np.interp(log[:, 0], log[kept, 0], log[kept, column])
        log[:, column] = lines if interpolated else held
    return log
