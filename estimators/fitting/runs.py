"""Sums over each cohort's rows, taken in cache-sized blocks on several cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from estimators.arrays import Floats, Ints

BLOCK_ROWS = 1 << 15
# NumPy holds the interpreter's lock between calls, so further threads only queue for it.
_MOST_THREADS = 4

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Block:
    """Some rows, and which of the chosen cohorts each stretch of them belongs to."""

    rows: slice | Ints
    owners: Ints
    starts: Ints
    lengths: Ints

    def spread(self, per_cohort: Floats) -> Floats:
        return per_cohort[self.owners].repeat(self.lengths)

    def sum(self, per_row: Floats) -> Floats:
        return np.add.reduceat(per_row, self.starts)


@dataclass(frozen=True)
class Runs:
    """Rows sorted by cohort: cohort i owns rows `offsets[i]` up to `offsets[i + 1]`."""

    offsets: Ints

    @classmethod
    def of_lengths(cls, lengths: Ints) -> "Runs":
        return cls(np.concatenate([[0], np.cumsum(lengths)]))

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    @cached_property
    def cohorts(self) -> Ints:
        return np.arange(len(self.offsets) - 1)

    @property
    def places(self) -> Ints:
        """Each row's place within its cohort, from zero."""
        return _ranges(np.zeros_like(self.lengths), self.lengths)

    def spread(self, per_cohort: NDArray[Any]) -> NDArray[Any]:
        return per_cohort.repeat(self.lengths)

    def keeping(self, rows: Ints) -> "Runs":
        """The runs that are left when only these rows, in rising order, are kept."""
        return Runs(np.searchsorted(rows, self.offsets))

    def rows_of(self, cohorts: Ints) -> Ints:
        return _ranges(self.offsets[cohorts], self.lengths[cohorts])

    def reduce(self, operation: np.ufunc, per_row: Floats, empty: float) -> Floats:
        if len(self.lengths) == 1 and len(per_row):
            return np.asarray(operation.reduceat(per_row, self.offsets[:1]), dtype=float)
        result = np.full(len(self.lengths), empty)
        filled = self.lengths > 0
        result[filled] = operation.reduceat(per_row, self.offsets[:-1][filled])
        return result

    def sum(self, per_row: Floats) -> Floats:
        return self.reduce(np.add, per_row, 0.0)

    def running_sum(self, per_row: Floats) -> Floats:
        """The sum within the cohort, up to and including each row."""
        total = np.cumsum(per_row)
        if len(self.lengths) == 1:
            return total
        firsts = self.offsets[:-1]
        before = np.zeros(len(firsts))
        before[firsts > 0] = total[firsts[firsts > 0] - 1]
        total -= self.spread(before)
        return total

    def total(
        self,
        sums: Callable[[Block], Sequence[Floats] | Floats],
        count: int,
        cohorts: Ints,
        block_rows: int = BLOCK_ROWS,
    ) -> Floats:
        """Add up the `count` sums that each block gives, as an array (count, cohorts).

        A cohort may be chosen more than once. Blocks are added in order, whichever thread ran them.
        """
        blocks = self.blocks(cohorts, block_rows)
        totals = np.zeros((count, len(cohorts)))
        for block, parts in zip(blocks, on_all_cores(sums, blocks), strict=True):
            totals[:, block.owners] += parts
        return totals

    def blocks(self, cohorts: Ints, block_rows: int = BLOCK_ROWS) -> list[Block]:
        """Cut the chosen cohorts' rows into equal blocks; a long cohort spans several."""
        if not self.offsets[-1]:
            return []
        if not np.array_equal(cohorts, self.cohorts):
            return self._cut(cohorts, block_rows)
        if block_rows not in self._whole:
            self._whole[block_rows] = self._cut(self.cohorts, block_rows)
        return self._whole[block_rows]

    @cached_property
    def _whole(self) -> dict[int, list[Block]]:
        return {}

    def _cut(self, cohorts: Ints, block_rows: int) -> list[Block]:
        owners = np.flatnonzero(self.lengths[cohorts])
        if not owners.size:
            return []
        lengths = self.lengths[cohorts[owners]]
        ends = np.cumsum(lengths)
        begins = ends - lengths
        if ends[-1] <= block_rows:
            if cohorts is self.cohorts:
                return [Block(slice(0, ends[-1]), owners, begins, lengths)]
            return [Block(_ranges(self.offsets[cohorts[owners]], lengths), owners, begins, lengths)]
        cuts = np.append(np.arange(0, ends[-1], block_rows), ends[-1])
        # A piece is the part of one cohort that lies in one block.
        inner_cuts = cuts[ends[np.searchsorted(ends, cuts)] != cuts][1:]
        piece_begins = np.insert(begins, np.searchsorted(begins, inner_cuts), inner_cuts)
        piece_lengths = np.diff(piece_begins, append=ends[-1])
        run = np.searchsorted(ends, piece_begins, side="right")
        first_rows = self.offsets[cohorts[owners[run]]] + piece_begins - begins[run]
        shifts = first_rows - piece_begins
        jumps = np.cumsum(np.diff(shifts, prepend=0) != 0)
        bounds = np.searchsorted(piece_begins, cuts).tolist()

        blocks = []
        for low, high, begin, end in zip(bounds, bounds[1:], cuts, cuts[1:], strict=False):
            pieces = slice(low, high)
            rows: slice | Ints = slice(first_rows[low], first_rows[low] + end - begin)
            if jumps[low] != jumps[high - 1]:
                rows = shifts[pieces].repeat(piece_lengths[pieces]) + np.arange(begin, end)
            starts = piece_begins[pieces] - begin
            blocks.append(Block(rows, owners[run[pieces]], starts, piece_lengths[pieces]))
        return blocks


def on_all_cores(work: Callable[[Block], _Result], blocks: list[Block]) -> list[_Result]:
    """Apply `work` to every block. Overflow is left for the caller to find in the results."""

    def work_through(share: list[Block]) -> list[_Result]:
        with np.errstate(all="ignore"):
            return [work(block) for block in share]

    if len(blocks) < 4:
        return work_through(blocks)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = min(len(blocks) // 2, _MOST_THREADS, cores or 1)
    if threads < 2:
        return work_through(blocks)
    size = -(-len(blocks) // threads)
    shares = [blocks[start : start + size] for start in range(0, len(blocks), size)]
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(work_through, shares[1:])
        return work_through(shares[0]) + [result for share in others for result in share]


def _ranges(firsts: Ints, lengths: Ints) -> Ints:
    """The ranges from each first over its length, end to end."""
    rows = (firsts - (np.cumsum(lengths) - lengths)).repeat(lengths)
    rows += np.arange(len(rows))
    return rows
