import io
import math

import numpy as np
import pytest

from ehss_observer import LeakEstimate
from ehss_observer.io.estimate_writer import EstimateWriter
from ehss_observer.model.estimate import PathEstimates

EDGES = [0.0, -0.0, 1e-5, -1e-100, 9.99996e-7, 9.99994e-7, 1.0, 999999.7, 1e22, 1e-7 * (1 - 1e-16)]


@pytest.mark.parametrize("odd", [1.0, math.nan, -math.inf, 5e-324, 1e308])
@pytest.mark.parametrize("start", [0.0, -3.0000004, 0.9999996, 1.7e9 + 0.123456, 1e15])
def test_rows_are_spelt_as_python_spells_each_number(start, odd):
    random, stream, expected = np.random.default_rng(1), io.StringIO(), []
    flows = random.normal(size=(5000, 5)) * 10.0 ** random.integers(-30, 3, (5000, 5))
    flows[: len(EDGES), 1], flows[4500, 3] = EDGES, odd
    writer = EstimateWriter(stream)
    for k, row in enumerate(flows.tolist()):
        if k % 77 == 0:
            paths = PathEstimates(*map(tuple, random.random((5, 3)).tolist()), 0.5)
        writer.write(LeakEstimate(time := start + k / 1000, *row, k % 3 > 0, "ok", paths))
        slow = (f"{x:.3g}" for x in (*paths.flow_deviation, *paths.size, *paths.probability))
        expected.append(
            ",".join([f"{time:.6f}", *(f"{x:.4e}" for x in row), f"{k % 3 > 0:d}", *slow])
        )
    writer.flush()
    writer.flush()
    assert stream.getvalue().split("\n")[1:] == [*expected, ""]
