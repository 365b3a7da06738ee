"""Loops over arrays that are fast both compiled and as plain Python."""

from typing import Annotated, Any

import numpy as np

# The kind of element and the number of indexes, for the compiler. All must be C-contiguous.
Array1 = Annotated[np.ndarray, float, 1]
Array2 = Annotated[np.ndarray, float, 2]


def each(*sizes: int | range) -> list[Any]:
    """`for i, j in each(2, 3)` is two nested loops, whose turns do not depend on each other.

    Compiled, they are loops in C. Here they take one turn, with slices for i and j, and numpy
    loops. So these indexes come last in each subscript and in this order, and the body cannot
    branch on an element. A `range` in place of a size begins later than at zero.

    >>> table, row = np.ones((2, 3)), np.arange(3.0)
    >>> for i, j in each(2, 3):
    ...     table[i, j] += row[j]
    >>> table.tolist()
    [[1.0, 2.0, 3.0], [1.0, 2.0, 3.0]]
    """
    slices = [slice(n.start, n.stop) if isinstance(n, range) else slice(n) for n in sizes]
    return [tuple(slices) if len(slices) > 1 else slices[0]]


def widened(table: Array2) -> Array2:
    """With as many columns again, for a table that takes a column for each sample."""
    return np.hstack([table, np.zeros_like(table)])
