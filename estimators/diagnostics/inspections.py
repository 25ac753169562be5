"""How a sample's failures came to be seen: at inspections, or with their ages rounded."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.diagnostics.risk_sets import RiskSets
from estimators.fitting.sample import Sample
from estimators.laws import LifeLaw

Rounding = Literal["up", "nearest", "down"]
# How many steps before a rounded age the true one may lie.
ROUNDINGS: dict[Rounding, float] = {"up": 1.0, "nearest": 0.5, "down": 0.0}
# Rounding is felt once one step holds this many standard errors' worth of the parts.
_COARSE = 0.15
# Failures to each distinct age, on average.
_TIED = 1.5


@np.errstate(invalid="ignore", divide="ignore")
def rounding_step(sample: Sample) -> Floats:
    """The spacing of each cohort's failure ages, where they are evenly spaced and often tie.

    It is 0 elsewhere, and where some failure is given as an interval.
    """
    steps = RiskSets(replace(sample, entry=None, failed_after=None)).steps
    rows = np.flatnonzero(steps.runs.places > 0)
    runs, gaps = steps.runs.keeping(rows), steps.age[rows] - steps.age[rows - 1]
    least = runs.spread(runs.reduce(np.minimum, gaps, np.nan))
    is_single = gaps < 1.5 * least
    typical = runs.sum(gaps * is_single) / runs.sum(is_single.astype(float))
    counts = np.round(gaps / runs.spread(typical))
    step = runs.sum(gaps) / runs.sum(counts)
    unevenness = runs.reduce(np.maximum, np.abs(gaps / runs.spread(step) - counts), np.inf)
    # Calendar months differ by a tenth, but a few ages could be that even by chance.
    is_even = unevenness < np.where(runs.lengths >= 7, 0.12, 0.01)
    is_tied = sample.failures >= _TIED * steps.runs.lengths
    return np.where(is_even & is_tied & ~has_intervals(sample), _tidy(step), 0.0)


def is_coarse(sample: Sample, law: LifeLaw, step: Floats) -> Bools:
    """Whether rounding to these steps would show in a test of each cohort's law."""
    rows = sample.failure_rows
    runs = sample.runs.keeping(rows)
    laws = law[runs.spread(runs.cohorts)]
    watched = laws.log_survival(runs.spread(sample.youngest_age))
    densest = runs.reduce(np.maximum, np.exp(laws.log_density(sample.time[rows]) - watched), 0.0)
    return np.asarray(step * densest * np.sqrt(sample.spells) > _COARSE)


def has_intervals(sample: Sample) -> Bools:
    if sample.failed_after is None:
        return np.zeros(len(sample.groups), dtype=bool)
    return sample.count(np.flatnonzero(sample.failed_after < sample.time)) > 0


def unrounded(sample: Sample, step: Floats, before: Floats | float) -> Sample:
    """Each exact failure as the interval that rounds to its age; a step of 0 changes nothing.

    No failure is written at age 0, so the first step stands for all ages before it as well.
    """
    given = sample.time if sample.failed_after is None else sample.failed_after
    rows = np.flatnonzero(sample.failed & (given == sample.time) & sample.runs.spread(step > 0))
    runs, age = sample.runs.keeping(rows), sample.time[rows]
    width, first = runs.spread(step), runs.spread(runs.reduce(np.minimum, age, 0.0))
    place = (age - first) / width
    # Ages written with few digits are put back on their steps, so that the intervals meet.
    place = np.where(np.abs(place - np.round(place)) < 0.15, np.round(place), place)
    place -= runs.spread(before + 0 * step)
    time, lower = sample.time.copy(), given.copy()
    time[rows] = _tidy(first + (place + 1) * width)
    entry = 0.0 if sample.entry is None else sample.entry[rows]
    lower[rows] = np.maximum(_tidy(first + place * width) * (age > 1.25 * width), entry)
    return replace(sample, time=time, failed_after=lower)


class Watch(NamedTuple):
    """For each drawn spell: its cohort, the real row that it copies, and where its watch ends."""

    cohort: Ints
    row: Ints
    end: Floats


class Inspections:
    """The inspections that each cohort's records imply, to be repeated on simulated parts.

    - If no failed part was ever seen working, each part was inspected `once`, at its `time`.
    - If the intervals do not overlap, their ends are a schedule that is common to all parts.
      Where they are all of one length, it goes on at that period.
    - Otherwise each part has a period of its own: the length of its interval, 0 for an exact
      failure, and that of some failure for a part that survived.
    """

    def __init__(self, sample: Sample) -> None:
        assert sample.failed_after is not None
        rows = sample.failure_rows
        self._sample, self._failures = sample, sample.runs.keeping(rows)
        runs, lower, upper = self._failures, sample.failed_after[rows], sample.time[rows]
        weight = np.ones(len(rows)) if sample.weight is None else sample.weight[rows]
        self._running_weight = np.append(0.0, np.cumsum(weight))
        self._anchor, self._width = runs.reduce(np.minimum, upper, 0.0), upper - lower
        seen_working = lower > (0.0 if sample.entry is None else sample.entry[rows])
        self.once: Bools = runs.sum(seen_working.astype(float)) == 0

        # Complex numbers sort by cohort and then by age.
        owner = runs.spread(runs.cohorts)
        ends = np.concatenate([owner + 1j * upper, (owner + 1j * lower)[seen_working]])
        self._schedule = np.unique(ends.real + 1j * _tidy(ends.imag))
        first = np.searchsorted(self._schedule, owner + 1j * _tidy(lower), side="right")
        spans = np.searchsorted(self._schedule, owner + 1j * _tidy(upper)) != first
        self._common: Bools = ~self.once & (runs.sum(spans * 1.0) == 0)
        self._period = runs.reduce(np.maximum, self._width * seen_working, 0.0)
        self._from_new = runs.sum(np.where(lower == 0, 1.0, 0.0)) > 0
        shortest = runs.reduce(np.minimum, np.where(seen_working, self._width, np.inf), np.inf)
        self._periodic = self._common & np.isclose(shortest, self._period, rtol=1e-6, atol=0)

    @np.errstate(invalid="ignore", divide="ignore")
    def applied(self, drawn: Sample, watch: Watch, rng: np.random.Generator) -> Sample:
        """The drawn spells as these inspections would have recorded them."""
        cohort, life, offsets = watch.cohort, drawn.time, self._failures.offsets
        share = rng.uniform(*(self._running_weight[offsets[cohort + k]] for k in (0, 1)))
        donor = np.searchsorted(self._running_weight, share) - 1
        donor = np.clip(donor, offsets[cohort], offsets[cohort + 1] - 1)
        own = self._sample.time[watch.row] - np.asarray(self._sample.failed_after)[watch.row]
        period = np.where(self._sample.failed[watch.row], own, self._width[donor])
        period = np.where(self._periodic[cohort], self._period[cohort], period)
        anchor = np.where(
            self._periodic[cohort], self._anchor[cohort], self._sample.time[watch.row]
        )
        passed = np.ceil((life - anchor) / period)
        lower, upper = (
            np.where(period > 0, anchor + n * period, life) for n in (passed - 1, passed)
        )

        padded = np.concatenate([[-1], self._schedule, [-1]])
        following = np.searchsorted(self._schedule, cohort + 1j * life) + 1
        before, after = padded[following - 1], padded[following]
        is_first = self._from_new[cohort] & (before.real != cohort)
        listed = self._common[cohort] & (~self._periodic[cohort] | is_first)
        lower = np.where(listed, np.where(before.real == cohort, before.imag, 0.0), lower)
        upper = np.where(listed, np.where(after.real == cohort, after.imag, np.inf), upper)

        once = self.once[cohort]
        end = np.where(self._periodic[cohort], np.inf, watch.end)
        upper = np.minimum(np.where(once, np.inf, _tidy(upper)), end)
        entry = 0.0 if drawn.entry is None else drawn.entry
        lower = np.maximum(np.where(once, 0.0, _tidy(lower)), entry)
        # A failure after the last inspection is never found.
        failed = drawn.failed & np.isfinite(upper)
        time = np.where(failed, upper, np.where(drawn.failed, lower, life))
        time = np.maximum(time, np.nextafter(entry, np.inf))
        return replace(drawn, time=time, failed=failed, failed_after=np.where(failed, lower, time))


@np.errstate(all="ignore")
def _tidy(age: Floats) -> Floats:
    """To ten digits, in which 0.3 − 0.1 and 0.2 agree."""
    grain = 10.0 ** (9 - np.floor(np.log10(np.abs(age))))
    return np.where(np.isfinite(age * grain), np.round(age * grain) / grain, age)
