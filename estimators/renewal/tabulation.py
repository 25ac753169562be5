"""Convolution series at any times, each read from the lattice that suits it.

A time must lie well away from the origin of its lattice, and the step must resolve the spread of
the law. Short times therefore get ever finer lattices and long times ever longer ones. The choice
depends on the time and the law alone, so no result depends on what else is asked in the same call.
Laws of one shape differ only in their unit of time, and share their lattices.
"""

from collections.abc import Sequence

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.errors import InvalidInputError
from estimators.interpolation import cubic, distinct
from estimators.laws import LifeLaw
from estimators.renewal.lattice import Series, solve

STEPS_PER_DEVIATION = 8
NODES = 64
# The last nodes of a lattice only support the interpolation.
REACH = 60 / 64
MOST_DOUBLINGS = 9
MOST_HALVINGS = 400
BLOCK_NODES = 1 << 14


def longest_time(law: LifeLaw) -> Floats:
    """Where the longest lattice ends: some 3,800 standard deviations of the life."""
    deviation = np.sqrt(law.variance())
    if not np.all(np.isfinite(deviation) & (deviation > 0)):
        raise InvalidInputError(
            f"The variance of this {law.name} law is out of numerical range. Check its shape."
        )
    return deviation / STEPS_PER_DEVIATION * NODES * REACH * 2.0**MOST_DOUBLINGS


def evaluate(law: LifeLaw, time: Floats, series: Sequence[Series]) -> Floats:
    """Each series at times up to `longest_time`: shape (series, *law and time broadcast)."""
    relative_time = time / law.mean()
    shapes, shape_index = np.unique(law.shape, return_inverse=True)
    shape_index = np.broadcast_to(shape_index.reshape(np.shape(law.shape)), relative_time.shape)
    values = np.zeros((len(series), *relative_time.shape))
    started = relative_time > 0
    if started.any():
        unit_laws = type(law).with_mean(np.ones_like(shapes), shapes)
        found = _read(unit_laws, shape_index[started], relative_time[started], series)
        values[:, started] = np.maximum(found, 0.0)
    return values


def _read(laws: LifeLaw, law_index: Ints, time: Floats, series: Sequence[Series]) -> Floats:
    widest_step = np.sqrt(laws.variance()) / STEPS_PER_DEVIATION
    octave = np.log2(time / widest_step[law_index] / (NODES * REACH))
    # A rung above zero doubles the length of the lattice, and one below halves its step.
    rung = np.clip(np.ceil(octave), -MOST_HALVINGS, MOST_DOUBLINGS).astype(np.int64)

    lattices, lattice_index = distinct((rung - rung.min()) * widest_step.size + law_index)
    lattice_rung, lattice_law = np.divmod(lattices, widest_step.size)
    lattice_rung += rung.min()
    step = widest_step[lattice_law] * 2.0 ** np.minimum(lattice_rung, 0)
    length = NODES << np.maximum(lattice_rung, 0)
    start = np.cumsum(length) - length

    table = np.empty((len(series), length.sum()))
    for nodes in np.unique(length).tolist():
        alike = np.flatnonzero(length == nodes)
        per_block = max(BLOCK_NODES // nodes, 1)
        for first in range(0, alike.size, per_block):
            block = alike[first : first + per_block, None]
            solved = solve(laws[lattice_law[block]], step[block], nodes, series)
            offset = start[alike[first]]
            table[:, offset : offset + block.size * nodes] = solved.reshape(len(series), -1)
    return cubic(table, start[lattice_index], time / step[lattice_index])
