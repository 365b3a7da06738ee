"""Discrete filters as chains of second-order sections."""

import numpy as np

# b0, b1, b2, a1, a2 of (b0 z² + b1 z + b2) / (z² + a1 z + a2).
Section = tuple[float, float, float, float, float]


def discretise(zeros: np.ndarray, poles: np.ndarray, gain: float, h: float) -> tuple[Section, ...]:
    """Tustin's method for the step `h`: z = (2 + h s) / (2 - h s), and a zero at ∞ goes to -1.

    scipy.signal does the same, but takes longer to load than a minute takes to simulate.
    """
    zeros = np.concatenate([zeros[zeros.imag >= 0], zeros[zeros.imag > 0].conj()])
    gain *= (np.prod(2 / h - zeros) / np.prod(2 / h - poles)).real
    at_infinity = -np.ones(len(poles) - len(zeros))
    above = _quadratics(np.append((2 + h * zeros) / (2 - h * zeros), at_infinity))
    below = _quadratics((2 + h * poles) / (2 - h * poles))
    gains = [float(gain)] + [1.0] * (len(below) - 1)
    return tuple(
        (k, k * b1, k * b2, a1, a2)
        for k, (b1, b2), (a1, a2) in zip(gains, above, below, strict=True)
    )


def _quadratics(roots: np.ndarray) -> list[tuple[float, float]]:
    """c1 and c2 of factors z² + c1 z + c2 with these roots, and one at 0 if their count is odd.

    Sorted, so that each zero shares a section with a pole near it, and no signal grows large.
    """
    real = sorted([*roots[roots.imag == 0].real, *[0.0] * (len(roots) % 2)])
    pairs = [
        *zip(real[::2], real[1::2], strict=True),
        *((r, r.conj()) for r in roots[roots.imag > 0]),
    ]
    return sorted((float(-(one + other).real), float((one * other).real)) for one, other in pairs)


def response(sections: tuple[Section, ...], z: np.ndarray) -> np.ndarray:
    parts = [np.polyval(row[:3], z) / np.polyval((1, *row[3:]), z) for row in sections]
    return np.prod(parts, axis=0)


class _Biquad:
    """One section in transposed direct form II."""

    def __init__(self, section: Section) -> None:
        self._b0, self._b1, self._b2, self._a1, self._a2 = section
        self._first = self._second = 0.0

    def step(self, value: float) -> float:
        output = self._b0 * value + self._first
        self._first = self._b1 * value - self._a1 * output + self._second
        self._second = self._b2 * value - self._a2 * output
        return output


class SectionFilter:
    """Runs a chain of sections."""

    def __init__(self, sections: tuple[Section, ...]) -> None:
        self._sections = sections
        self.reset()

    def reset(self) -> None:
        self._biquads = [_Biquad(section) for section in self._sections]

    def step(self, value: float) -> float:
        for biquad in self._biquads:
            value = biquad.step(value)
        return value
