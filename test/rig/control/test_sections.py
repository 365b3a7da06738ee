import numpy as np
import pytest
from scipy import signal

from ehss_observer.rig.control.sections import SectionFilter, discretise, response


@pytest.mark.parametrize("h", [0.003, 0.2])
@pytest.mark.parametrize(
    ("zeros", "poles"),
    [
        ([], [-3]),
        ([-0.5], [-1, -7]),
        ([-0.2 + 4j, -0.2 - 4j], [-2, -5 + 1j, -5 - 1j]),
        ([1.5, -0.1 + 2j, -0.1 - 2j, -9], [-0.3, -4, -20, -1 + 6j, -1 - 6j, -3 + 2j, -3 - 2j]),
    ],
)
def test_the_sections_are_the_filter_that_scipy_makes(zeros, poles, h):
    zeros, poles = np.array(zeros, complex), np.array(poles, complex)
    sections = discretise(zeros, poles, -2.5, h)
    theirs = signal.zpk2sos(*signal.bilinear_zpk(zeros, poles, -2.5, 1 / h))
    angles = np.geomspace(1e-3, 3, 50)
    expected = signal.sosfreqz(theirs, angles)[1]
    np.testing.assert_allclose(response(sections, np.exp(1j * angles)), expected, 1e-7)
    ours, noise = SectionFilter(sections), np.random.default_rng(1).normal(size=500)
    expected = signal.sosfilt(theirs, noise)
    outputs = [ours.step(value) for value in noise.tolist()]
    np.testing.assert_allclose(outputs, expected, 0, 1e-8 * abs(expected).max())
