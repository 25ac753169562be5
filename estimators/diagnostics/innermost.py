"""The innermost intervals of censored lives: the only places where a survival curve can fall."""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.diagnostics.risk_sets import AgeKeys
from estimators.fitting.runs import Runs
from estimators.fitting.sample import Sample

_HALF_GRAIN = 1 << 12


@dataclass(frozen=True)
class Innermost:
    """Steps (`age_from`, `age`] in runs of one cohort each, and the failures that hold them.

    A step runs from an age at which some part was last seen working to the next at which one was
    found failed or, as Frydman adds, came under watch. Failure r, of this `weight`, lies in the
    steps from `first[r]` up to, but not at, `past[r]`. Like failures are merged.
    """

    runs: Runs
    age_from: Floats
    age: Floats
    survivors: Floats
    first: Ints
    past: Ints
    weight: Floats

    @classmethod
    def of(cls, sample: Sample) -> "Innermost":
        count, failures = len(sample.time), sample.failure_rows
        cohort = sample.runs.spread(sample.runs.cohorts)
        weight = np.ones(count) if sample.weight is None else sample.weight
        worked = sample.time if sample.failed_after is None else sample.failed_after
        entry = np.zeros(count) if sample.entry is None else sample.entry
        late = np.flatnonzero(entry)

        # At one age, an exact failure opens its step, then steps close, then the others open.
        owners = np.concatenate([cohort, cohort[failures], cohort[late]])
        ages = np.concatenate([worked, sample.time[failures], entry[late]])
        keys = AgeKeys(4 * len(sample.groups))
        # Ages that differ in their last bits, as sums of decimals do, are one age.
        rounded = ((np.abs(ages).view(np.int64) + _HALF_GRAIN) & -2 * _HALF_GRAIN).view(np.float64)
        ends = keys.of(owners, rounded) << 2 | 1
        exact = failures[ends[failures] == ends[count : count + len(failures)]]
        ends[:count] += 1
        ends[exact] -= 2
        order = np.argsort(ends)
        opens = order < count
        closes = np.append(False, opens[:-1] & ~opens[1:] & (np.diff(owners[order]) == 0))
        reached = np.empty(len(order), dtype=np.int64)
        reached[order] = np.cumsum(closes)
        rows = np.flatnonzero(closes)
        runs = Runs.of_lengths(np.bincount(owners[order[rows]], minlength=len(sample.groups)))

        entered = runs.offsets[cohort]
        entered[late] = reached[count + len(failures) :]
        left, steps = reached[:count], len(rows) + 1

        def watched(per_row: Floats) -> Floats:
            changes = np.bincount(entered, per_row, steps) - np.bincount(left, per_row, steps)
            return np.cumsum(changes[:-1], dtype=float)

        pairs = left[failures] * steps + reached[count : count + len(failures)]
        distinct, which = np.unique(pairs, return_inverse=True)
        return cls(
            runs,
            ages[order[rows - 1]],
            ages[order[rows]],
            # Fractional weights must not leave a rounding error where nobody is watched.
            np.where(watched(np.ones(count)) > 0, watched(weight), 0.0),
            distinct // steps,
            distinct % steps,
            np.bincount(which, weight[failures], len(distinct)).astype(float),
        )
