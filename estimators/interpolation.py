"""Reading many evenly spaced tables that lie end to end in one array."""

import numpy as np

from estimators.arrays import Floats, Ints


def distinct(keys: Ints) -> tuple[Ints, Ints]:
    """`np.unique` with its inverse, without the sort, for small keys that are not negative."""
    present = np.bincount(keys) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[keys]


def cubic(table: Floats, start: Ints, position: Floats) -> Floats:
    """The cubic through the four nodes round each position, along the table's last axis.

    A position counts nodes from its table's `start`.
    """
    node = np.maximum(position.astype(np.int64), 1)
    x = position - node
    node += start
    before, left, right, after = (table.take(node + k, axis=-1) for k in (-1, 0, 1, 2))
    bend = (2 - x) * (before - 2 * left + right) + (1 + x) * (left - 2 * right + after)
    return left + x * (right - left) - x * (1 - x) / 6 * bend
