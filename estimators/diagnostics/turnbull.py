"""Turnbull's estimate: the most likely survival curve for failures known only by intervals.

The curve can fall only within the innermost intervals, or steps. With λ the rise of the cumulative
hazard at each step, and n the parts known to have survived it, the log-likelihood is

    −Σ n·λ + Σ over failures of w·log(1 − exp(−Σ λ within the failure's interval))

which is concave in λ, late entry included. It is climbed by Wellner and Zhan's hybrid: an EM step,
then a step of the iterative convex minorant. All groups move at once.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import isotonic_regression

from estimators.arrays import Bools, Floats, Ints
from estimators.diagnostics.innermost import Innermost
from estimators.diagnostics.risk_sets import Steps
from estimators.fitting.runs import Runs

_MOST_ROUNDS = 2_000
# No step's score may exceed this share of the parts that survived it.
_TOLERANCE = 1e-7
_LEAST_RISE = 1e-9
# Stands in for an infinite rise where failures are shared out among the steps.
_CERTAIN = 12.0
_MOST_INVERTED = 4_096
# The information takes the steps that fall as given. Their choice adds this share to the variance,
# times the share of steps that stay flat; found by simulating irregular inspections.
_CHOICE_OF_STEPS = 0.45


class Turnbull:
    """The estimate at the steps where it falls. `converged` has one element for each group."""

    def __init__(self, innermost: Innermost, tolerance: float = _TOLERANCE) -> None:
        self._innermost = innermost
        # Where nobody is known to have survived a step, all fail there.
        self._final = innermost.survivors <= 0
        finals = np.append(0, np.cumsum(self._final))
        kept = finals[innermost.first] == finals[innermost.past]
        self._likelihood = whole = _Likelihood(
            innermost.runs,
            innermost.survivors,
            innermost.first[kept],
            innermost.past[kept],
            innermost.weight[kept],
        )
        self._rise, self.converged = _maximum(whole, tolerance)
        self._falls = self._final | (self._rise > _LEAST_RISE)
        rows = np.flatnonzero(self._falls)
        self.age_from = innermost.age_from[rows]

    @cached_property
    @np.errstate(all="ignore")
    def steps(self) -> Steps:
        """Expected failures and parts at risk, whose ratio is the hazard."""
        data, rise = self._innermost, np.where(self._final, _CERTAIN, self._rise)
        whole = _Likelihood(data.runs, data.survivors, data.first, data.past, data.weight)
        hazard = np.where(self._final, 1.0, -np.expm1(-rise))
        at_risk = np.maximum(whole.expected(rise)[1], 1e-300)
        steps = Steps(data.runs, whole.cohort, data.age, hazard * at_risk, at_risk)
        return steps.keeping(np.flatnonzero(self._falls))

    @np.errstate(all="ignore")
    def variance(self, after: Floats) -> Floats:
        """Of the cumulative hazard since the ages `after`, by the inverse of the information.

        Where no interval spans two falls, that is Greenwood's formula. It is NaN for a group with
        overlapping intervals and more falls than can be inverted.
        """
        whole, steps = self._likelihood, self.steps
        place = np.append(0, np.cumsum(self._falls))
        first, past = place[whole.first], place[whole.past]
        odds = 1 / np.expm1(whole.within(self._rise))
        information = whole.weight * odds * (1 + odds)
        counted = (steps.age > after[steps.cohort]) & ~self._final[self._falls]
        alone = np.bincount(first, information, len(counted))
        variance = steps.running_sum(np.where(counted & (alone > 0), 1 / alone, 0.0))

        owner, lengths = whole.cohort[whole.first], steps.runs.lengths
        overlaps = np.bincount(owner, past - first > 1, len(lengths)) > 0
        variance[overlaps[steps.cohort]] = np.nan
        overlaps &= lengths <= _MOST_INVERTED
        sizes = 2 ** np.ceil(np.log2(np.maximum(lengths, 1)) * 2).astype(np.int64)
        for size in np.unique(sizes[overlaps]):
            cohorts = np.flatnonzero(overlaps & (sizes == size))
            for lot in np.array_split(cohorts, min(1 + size * len(cohorts) // 2**22, len(cohorts))):
                rows = np.flatnonzero(np.isin(owner, lot))
                offset = steps.runs.offsets[owner[rows]]
                slot, width = np.searchsorted(lot, owner[rows]), lengths[lot].max()
                # The information between two falls sums the intervals that span them both.
                matrix = np.zeros((len(lot), width, width))
                ends = slot, first[rows] - offset, past[rows] - offset - 1
                np.add.at(matrix, ends, information[rows])
                matrix = np.triu(matrix.cumsum(axis=1)[..., ::-1].cumsum(axis=2)[..., ::-1])
                variance[steps.runs.rows_of(lot)] = _cumulative_variance(
                    matrix, np.arange(width) < lengths[lot, None], counted[steps.runs.rows_of(lot)]
                )
        flat = 1 - lengths / np.maximum(self._innermost.runs.lengths, 1)
        return np.asarray(variance * (1 + _CHOICE_OF_STEPS * flat * overlaps)[steps.cohort])


def _cumulative_variance(upper: Floats, present: Bools, counted: Bools) -> Floats:
    diagonal = np.einsum("cii->ci", upper)
    diagonal[:] = np.where(diagonal > 0, diagonal * (1 + 1e-12), 1.0)
    covariance = np.linalg.inv(upper + np.triu(upper, 1).swapaxes(1, 2))
    mask = np.zeros(present.shape)
    mask[present] = counted
    covariance *= mask[:, :, None] * mask[:, None, :]
    return np.asarray(np.einsum("cii->ci", covariance.cumsum(axis=1).cumsum(axis=2))[present])


@dataclass(frozen=True)
class _Likelihood:
    """Failure r lies in the steps from `first[r]` up to, but not at, `past[r]`."""

    runs: Runs
    survivors: Floats
    first: Ints
    past: Ints
    weight: Floats

    @cached_property
    def cohort(self) -> Ints:
        return self.runs.spread(self.runs.cohorts)

    @cached_property
    def is_first(self) -> Bools:
        return np.asarray(self.runs.places == 0)

    def following(self, per_step: Floats) -> Floats:
        """The value at the group's next step, and 0 after its last."""
        return np.concatenate([per_step[1:] * ~self.is_first[1:], [0.0]])

    def only(self, cohorts: Bools) -> "_Likelihood":
        steps = cohorts[self.cohort]
        place, rows = np.append(0, np.cumsum(steps)), steps[self.first]
        runs = Runs.of_lengths(self.runs.lengths[cohorts])
        ends = place[self.first[rows]], place[self.past[rows]]
        return _Likelihood(runs, self.survivors[steps], *ends, self.weight[rows])

    def within(self, rise: Floats) -> Floats:
        total = np.concatenate([[0.0], rise.cumsum()])
        return np.asarray(np.maximum(total[self.past] - total[self.first], 0.0))

    def spanning(self, per_failure: Floats) -> Floats:
        """At each step, the sum over the failures whose interval holds it."""
        changes = self.at(self.first, per_failure) - self.at(self.past, per_failure)
        return np.asarray(np.cumsum(changes))

    def at(self, step: Ints, per_failure: Floats) -> Floats:
        return np.bincount(step, per_failure, len(self.survivors) + 1)[:-1].astype(float)

    def value(self, rise: Floats) -> Floats:
        failed = self.weight * np.log(-np.expm1(-self.within(rise)))
        return self.runs.sum(self.at(self.first, failed) - self.survivors * rise)

    def score(self, rise: Floats) -> Floats:
        return self.spanning(self.weight / np.expm1(self.within(rise))) - self.survivors

    def expected(self, rise: Floats) -> tuple[Floats, Floats]:
        """The failures at each step and the parts at risk there, given the data and this curve."""
        before = np.minimum(self.runs.running_sum(rise) - rise, 600)
        share = self.weight * np.exp(before[self.first]) / -np.expm1(-self.within(rise))
        failures = np.maximum(self.spanning(share) * np.exp(-before) * -np.expm1(-rise), 0.0)
        waiting = np.cumsum(self.at(self.first, self.weight) - failures)
        return failures, self.survivors + failures + np.maximum(waiting, 0.0)


@np.errstate(all="ignore")
def _maximum(likelihood: _Likelihood, tolerance: float) -> tuple[Floats, Bools]:
    # Failures spread evenly over their steps are already the answer where each has only one.
    even = likelihood.spanning(likelihood.weight / (likelihood.past - likelihood.first))
    covered = likelihood.spanning(np.ones(len(likelihood.first))) > 0
    rise = np.where(covered, np.log1p(even / likelihood.survivors), 0.0)
    result, converged = rise.copy(), np.zeros(len(likelihood.runs.cohorts), dtype=bool)
    steps, cohorts = np.arange(len(rise)), likelihood.runs.cohorts
    for _ in range(_MOST_ROUNDS):
        score = likelihood.score(rise) / np.maximum(likelihood.survivors, 1e-300)
        miss = np.where(rise > _LEAST_RISE, np.abs(score), score) * (likelihood.survivors > 0)
        going = ~(likelihood.runs.reduce(np.maximum, miss, 0.0) < tolerance)
        result[steps], converged[cohorts] = rise, ~going
        if not going.any():
            break
        if not going.all():
            kept = going[likelihood.cohort]
            likelihood, cohorts = likelihood.only(going), cohorts[going]
            steps, rise = steps[kept], rise[kept]
        rise = _expectation_step(likelihood, *_minorant_step(likelihood, rise))
    return result, converged


def _expectation_step(likelihood: _Likelihood, rise: Floats, height: Floats) -> Floats:
    failures, at_risk = likelihood.expected(rise)
    moved = np.where(likelihood.survivors > 0, -np.log1p(-failures / at_risk), 0.0)
    # Under deep late entry the expectations can be lost to rounding.
    moved[~np.isfinite(moved)] = 0.0
    is_sound = likelihood.value(moved) >= height * (1 + 1e-13)
    return np.where(is_sound[likelihood.cohort], moved, rise)


def _minorant_step(likelihood: _Likelihood, rise: Floats) -> tuple[Floats, Floats]:
    """Newton's step on the cumulative hazard with the diagonal curvature, kept rising."""
    runs, cohort = likelihood.runs, likelihood.cohort
    is_first, following = likelihood.is_first, likelihood.following
    score, odds = likelihood.score(rise), 1 / np.expm1(likelihood.within(rise))
    slope = score - following(score)
    information = likelihood.weight * odds * (1 + odds)
    curvature = likelihood.at(likelihood.past - 1, information)
    curvature += following(likelihood.at(likelihood.first, information))
    curvature = np.maximum(curvature, np.abs(slope) / 2 + 1e-9)
    level = runs.running_sum(rise)
    # Lifting each group above the one before lets a single isotonic regression serve them all.
    room = runs.reduce(np.maximum, level, 0.0) + 5
    lift = (np.cumsum(room) - room)[cohort]
    target = isotonic_regression(level + slope / curvature + lift, weights=curvature).x
    target = np.maximum(target - lift, 0.0)
    target[1:] -= target[:-1] * ~is_first[1:]
    move = np.maximum(target, 0.0) - rise
    move[likelihood.survivors <= 0] = 0.0

    height, length = likelihood.value(rise), np.ones(len(runs.cohorts))
    for _ in range(12):
        reached = likelihood.value(rise + length[cohort] * move)
        worse = ~(reached >= height * (1 + 1e-13))
        if not worse.any():
            break
        length[worse] /= 2
    return rise + np.where(worse, 0.0, length)[cohort] * move, np.where(worse, height, reached)
