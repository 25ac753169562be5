"""Who was at risk at each age, and the empirical life curves that follow from it."""

from copy import copy
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats, Ints
from estimators.fitting.runs import Runs
from estimators.fitting.sample import Sample

_PROBES = np.linspace(0, 1, 33)


@dataclass(frozen=True)
class Steps:
    """Each cohort's distinct failure ages in rising order, in runs of one cohort each."""

    runs: Runs
    cohort: Ints
    age: Floats
    failures: Floats
    at_risk: Floats

    def running_sum(self, per_step: Floats) -> Floats:
        """The sum within the cohort, up to and including each step."""
        return self.runs.running_sum(per_step)

    def running_product(self, per_step: Floats) -> Floats:
        zeros = np.flatnonzero(per_step <= 0)
        product = np.exp(self.running_sum(np.log(np.where(per_step > 0, per_step, 1.0))))
        if zeros.size:
            first_zero = self.runs.keeping(zeros).reduce(np.minimum, zeros.astype(float), np.inf)
            product[np.arange(len(product)) >= self.runs.spread(first_zero)] = 0.0
        return product

    def keeping(self, rows: Ints) -> "Steps":
        columns = self.cohort[rows], self.age[rows], self.failures[rows], self.at_risk[rows]
        return Steps(self.runs.keeping(rows), *columns)

    def value_at(self, per_step: Floats, ages: Floats, before_first: float) -> Floats:
        """A step function at ages (cohorts, points): its value at the last step reached."""
        reached = self.reached(ages)
        values = np.full(ages.shape, before_first)
        values[reached > 0] = per_step[(self.runs.offsets[:-1, None] + reached - 1)[reached > 0]]
        return values

    def reached(self, ages: Floats) -> Ints:
        """How many of its steps each cohort has reached at ages (cohorts, points)."""
        if len(ages) == 1:
            return np.searchsorted(self.age, ages, side="right")
        # Bisection by hand touches a few steps for each age, however many there are.
        first = self.runs.offsets[:-1, None]
        low, high = (
            np.broadcast_to(end, ages.shape) for end in (first, self.runs.offsets[1:, None])
        )
        while (open_ := low < high).any():
            middle = (low + high) // 2
            reached = open_ & (self.age[np.where(open_, middle, 0)] <= ages)
            low, high = np.where(reached, middle + 1, low), np.where(reached, high, middle)
        return np.asarray(low - first)


class RiskSets:
    """A sample's entries and exits in order of age. A spell is at risk over (entry, time].

    An interval-censored failure is placed at the middle of its interval.
    """

    def __init__(self, sample: Sample) -> None:
        self.sample, self._keys = sample, AgeKeys(len(sample.groups))
        exits = self._keys.of_runs(sample.runs, sample.central_time)
        rows, weight = sample.failure_rows, sample.weight
        self._failures = _Tally(exits[rows], None if weight is None else weight[rows])
        self._exits = _Tally(exits, weight)
        self._entries = None
        if sample.entry is not None:
            self._entries = _Tally(self._keys.of_runs(sample.runs, np.abs(sample.entry)), weight)
        self.steps = self._find_steps()

    def pooled(self, sample: Sample, pool_of: Ints) -> "RiskSets":
        """Those of `sample`, which holds the same unweighted spells with each cohort in a pool.

        A pool's cohorts are neighbours. Merging what is in order is far quicker than sorting.
        """
        pooled = copy(self)
        pooled.sample = sample

        def merged(tally: _Tally) -> _Tally:
            lengths = np.diff(np.searchsorted(tally.keys, firsts), append=len(tally.keys))
            runs = Runs.of_lengths(np.bincount(pool_of, lengths, len(sample.groups)).astype(int))
            return _Tally(self._keys.of_runs(runs, self._keys.ages(tally.keys)), None, "stable")

        firsts = self._keys.of(self.sample.runs.cohorts, np.zeros(len(pool_of)))
        pooled._failures, pooled._exits = merged(self._failures), merged(self._exits)
        pooled._entries = self._entries and merged(self._entries)
        pooled.steps = pooled._find_steps()
        return pooled

    def at_risk(self, cohort: Ints, age: Floats, just_after: bool = False) -> Floats:
        keys = self._keys.of(cohort, age) + just_after
        if self._entries is None:
            entered = self._exits.total_before(self.sample.runs.offsets[cohort + 1])
        else:
            entered = self._entries.below(keys)
        return np.maximum(entered - self._exits.below(keys), 0.0)

    def _find_steps(self) -> Steps:
        keys = self._failures.keys
        firsts = np.flatnonzero(np.diff(keys, prepend=-1))
        cohort, age = self._keys.split(keys[firsts])
        failures = np.diff(self._failures.total_before(np.append(firsts, len(keys))))
        runs = Runs.of_lengths(np.bincount(cohort, minlength=len(self.sample.groups)))
        return Steps(runs, cohort, age, failures, np.maximum(self.at_risk(cohort, age), failures))

    def exact_ages(self) -> Floats:
        """The steps' ages with the last digits that packing them with the cohort has cut off."""
        rows = self.sample.failure_rows
        age = self.sample.central_time[rows]
        keys = self._keys.of_runs(self.sample.runs.keeping(rows), age)
        if np.array_equal(self._keys.split(keys)[1], age):
            return self.steps.age
        firsts = np.flatnonzero(np.diff(self._failures.keys, prepend=-1))
        return np.minimum.reduceat(age[np.argsort(keys)], firsts)

    def first_gap(self, beyond: Floats | float = 0.0) -> Floats:
        """The first age from `beyond` on after which nobody is at risk until a later entry.

        It is infinite for a cohort that has no such gap.
        """
        runs = self.sample.runs
        if self._entries is None:
            return np.full(len(runs.cohorts), np.inf)
        # In order of age, a gap is where the n-th exit comes before the next entry.
        rows = np.flatnonzero(self._exits.keys[:-1] < self._entries.keys[1:])
        cohort, age = self._keys.split(self._exits.keys[rows] + 1)
        resumes = self._keys.split(self._entries.keys[rows + 1])[1]
        is_over = resumes <= np.broadcast_to(beyond, len(runs.cohorts))[cohort]
        age[is_over | (rows + 1 == runs.offsets[cohort + 1])] = np.inf
        gap = np.maximum(runs.keeping(rows).reduce(np.minimum, age, np.inf), beyond)
        return np.where(self.sample.youngest_age > beyond, beyond, gap)

    def steps_after(self, start: ArrayLike) -> Steps:
        """The steps of parts known to have survived to this age: one age, or one per cohort."""
        starts = np.broadcast_to(start, len(self.sample.groups))
        if not starts.any():
            return self.steps
        return self.steps.keeping(np.flatnonzero(self.steps.age > starts[self.steps.cohort]))

    def well_watched(self, share: float, most: float = np.inf) -> tuple[Floats, Floats, Floats]:
        """The first and last age with `share` of the peak at risk (or `most` parts), and the peak.

        Outside these ages one failure moves an empirical curve a long way.
        """
        cohort = self.sample.runs.cohorts[:, None]
        exits = self._quantiles(self._exits)
        entries = 0 * exits[:, :1] if self._entries is None else self._quantiles(self._entries)
        early = self.at_risk(cohort, entries, just_after=True)
        late = self.at_risk(cohort, exits)
        peak = np.maximum(early.max(axis=1), late.max(axis=1))
        enough = np.minimum(share * peak, most)[:, None]
        start = np.where(early >= enough, entries, entries[:, -1:]).min(axis=1)
        return start, np.where(late >= enough, exits, start[:, None]).max(axis=1), peak

    def _quantiles(self, tally: "_Tally") -> Floats:
        runs = self.sample.runs
        ages = np.zeros((len(runs.cohorts), len(_PROBES)))
        filled = np.flatnonzero(runs.lengths)
        first, last = runs.offsets[filled, None], runs.offsets[filled + 1, None] - 1
        ages[filled] = self._keys.split(tally.keys[tally.row_at(first, last, _PROBES)])[1]
        return ages


class AgeKeys:
    """Cohort and age packed in one integer, so that a single plain sort orders every cohort.

    The bits of a positive float rise with its value. The cohort displaces the lowest of them,
    which ties ages that agree to about eleven digits.
    """

    def __init__(self, cohorts: int) -> None:
        self._shift = (cohorts - 1).bit_length()

    def of(self, cohort: Ints, age: Floats) -> Ints:
        return (np.abs(age).view(np.int64) >> self._shift) | (cohort << (63 - self._shift))

    def of_runs(self, runs: Runs, age: Floats) -> Ints:
        keys = age.view(np.int64) >> self._shift
        if self._shift:
            keys |= runs.spread(runs.cohorts << (63 - self._shift))
        return keys

    def split(self, keys: Ints) -> tuple[Ints, Floats]:
        return keys >> (63 - self._shift), self.ages(keys)

    def ages(self, keys: Ints) -> Floats:
        bits = keys & ((1 << (63 - self._shift)) - 1)
        bits <<= self._shift
        return bits.view(np.float64)


class _Tally:
    """Keys, which it may sort in place, with their running weight."""

    def __init__(
        self, keys: Ints, weight: Floats | None, kind: Literal["stable"] | None = None
    ) -> None:
        self._running = None
        if weight is None:
            keys.sort(kind=kind)
            self.keys = keys
        else:
            order = np.argsort(keys)
            self.keys, self._running = keys[order], np.append(0.0, np.cumsum(weight[order]))

    def total_before(self, rows: Ints) -> Floats:
        return rows.astype(float) if self._running is None else self._running[rows]

    def below(self, keys: Ints) -> Floats:
        return self.total_before(np.searchsorted(self.keys, keys))

    def row_at(self, first: Ints, last: Ints, share: Floats) -> Ints:
        """The row at this share of the weight between two rows."""
        before = self.total_before(first)
        weight = before + share * (self.total_before(last + 1) - before)
        if self._running is None:
            return np.minimum(weight.astype(np.int64), last)
        return np.clip(np.searchsorted(self._running, weight, side="right") - 1, first, last)
