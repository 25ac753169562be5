"""The log-likelihood of any family, with its first two derivatives in log scale."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.fitting.coordinates import to_shape
from estimators.fitting.points import Points, interpolation_error
from estimators.fitting.runs import Block
from estimators.fitting.sample import Sample
from estimators.laws import LifeLaw

# A multiple of every node count, so that no block cuts through a compressed cohort.
_BLOCK_ROWS = 360 * 32
# Over a narrower interval S(a) − S(b) cancels, while density × width is right to nine digits.
_NARROWEST_INTERVAL = 1e-4

_REMOTE = -1e3

_Terms = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class Likelihood:
    """Σ log f(failure) + Σ log S(survivor) − Σ log S(entry) + Σ log(S(lower) − S(upper)).

    Ages and scales are relative to each cohort's oldest age, so no result depends on the unit of
    time. Adding `offset` gives the log-likelihood in the sample's own unit.
    """

    failures: Points
    survivors: Points
    entries: Points
    lower_ends: Points
    upper_ends: Points
    failure_count: Floats
    offset: Floats

    @classmethod
    def of(cls, sample: Sample) -> "Likelihood":
        exact, vague = sample.failure_rows, sample.failure_rows[:0]
        offset = np.zeros(len(sample.groups))
        lower = sample.time if sample.failed_after is None else sample.failed_after
        if sample.failed_after is not None:
            width = sample.time[exact] - lower[exact]
            wide = width > _NARROWEST_INTERVAL * sample.time[exact]
            exact, vague, width = exact[~wide], exact[wide], width[~wide]
            log_width = np.log(np.where(width > 0, width, 1.0))
            weight = 1.0 if sample.weight is None else sample.weight[exact]
            offset = sample.runs.keeping(exact).sum(weight * log_width)
        lower_ends, upper_ends = _merge_ties(
            Points.of(sample, lower, vague), Points.of(sample, sample.time, vague)
        )
        return cls(
            failures=Points.of(sample, sample.central_time, exact),
            survivors=Points.of(sample, sample.time, np.flatnonzero(~sample.failed)),
            entries=late_entries(sample),
            lower_ends=lower_ends,
            upper_ends=upper_ends,
            failure_count=sample.failures,
            offset=offset - sample.count(exact) * np.log(sample.oldest_age),
        )

    def compress(self, nodes: int) -> "Likelihood":
        return replace(
            self,
            failures=self.failures.compress(nodes),
            survivors=self.survivors.compress(nodes),
            entries=self.entries.compress(nodes),
        )

    def at(
        self, family: type[LifeLaw], cohorts: Ints, log_shape: Floats, log_scale: Floats
    ) -> Floats:
        """The value, slope and curvature in log scale, as an array (3, cohorts)."""
        total = partial(_total, family, cohorts, log_shape, log_scale)
        return (
            total(_failure_terms, self.failures)
            + total(_survivor_terms, self.survivors)
            - total(_survivor_terms, self.entries)
            + total(_interval_terms, self.lower_ends, self.upper_ends)
        )

    def expected_failures(
        self, family: type[LifeLaw], cohorts: Ints, log_shape: Floats, log_scale: Floats
    ) -> Floats:
        """The cumulative hazard that the spells ran through, and two derivatives as in `at`."""
        total = partial(_total, family, cohorts, log_shape, log_scale)
        halves = total(_survivor_terms, self.lower_ends) + total(_survivor_terms, self.upper_ends)
        exits = total(_survivor_terms, self.failures) + total(_survivor_terms, self.survivors)
        return total(_survivor_terms, self.entries) - exits - halves / 2

    @np.errstate(all="ignore")
    def compression_error(
        self, family: type[LifeLaw], cohorts: Ints, log_shape: Floats, log_scale: Floats
    ) -> Floats:
        """An estimate from above of what compression changes in the value at these parameters."""
        error = np.zeros(len(cohorts))
        for points, term in (
            (self.failures, family.log_density),
            (self.survivors, family.log_survival),
            (self.entries, family.log_survival),
        ):
            which = np.flatnonzero(points.compressed[cohorts] & np.isfinite(log_shape + log_scale))
            if which.size and points.weight is not None:
                rows = points.runs.rows_of(cohorts[which]).reshape(len(which), -1)
                law = family(to_shape(family, log_shape[which, None]))
                values = term(law, np.exp(points.log_age[rows] - log_scale[which, None]))
                error[which] += points.weight[rows].sum(axis=1) * interpolation_error(values)
        return error


def late_entries(sample: Sample) -> Points:
    if sample.entry is None:
        return Points.of(sample, sample.time, np.arange(0))
    return Points.of(sample, sample.entry, np.flatnonzero(sample.entry > 0))


def _merge_ties(lower: Points, upper: Points) -> tuple[Points, Points]:
    """Equal intervals as one weighted row. Logs dated by month have few distinct ones."""
    owner = upper.runs.spread(upper.runs.cohorts)
    # Any key that keeps cohorts apart and brings equal pairs together will do.
    order = np.argsort(owner + (np.exp(upper.log_age) + 0.618 * np.exp(lower.log_age)) / 2)
    columns = owner[order], lower.log_age[order], upper.log_age[order]
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    firsts = np.flatnonzero(is_new)
    weight = np.add.reduceat(upper.weighted(np.ones(len(order)))[order], firsts)
    merged = partial(Points, upper.runs.keeping(firsts), weight=weight, compressed=upper.compressed)
    return merged(columns[1][firsts]), merged(columns[2][firsts])


def _total(
    family: type[LifeLaw],
    cohorts: Ints,
    log_shape: Floats,
    log_scale: Floats,
    terms: Callable[..., _Terms],
    *ends: Points,
) -> Floats:
    def sums(block: Block) -> list[Floats]:
        # Cohorts of one length form a matrix, which needs each law's constants only once.
        even = block.lengths.min() == block.lengths.max()
        owners = (block.owners if even else block.owners.repeat(block.lengths))[:, None]
        shift = log_scale[owners]
        log_z = (points.log_age[block.rows].reshape(len(owners), -1) - shift for points in ends)
        parts = terms(family(shape[owners]), shift, *log_z)
        return [block.sum(ends[0].weighted(part.ravel(), block)) for part in parts]

    if not ends[0].log_age.size:
        return np.zeros((3, len(cohorts)))
    shape = to_shape(family, log_shape)
    return ends[0].runs.total(sums, 3, cohorts, _BLOCK_ROWS)


def _failure_terms(law: LifeLaw, log_scale: Floats, log_z: Floats) -> _Terms:
    z = np.exp(log_z)
    elasticity = law.density_elasticity(z)
    return law.log_density(z) - log_scale, -1 - elasticity, law._elasticity_slope(z, elasticity)


def _survivor_terms(law: LifeLaw, _log_scale: Floats, log_z: Floats) -> _Terms:
    z = np.exp(log_z)
    log_survival = law.log_survival(z)
    flow, bend = _flow(law, z, log_survival)
    if log_survival.min() < _REMOTE:
        # So far out, density ÷ survival has lost the digits that the law's own hazard keeps.
        flow = np.where(log_survival < _REMOTE, z * law.hazard(z), flow)
        bend = np.where(flow > 0, -flow * (1 + law.density_elasticity(z)), 0.0)
    return log_survival, flow, bend - flow**2


def _interval_terms(law: LifeLaw, _log_scale: Floats, *log_ends: Floats) -> _Terms:
    lower, upper = np.exp(log_ends)
    log_survival = law.log_survival(lower)
    log_chance = log_survival + np.log(-np.expm1(law.log_survival(upper) - log_survival))
    flow_in, bend_in = _flow(law, lower, log_chance)
    flow_out, bend_out = _flow(law, upper, log_chance)
    slope = flow_in - flow_out
    return log_chance, slope, bend_in - bend_out - slope**2


def _flow(law: LifeLaw, z: Floats, log_chance: Floats) -> tuple[Floats, Floats]:
    """The first two derivatives of S in log scale, each divided by a chance."""
    flow = np.where(z > 0, z * np.exp(law.log_density(z) - log_chance), 0.0)
    return flow, np.where(flow > 0, -flow * (1 + law.density_elasticity(z)), 0.0)
