"""The log-rank test: whether groups fail alike at every age."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from estimators.arrays import Floats, Ints
from estimators.diagnostics.empirical import kaplan_meier
from estimators.diagnostics.innermost import Innermost
from estimators.diagnostics.risk_sets import RiskSets
from estimators.diagnostics.turnbull import Turnbull
from estimators.fitting.columns import coded_labels, numbers_of
from estimators.fitting.result import NO_FAILURES, OK
from estimators.fitting.runs import Runs
from estimators.fitting.sample import Sample

NOTHING_TO_COMPARE = "nothing to compare"
_CELLS_AT_ONCE = 1 << 21


class LogRank(NamedTuple):
    """One test, or one for each label of `within`.

    Attributes:
        tests: The labels of `within`, sorted. The next four have one element for each.
        status: "ok", "no failures", or "nothing to compare" where no two groups were at risk
            together when a part failed.
        statistic: χ².
        degrees_of_freedom: One less than the groups that could be compared.
        p_value: The chance of so large a difference if the groups fail alike.
        groups: The labels compared, sorted.
        observed: The failures, as an array (tests, groups).
        expected: Those that each group would have had at the common hazard.
    """

    tests: NDArray[Any]
    status: NDArray[np.str_]
    statistic: Floats
    degrees_of_freedom: Ints
    p_value: Floats
    groups: NDArray[Any]
    observed: Floats
    expected: Floats


def log_rank(
    time: ArrayLike,
    event: ArrayLike,
    group: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    failed_after: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    within: ArrayLike | None = None,
) -> LogRank:
    """Test whether the groups share one survival curve. The columns are those of `fit`.

    With `failed_after` it is Peto's test on the scores of Turnbull's estimate, which takes the
    groups to be inspected alike.

    Args:
        group: The labels to compare.
        strata: Labels within which alone parts are compared, such as the car's model. The strata
            add up to one test.
        within: Labels that each get a test of their own, such as the component.
    """
    count = len(numbers_of("time", time, None))
    groups, compared = coded_labels(group, count, "group")
    tests, test = coded_labels(within, count, "within")
    layers, layer = coded_labels(strata, count, "strata")
    cells, pool = np.unique(test * len(layers) + layer, return_inverse=True)
    sample = Sample.of(
        time,
        event,
        entry=entry,
        weight=weight,
        group=pool * len(groups) + compared,
        failed_after=failed_after,
    )
    # The sample has a cohort for each group in each pool: one stratum of one test.
    pool_of, group_of = np.divmod(sample.groups, len(groups))
    bounds = np.searchsorted(pool_of, np.arange(len(cells) + 1))
    pooled = replace(sample, groups=cells, runs=Runs(sample.runs.offsets[bounds]))
    cohort_at = np.full((len(cells), len(groups)), -1)
    cohort_at[pool_of, group_of] = sample.runs.cohorts
    observed = np.append(sample.failures, 0.0)[cohort_at]
    scores = _mantel if sample.failed_after is None else _peto
    expected, covariance = scores(sample, pooled, cohort_at)

    firsts = np.searchsorted(cells // len(layers), np.arange(len(tests)))
    observed, expected, covariance = (
        np.add.reduceat(part, firsts) for part in (observed, expected, covariance)
    )
    spread, directions = np.linalg.eigh(covariance)
    counted = spread > 1e-10 * np.maximum(spread[:, -1:], observed.sum(axis=1, keepdims=True))
    excess = np.einsum("tg,tgd->td", observed - expected, directions)
    freedom = counted.sum(axis=1)
    statistic = (excess**2 / np.where(counted, spread, np.inf)).sum(axis=1)
    statistic[freedom == 0] = np.nan
    faults = [observed.sum(axis=1) == 0, freedom == 0]
    status = np.select(faults, [NO_FAILURES, NOTHING_TO_COMPARE], OK)
    p_value = special.chdtrc(np.maximum(freedom, 1), statistic)
    return LogRank(tests, status, statistic, freedom, p_value, groups, observed, expected)


def _mantel(sample: Sample, pooled: Sample, cohort_at: Ints) -> tuple[Floats, Floats]:
    """Each pool's expected failures, and their hypergeometric covariance."""
    risk_sets, (pools, groups) = RiskSets(sample), cohort_at.shape
    together = RiskSets(pooled)
    steps, age = together.steps, together.exact_ages()
    expected, covariance = np.zeros((pools, groups)), np.zeros((pools, groups, groups))
    stride = max(_CELLS_AT_ONCE // (groups if pools == 1 else groups**2), 1)
    for first in range(0, len(age), stride):
        rows = slice(first, first + stride)
        pool, failures, total = steps.cohort[rows], steps.failures[rows], steps.at_risk[rows]
        cohort = cohort_at[pool].T
        share = risk_sets.at_risk(np.maximum(cohort, 0), age[rows]) * (cohort >= 0) / total
        spread = failures * np.minimum((total - failures) / np.maximum(total - 1, 1e-9), 1.0)
        heads = np.flatnonzero(np.diff(pool, prepend=-1))
        expected[pool[heads]] += np.add.reduceat(share * failures, heads, axis=1).T
        if pools == 1:
            covariance -= (share * spread) @ share.T
        else:
            covariance[pool[heads]] -= np.add.reduceat(share * spread * share[:, None], heads, 2).T
    # Each row of the covariance sums to zero, as the failures' total is given.
    np.einsum("pii->pi", covariance)[:] -= covariance.sum(axis=2)
    return expected, covariance


@np.errstate(divide="ignore", invalid="ignore")
def _peto(sample: Sample, pooled: Sample, cohort_at: Ints) -> tuple[Floats, Floats]:
    """Each spell scores its failure less the hazard that it ran, under the pooled estimate."""
    steps = Turnbull(Innermost.of(pooled)).steps
    pool = pooled.runs.spread(pooled.runs.cohorts)
    # Complex numbers sort by pool and then by age.
    places, survival = steps.cohort + 1j * steps.age, np.append(1.0, kaplan_meier(steps))

    def surviving(age: Floats) -> Floats:
        reached = np.searchsorted(places, pool + 1j * age, side="right")
        return np.where(reached > steps.runs.offsets[pool], survival[reached], 1.0)

    lower = np.asarray(sample.failed_after)
    before = surviving(np.where(sample.failed & (lower == sample.time), lower * (1 - 1e-10), lower))
    after = surviving(sample.time * (1 + 1e-10)) * sample.failed
    score = (special.xlogy(before, before) - special.xlogy(after, after)) / (before - after)
    if sample.entry is not None:
        score -= np.log(surviving(sample.entry))
    # Beyond a curve's fall to zero, late entrants cannot be scored.
    weight = np.isfinite(score) * (1.0 if sample.weight is None else sample.weight)
    score = np.where(weight > 0, score, 0.0)

    def per_group(per_row: Floats) -> Floats:
        return np.append(sample.runs.sum(weight * per_row), 0.0)[cohort_at]

    parts, sums = per_group(np.ones(len(score))), per_group(score)
    total = np.maximum(parts.sum(axis=1, keepdims=True), 1e-300)
    mean = sums.sum(axis=1, keepdims=True) / total
    scatter = (per_group(score**2).sum(axis=1, keepdims=True) - total * mean**2)[..., None]
    shuffled = parts[:, None] * (np.eye(parts.shape[1]) - (parts / total)[..., None])
    covariance = scatter / np.maximum(total - 1, 1)[..., None] * shuffled
    return np.append(sample.failures, 0.0)[cohort_at] - (sums - parts * mean), covariance
