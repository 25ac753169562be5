"""Choosing the model's terms: each enters only if it predicts held-out cars' failures better."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats
from estimators.hazard.episodes import Episodes
from estimators.hazard.estimation import Estimate
from estimators.hazard.exposure import Sample
from estimators.hazard.model import HazardModel
from estimators.hazard.parameters import Term
from estimators.hazard.preparation import Problem

LEAST_GAIN = float(np.log(100))
"""The held-out failures must be a hundred times likelier with a term than without it."""
FEWEST_FAILURES = 30
"""With fewer, no term could show that much."""
# With fewer, only repeats could.
_FAILURES_FOR_ALL_TERMS = 100
_FEWEST_FAILED_CARS = 10
# One of these can hide behind another term, so a first failure to help does not rule it out.
_OFTEN_MASKED = {Term.FRAILTY, Term.FLEXIBLE_BASELINE, Term.REPAIR_EFFECT}
# With less of the last year's running at unknown ages, they no longer bear on the choice of law.
_NEGLIGIBLE_UNKNOWN_SHARE = 0.05
_FINAL_ROUNDS = 5
# Lives as regular as this come of a timetable in the logs, not of wear.
_STEEPEST_SHAPE = 20.0

Terms = frozenset[Term]


@dataclass(frozen=True)
class HazardFit:
    model: HazardModel
    failures: int
    """In the histories that it was learnt from."""
    terms: Terms = frozenset()
    gains: Mapping[Term, float] | None = None
    """The held-out log-likelihood with each term that was tried, less that without it."""
    gain_on_plain_law: float = np.nan
    unknown_age_share: float = np.nan
    """Of the failures."""
    shape: float = np.nan
    """Where the refitted baseline is one Weibull law."""

    @property
    def is_one_weibull_law(self) -> bool:
        """Whether it was refitted, and yet each cohort's parts are as the textbook has them."""
        return not self.model.is_plain and self.terms <= {Term.COVARIATES, Term.COHORT_SHAPES}


def fit_hazard(
    episodes: Episodes, plain: HazardModel, cycle_survival: Floats, *, by_cohort: bool
) -> HazardFit:
    """The plain law, unless a model that is fitted to every failure predicts better.

    `cycle_survival` is the chance, by whole days since a planned renewal, that the next has not
    come. `by_cohort` says that the cars' first factor is their cohort.
    """
    failures = int(episodes.failed.sum())
    failed_cars = np.count_nonzero(episodes.by_car(episodes.failed))
    if failures < FEWEST_FAILURES or failed_cars < _FEWEST_FAILED_CARS:
        return HazardFit(plain, failures)
    problem = Problem.of(episodes, plain, cycle_survival, by_cohort=by_cohort)
    few = failures < _FAILURES_FOR_ALL_TERMS
    trials = _CrossValidation(problem, problem.sample, [problem.start] * 2)
    terms, gains = _added(trials, problem.candidates & ({Term.REPEATS} if few else set(Term)))
    # Where cars were built together, wear and the calendar look alike. So age has had first claim,
    # and the months get what is left. A term that only echoed them then goes.
    estimate = trials.fitted_to_all(terms)
    sample = estimate.levelled(problem.sample)
    if sample.level:
        trials = _CrossValidation(problem, sample, trials.fits[terms])
    terms = _pruned(trials, terms, gains)

    share, matter = _unknown_ages(problem)
    # The plain law has not learnt from unknown ages, so where they matter it is no rival.
    gain = np.nan if matter and not few else trials.gain_on(plain, terms)
    if gain < LEAST_GAIN:
        return HazardFit(plain, failures, frozenset(), gains, gain, share)
    if terms != estimate.terms:
        estimate = trials.fitted_to_all(terms)
    estimate = estimate.with_repair(estimate.repair).fitted(sample, _FINAL_ROUNDS, settled=0.5)
    shape = 1 + float(estimate.parameters[1])
    if abs(shape) > _STEEPEST_SHAPE:
        return HazardFit(plain, failures)
    one_law = np.nan if Term.FLEXIBLE_BASELINE in terms else shape
    return HazardFit(problem.model(estimate, sample), failures, terms, gains, gain, share, one_law)


def _unknown_ages(problem: Problem) -> tuple[float, bool]:
    """Their share of the failures, and whether enough parts have lately run at them to matter."""
    episodes, unseen = problem.sample.episodes, problem.start.on(problem.sample).exposure.unseen
    last_year = np.maximum(episodes.stop - episodes.stop.max() + 365, 0.0)
    lately = problem.sample.weight[episodes.car] * np.minimum(last_year, episodes.days)
    matter = lately @ unseen > _NEGLIGIBLE_UNKNOWN_SHARE * lately.sum()
    return float(np.mean(unseen[episodes.failed])), bool(matter)


def _added(trials: "_CrossValidation", candidates: Terms) -> tuple[Terms, dict[Term, float]]:
    """The most telling term is added, until none tells."""
    terms: Terms = frozenset()
    gains: dict[Term, float] = {}
    # Own shapes bring own scales with them, so the covariates must have had their turn first.
    hopeful = set(candidates) - {Term.COHORT_SHAPES}
    while hopeful:
        gains |= {term: trials.gain(term, terms) for term in sorted(hopeful)}
        best = max(sorted(hopeful), key=gains.__getitem__)
        if gains[best] < LEAST_GAIN:
            break
        terms |= {best}
        hopeful = {term for term in hopeful if gains[term] > 0} | (_OFTEN_MASKED & candidates)
        hopeful -= terms
    if Term.COHORT_SHAPES in candidates:
        gains[Term.COHORT_SHAPES] = trials.gain(Term.COHORT_SHAPES, terms)
        terms |= {Term.COHORT_SHAPES} if gains[Term.COHORT_SHAPES] >= LEAST_GAIN else set()
    return terms, gains


def _pruned(trials: "_CrossValidation", terms: Terms, gains: dict[Term, float]) -> Terms:
    """Without the terms that others have replaced. Their gains are brought up to date."""
    while terms:
        gains |= {term: trials.gain(term, terms) for term in sorted(terms)}
        worst = min(sorted(terms), key=gains.__getitem__)
        if gains[worst] >= LEAST_GAIN:
            break
        terms -= {worst}
    return terms


class _CrossValidation:
    """Two halves of the cars, each scored by a fit to the other."""

    def __init__(self, problem: Problem, sample: Sample, starts: list[Estimate]) -> None:
        self._problem, self._sample, self._setting = problem, sample, problem.start.repair
        # The cars that failed are dealt out in turn, so that neither half is left without.
        failed = sample.episodes.by_car(sample.episodes.failed) > 0
        even = np.where(failed, np.cumsum(failed), np.cumsum(~failed)) % 2 == 0
        self._halves = [sample.of_cars(even), sample.of_cars(~even)]
        self.fits: dict[Terms, list[Estimate]] = {}
        self._factors: dict[int, float | None] = {}
        """The last found in each of Kijima's models, where the next search starts."""
        self._scores: dict[Terms, float] = {}
        pairs = zip(starts, self._halves, strict=True)
        self._keep(starts[0].terms, [start.fitted(half) for start, half in pairs])

    def gain(self, term: Term, others: Terms) -> float:
        gain = self._held_out(others | {term}, others) - self._held_out(others - {term}, others)
        slight = all(fit.is_negligible(term, self._setting) for fit in self.fits[others | {term}])
        return min(gain, 0.0) if slight else gain

    def gain_on(self, plain: HazardModel, terms: Terms) -> float:
        """At known ages. The plain law has seen every car, which tilts a close call its way."""
        gain = 0.0
        for fit, other in zip(self.fits[terms], self._halves[::-1], strict=True):
            model, episodes = self._problem.model(fit), other.episodes
            weight = other.weight[episodes.car] * (model.states(episodes).curve < fit.layout.strata)
            gain += _score(model, other, weight) - _score(plain, other, weight)
        return gain

    def fitted_to_all(self, terms: Terms) -> Estimate:
        start = self.fits[terms][0]
        if Term.REPAIR_EFFECT not in terms:
            return start.fitted(self._sample)
        models = sorted({fit.repair.model for fit in self.fits[terms]})
        start = start.fitted(self._sample)
        fits = (start.with_best_repair(self._sample, model) for model in models)
        return max(fits, key=lambda each: each.log_posterior)

    def _held_out(self, terms: Terms, near: Terms) -> float:
        if terms not in self._scores:
            starts = zip(self.fits[near], self._halves, strict=True)
            self._keep(terms, [self._fitted(terms, start, half) for start, half in starts])
        return self._scores[terms]

    def _fitted(self, terms: Terms, near: Estimate, half: Sample) -> Estimate:
        start = near.with_terms(terms)
        if Term.REPAIR_EFFECT in terms - near.terms:
            return self._with_repair_effect(start, half)
        if Term.REPAIR_EFFECT in near.terms - terms:
            start = start.with_repair(self._setting)
        return start.fitted(half)

    def _with_repair_effect(self, start: Estimate, half: Sample) -> Estimate:
        fits = [start]
        for model in (2, 1):
            fits.append(start.with_best_repair(half, model, self._factors.get(model)))
            gain = fits[-1].log_posterior - start.log_posterior
            self._factors[model] = fits[-1].repair.factor if gain > LEAST_GAIN else None
        return max(fits, key=lambda each: each.log_posterior)

    def _keep(self, terms: Terms, fits: list[Estimate]) -> None:
        self.fits[terms] = fits
        self._scores[terms] = sum(
            float(half.weight @ fit.on(half).by_car(fit.parameters))
            for fit, half in zip(fits, self._halves[::-1], strict=True)
        )


def _score(model: HazardModel, sample: Sample, weight: Floats) -> float:
    """The episodes' log-likelihood, with the hazard scaled to their total as a level would."""
    episodes, (row, start, stop, level) = sample.episodes, sample.pieces
    states, failed = model.states(episodes), np.flatnonzero(episodes.failed)
    rise = level * model.expected(states, row, start, stop)
    scale = weight[failed].sum() / max(weight[row] @ rise, 1e-9)
    _, hazard = model.ahead(states.take(failed)).with_hazard(episodes.days[failed].clip(0.25))
    return float(weight[failed] @ np.log(scale * hazard + 1e-12))
