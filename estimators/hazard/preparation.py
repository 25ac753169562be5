"""Setting up a fit: the cars to learn from, the covariates worth trying, and a first estimate."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from estimators.arrays import Floats, Ints
from estimators.forecasting.relativities import Relativities, fit_relativities
from estimators.hazard.age_grid import AgeGrid
from estimators.hazard.episodes import Episodes, RepairEffect
from estimators.hazard.estimation import Estimate
from estimators.hazard.exposure import Sample
from estimators.hazard.model import HazardModel
from estimators.hazard.parameters import Layout, Term
from estimators.hazard.quasirandom import uniforms
from estimators.hazard.unknown_ages import classes_reaching, likelihood_of_gaps

# Of the cars that failed, and as many again of those that never did.
_MOST_EPISODES = 20_000
_MOST_STRATA, _FAILURES_FOR_A_SHAPE = 8, 100
_FEWEST_REPAIRED = 4
_LEAST_CLASS_DEVIATION = 0.1
# How far beyond the ages seen a trend in the hazard is followed.
_EXTRAPOLATION = 2.0


@dataclass(frozen=True)
class Problem:
    sample: Sample
    start: Estimate
    """One Weibull law, fitted to every failure."""
    candidates: frozenset[Term]
    stratum_of_cohort: Ints
    columns: tuple[slice | None, ...]
    """Where each factor's classes lie among the parameters, if it is tried."""

    @classmethod
    def of(
        cls, episodes: Episodes, plain: HazardModel, cycle_survival: Floats, *, by_cohort: bool
    ) -> "Problem":
        episodes, weight = _case_cohort(episodes)
        cars, failures = episodes.cars, episodes.by_car(episodes.failed)
        stratum_of_cohort = _strata(np.bincount(cars.cohort, failures, plain.curve_of_cohort.size))
        stratum_of_cohort *= by_cohort
        sample = Sample(episodes, weight, stratum_of_cohort[cars.cohort], _classes(episodes, []))
        gaps = likelihood_of_gaps(episodes, cycle_survival)
        layout = _layout(
            episodes, plain, gaps, np.bincount(sample.stratum, failures) / failures.sum()
        )
        start = _first_estimate(layout, sample, plain.repair)

        deviations = _screened(start, sample)
        has_covariates = bool(deviations)
        if layout.strata > 1:
            deviations = {0: 0.5} | deviations
        sizes = [cars.factors[index].size for index in deviations]
        layout = replace(
            layout,
            class_deviations=np.repeat(list(deviations.values()), sizes),
            cohort_classes=sizes[0] if layout.strata > 1 else 0,
        )
        parameters = layout.prior_mean.copy()
        parameters[: layout.block["classes"].start] = start.parameters[
            : layout.block["classes"].start
        ]
        ends = dict(zip(deviations, layout.block["classes"].start + np.cumsum(sizes), strict=True))
        repaired = np.sum(episodes.failed & episodes.after_failure) >= _FEWEST_REPAIRED
        possible = {
            Term.COVARIATES: has_covariates,
            Term.FLEXIBLE_BASELINE: True,
            Term.COHORT_SHAPES: layout.strata > 1,
        } | dict.fromkeys((Term.REPEATS, Term.REPAIR_EFFECT, Term.FRAILTY), repaired)
        return cls(
            replace(sample, classes=_classes(episodes, list(deviations))),
            replace(start, layout=layout, parameters=parameters),
            frozenset(term for term, is_possible in possible.items() if is_possible),
            stratum_of_cohort,
            tuple(
                slice(ends[index] - factor.size, ends[index]) if index in ends else None
                for index, factor in enumerate(cars.factors)
            ),
        )

    def model(self, estimate: Estimate, errors_of: Sample | None = None) -> HazardModel:
        effects = [None if at is None else estimate.parameters[at] for at in self.columns]
        by_factor = tuple(np.exp(e) if e is not None and e.any() else None for e in effects)
        used = any(each is not None for each in by_factor)
        strata = self.stratum_of_cohort * (Term.COHORT_SHAPES in estimate.terms)
        return estimate.model(strata, Relativities(by_factor) if used else None, errors_of)


def _case_cohort(episodes: Episodes) -> tuple[Episodes, Floats]:
    """A bounded sample with as many failures as can be had, and weights that make up for that."""
    failed = episodes.by_car(episodes.failed) > 0
    rows = np.bincount(failed[episodes.car], minlength=2)
    shares = np.minimum(_MOST_EPISODES / np.maximum(rows, 1), 1.0)
    shares[0] = shares.min()
    rank = np.where(failed, np.cumsum(failed), np.cumsum(~failed))
    kept = uniforms(rank, 0) < shares[failed * 1]
    return episodes.of_cars(kept), np.where(failed[kept], 1.0, shares[1] / shares[0])


def _strata(failures_by_cohort: Floats | Ints) -> Ints:
    """The largest cohorts are numbered from 1, if there are several. The rest are 0."""
    largest = np.argsort(-failures_by_cohort, kind="stable")[:_MOST_STRATA]
    largest = largest[failures_by_cohort[largest] >= _FAILURES_FOR_A_SHAPE]
    strata = np.zeros(failures_by_cohort.size, dtype=np.int64)
    strata[largest] = (1 + np.arange(largest.size)) * (largest.size > 1)
    return strata


def _layout(
    episodes: Episodes, plain: HazardModel, gap_likelihood: Floats, stratum_shares: Floats
) -> Layout:
    gaps = episodes.cars.gap_days
    cycle_days = np.count_nonzero(gap_likelihood > 0.01) * np.isnan(gaps).any()
    longest_gap = max(float(np.nanmax(gaps, initial=0.0)), float(cycle_days), 30.0)
    never_mended = replace(plain.repair, factor=1.0)
    oldest = episodes.virtual_ages(never_mended, np.nan_to_num(gaps, nan=cycle_days / 2))
    oldest_age = _EXTRAPOLATION * max(float(np.quantile(oldest + episodes.days, 0.999)), 30.0)
    at_failure = episodes.virtual_ages(plain.repair, np.nan_to_num(gaps)) + episodes.days
    return Layout(
        AgeGrid.reaching(max(oldest_age, longest_gap + episodes.days.max())),
        typical_age=max(float(np.median(at_failure[episodes.failed])), 1.0),
        oldest_age=oldest_age,
        stratum_shares=stratum_shares,
        gap_classes=classes_reaching(longest_gap),
        gap_likelihood=gap_likelihood,
        class_deviations=np.zeros(0),
        cohort_classes=0,
    )


def _first_estimate(layout: Layout, sample: Sample, repair: RepairEffect) -> Estimate:
    episodes, parameters = sample.episodes, layout.prior_mean.copy()
    parameters[0] = np.log(episodes.failed.sum() / (sample.weight @ episodes.by_car(episodes.days)))
    start = Estimate(layout, frozenset(), repair, parameters, layout.averaging(parameters, repair))
    return start.fitted(sample, rounds=4)


def _screened(start: Estimate, sample: Sample) -> dict[int, float]:
    """The factors that explain more than chance, each with the spread of its log relativities."""
    episodes, (row, first, last, _) = sample.episodes, sample.pieces
    by_piece = start.on(sample).expected(start.parameters, row, first, last)
    expected = np.bincount(episodes.car[row], by_piece, sample.weight.size)
    observed = episodes.by_car(episodes.failed)
    # Failures that cluster on cars, and cars that stand for several, are weaker evidence.
    dispersion = max(np.sum((sample.weight * (observed - expected)) ** 2) / observed.sum(), 1.0)
    factors = episodes.cars.factors
    found = fit_relativities(observed / dispersion, sample.weight * expected / dispersion, factors)
    return {
        index: max(float(np.log(relativity).std()), _LEAST_CLASS_DEVIATION)
        for index, relativity in enumerate(found.by_factor)
        if relativity is not None
    }


def _classes(episodes: Episodes, indices: list[int]) -> sparse.csr_array:
    factors, cars = [episodes.cars.factors[index] for index in indices], len(episodes.cars)
    firsts = np.cumsum([0, *(factor.size for factor in factors)])
    columns = np.array([factor.classes for factor in factors], dtype=np.int64).reshape(-1, cars).T
    bounds = len(factors) * np.arange(cars + 1)
    cells = (np.ones(columns.size), (columns + firsts[:-1]).ravel(), bounds)
    return sparse.csr_array(cells, (cars, firsts[-1]))
