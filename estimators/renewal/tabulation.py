"""Convolution series at any times, each read from the lattice that suits it.

A time must lie well away from the origin of its lattice, and the step must resolve the spread of
the law. Short times therefore get ever finer lattices, and the others share one that is as long as
they need. The step depends on the time and the law alone, so a batch equals separate calls.
Laws of one shape differ only in their unit of time, and share their lattices.
"""

from collections.abc import Sequence

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.errors import InvalidInputError
from estimators.interpolation import cubic, distinct
from estimators.laws import LifeLaw
from estimators.renewal.lattice import Series, solve

LEAST_STEPS = 14
MOST_STEPS = 30_000
# The last nodes of a lattice only support the interpolation.
SPARE_NODES = 4
MOST_HALVINGS = 400
BLOCK_NODES = 1 << 14


def longest_time(law: LifeLaw) -> Floats:
    """Where the longest lattice ends: thousands of standard deviations of the life."""
    return MOST_STEPS * _widest_step(law)


def evaluate(law: LifeLaw, time: Floats, series: Sequence[Series], fineness: int) -> Floats:
    """Each series at times up to `longest_time`: shape (series, *law and time broadcast)."""
    relative_time = time / law.mean()
    shapes, shape_index = np.unique(law.shape, return_inverse=True)
    shape_index = np.broadcast_to(shape_index.reshape(np.shape(law.shape)), relative_time.shape)
    values = np.zeros((len(series), *relative_time.shape))
    started = relative_time > 0
    if started.any():
        unit_laws = type(law).with_mean(np.ones_like(shapes), shapes)
        found = _read(unit_laws, shape_index[started], relative_time[started], series, fineness)
        values[:, started] = np.maximum(found, 0.0)
    return values


def _widest_step(law: LifeLaw) -> Floats:
    deviation = np.sqrt(law.variance())
    if not np.all(np.isfinite(deviation) & (deviation > 0)):
        raise InvalidInputError(
            f"The variance of this {law.name} law is out of numerical range. Check its shape."
        )
    return deviation / np.clip(4 * deviation / law.mean(), 4, 8)


def _read(
    laws: LifeLaw, law_index: Ints, time: Floats, series: Sequence[Series], fineness: int
) -> Floats:
    widest_step = _widest_step(laws)
    # The more skewed the law, the further from the origin its lattice becomes accurate.
    least_steps = LEAST_STEPS * np.clip(np.sqrt(np.sqrt(laws.variance())), 1, 4)
    halvings = np.ceil(np.log2((least_steps * widest_step)[law_index]) - np.log2(time))
    halvings = np.clip(halvings, 0, MOST_HALVINGS).astype(np.int64)

    lattices, lattice_index = distinct(halvings * widest_step.size + law_index)
    lattice_halvings, lattice_law = np.divmod(lattices, widest_step.size)
    step = widest_step[lattice_law] / 2.0**lattice_halvings / fineness
    position = time / step[lattice_index]
    farthest = np.full(lattices.size, float(LEAST_STEPS))
    np.maximum.at(farthest, lattice_index, position)
    length = _quick_length(farthest + SPARE_NODES)

    by_length = np.argsort(length, kind="stable")
    start = np.empty_like(length)
    start[by_length] = np.cumsum(length[by_length]) - length[by_length]
    table = np.empty((len(series), length.sum()))
    for nodes in np.unique(length).tolist():
        alike = np.flatnonzero(length == nodes)
        per_block = max(BLOCK_NODES // nodes, 1)
        for first in range(0, alike.size, per_block):
            block = alike[first : first + per_block, None]
            solved = solve(laws[lattice_law[block]], step[block], nodes, series)
            offset = start[alike[first]]
            table[:, offset : offset + block.size * nodes] = solved.reshape(len(series), -1)
    return cubic(table, start[lattice_index], position)


def _quick_length(nodes: Floats) -> Ints:
    """Round up to 4, 5 or 6 times a power of two: few lengths, and each a quick one for the FFT."""
    unit = 2 ** (np.floor(np.log2(nodes)) - 2)
    multiple = np.ceil(nodes / unit)
    return np.asarray(np.where(multiple == 7, 8, multiple) * unit, dtype=np.int64)
