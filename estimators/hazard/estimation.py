"""Fitting one choice of terms, and turning the parameters into a model."""

from collections.abc import Set
from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.forecasting.relativities import Relativities
from estimators.hazard.baseline import AGES, Baseline
from estimators.hazard.calendar import PastLevel
from estimators.hazard.episodes import RepairEffect, cut
from estimators.hazard.exposure import Sample
from estimators.hazard.likelihood import Likelihood
from estimators.hazard.model import HazardModel
from estimators.hazard.parameters import Layout, Term
from estimators.hazard.unknown_ages import Averaging

_ERROR_DIRECTIONS = 8
_FACTOR_TOLERANCE, _FIRST_FACTOR_STEP = 0.03, 0.08
_MOST_FACTOR_TRIALS = 9
# In log-likelihood: less is not worth another fit.
_SLIGHT_GAIN = 0.25
# In standard errors. A fit that moves less leaves the unknown ages as they were.
_SETTLED = 3.0
# Within so fine a part of the logs, an episode's hazard may be taken as even.
_CALENDAR_PIECES = 16


@dataclass(frozen=True)
class Estimate:
    layout: Layout
    terms: frozenset[Term]
    repair: RepairEffect
    parameters: Floats
    averaging: Averaging
    log_posterior: float = -np.inf

    def with_terms(self, terms: Set[Term]) -> "Estimate":
        """A start for fitting other terms."""
        parameters, kept = self.layout.prior_mean.copy(), self.layout.free(terms & self.terms)
        parameters[kept] = self.parameters[kept]
        return replace(self, terms=frozenset(terms), parameters=parameters)

    def with_repair(self, repair: RepairEffect) -> "Estimate":
        return replace(
            self, repair=repair, averaging=self.layout.averaging(self.parameters, repair)
        )

    def on(self, sample: Sample) -> Likelihood:
        return Likelihood(self.layout, self.terms, sample, self.repair, self.averaging)

    def fitted(self, sample: Sample, rounds: int = 2, settled: float = _SETTLED) -> "Estimate":
        """The unknown ages depend on the hazard, so the two are fitted by turns."""
        likelihood = self.on(sample)
        parameters, value, moved = likelihood.maximise(self.parameters)
        estimate = replace(self, parameters=parameters, log_posterior=value)
        if rounds == 1 or moved < settled or not likelihood.exposure.unseen.any():
            return estimate
        return estimate.with_repair(self.repair).fitted(sample, rounds - 1, settled)

    def with_best_repair(self, sample: Sample, model: int, hint: float | None = None) -> "Estimate":
        """Kijima's factor by profile likelihood, from an estimate that is fitted to this sample.

        Each trial starts from the nearest so far. The `hint` is where the factor is likely to be.
        """
        own = self.repair
        # At 0 and at 1 the two models agree.
        tried = {own.factor: self} if own.model == model or own.factor in (0, 1) else {}

        def try_at(factor: float) -> None:
            nearest = min([self, *tried.values()], key=lambda e: abs(e.repair.factor - factor))
            tried[factor] = nearest.with_repair(RepairEffect(factor, model)).fitted(sample)

        if hint is not None and hint not in tried:
            try_at(hint)
        while len(tried) < _MOST_FACTOR_TRIALS:
            factor = _next_factor({at: each.log_posterior for at, each in tried.items()})
            if factor is None:
                break
            try_at(factor)
        return max(tried.values(), key=lambda each: each.log_posterior)

    def is_negligible(self, term: Term, setting: RepairEffect) -> bool:
        """Whether a term is too slight to bear on any decision, whatever its evidence."""
        repeats = self.layout.repeats(self.parameters[self.layout.block["repeats"]])
        return {
            Term.REPAIR_EFFECT: abs(self.repair.factor - setting.factor) < _FACTOR_TOLERANCE,
            Term.REPEATS: repeats.total < 0.01,
        }.get(term, False)

    def levelled(self, sample: Sample) -> Sample:
        """The sample, with the level of each month as this estimate leaves it."""
        episodes = sample.episodes
        edges = np.linspace(episodes.start.min(), episodes.stop.max(), _CALENDAR_PIECES + 1)
        row, _, start, stop = cut(episodes.start, episodes.stop, edges)
        began, weight = episodes.start[row], sample.weight[episodes.car[row]]
        expected = self.on(sample).expected(self.parameters, row, start - began, stop - began)
        level = PastLevel.of(episodes, sample.weight, start, stop, weight * expected)
        return replace(sample, level=level)

    def covariance(self, sample: Sample) -> Floats:
        """Of all the parameters, with zeros for those that are not free."""
        free, covariance = self.layout.free(self.terms), np.zeros((self.parameters.size,) * 2)
        covariance[np.ix_(free, free)] = np.linalg.inv(self.on(sample).information(self.parameters))
        return covariance

    def model(
        self, stratum_of_cohort: Ints, covariates: Relativities | None, errors_of: Sample | None
    ) -> HazardModel:
        layout, parameters = self.layout, self.parameters
        hazard = np.exp(layout.log_hazard(layout.band_basis[0], parameters))
        departure = layout.unknown_basis @ parameters[layout.block["unknown"]]
        averaged = departure[:, None] + np.log(self.averaging.weights() @ hazard).reshape(
            -1, hazard.size
        )
        known = layout.log_hazard(layout.basis(AGES), parameters)
        log_hazard = np.concatenate([known, averaged @ layout.bands_to_nodes])
        errors = self._errors(errors_of, hazard) if errors_of else np.zeros((0, *log_hazard.shape))
        repeats = layout.repeats(parameters[layout.block["repeats"]])
        return HazardModel(
            Baseline.of_hazards(log_hazard, errors),
            curve_of_cohort=stratum_of_cohort,
            repair=self.repair,
            unknown_curves=layout.strata + np.arange(layout.gap_classes),
            unseen_ages=self.averaging.mean_ages,
            covariates=covariates,
            frailty_variance=layout.frailty_variance(parameters) * (Term.FRAILTY in self.terms),
            repeats=repeats if Term.REPEATS in self.terms else None,
        )

    def _errors(self, sample: Sample, hazard: Floats) -> Floats:
        """The main independent errors of every curve, for a car with the mean covariates."""
        layout, weights = self.layout, self.averaging.weights()
        of_mean_car = np.eye(self.parameters.size)[: layout.block["unknown"].stop]
        failures = sample.weight * sample.episodes.by_car(sample.episodes.failed)
        of_mean_car[0, layout.block["classes"]] = failures @ sample.classes / failures.sum()
        variances, axes = np.linalg.eigh(of_mean_car @ self.covariance(sample) @ of_mean_car.T)
        root = axes * np.sqrt(variances.clip(0))
        own, of_unknown = root[layout.of_baseline], root[layout.block["unknown"]]

        known = layout.band_basis @ own
        averaged = weights @ (hazard[:, None] * known[0]) / (weights @ hazard)[:, None]
        averaged = averaged.reshape(layout.gap_classes, hazard.size, -1)
        averaged += (layout.unknown_basis @ of_unknown)[:, None, :]
        # Keep the directions that move the hazard most, relative to its error at each age.
        moves = np.concatenate([known, averaged[-1:]]).reshape(-1, len(root))
        moves /= np.linalg.norm(moves, axis=1, keepdims=True)
        main = np.linalg.eigh(moves.T @ moves).eigenvectors[:, -_ERROR_DIRECTIONS:]
        at_nodes = [layout.basis(AGES) @ (own @ main), layout.bands_to_nodes.T @ (averaged @ main)]
        return np.moveaxis(np.concatenate(at_nodes), 2, 0)


def _next_factor(values: dict[float, float]) -> float | None:
    """Where in [0, 1] to look next for the peak, or None once it is found."""
    if not values:
        return 0.5
    at, best = sorted(values), max(values, key=values.__getitem__)
    place = at.index(best)
    below, above = (at[k] if 0 <= k < len(at) else None for k in (place - 1, place + 1))
    if below is not None and above is not None:
        points = [below, best, above]
        curve, slope, _ = np.polyfit(points, [values[x] - values[best] for x in points], 2)
        peak = float(-slope / (2 * curve)) if curve < 0 else best
        wider = max(below, above, key=lambda x: abs(x - best))
        if abs(peak - best) > _FACTOR_TOLERANCE / 2 and -curve * (peak - best) ** 2 > _SLIGHT_GAIN:
            return peak
        # A parabola is not to be trusted across a wide gap, if there is much to be gained in it.
        steep = -curve * _FIRST_FACTOR_STEP**2 > _SLIGHT_GAIN
        wide = steep and abs(wider - best) > 2 * _FIRST_FACTOR_STEP
        return best + float(np.copysign(_FIRST_FACTOR_STEP, wider - best)) if wide else None
    if best in (0, 1):
        # Most settings are right, and then one step away from them shows it.
        step = abs(best - _FIRST_FACTOR_STEP)
        return None if any(0 < abs(x - best) < 1.01 * _FIRST_FACTOR_STEP for x in at) else step
    # The best lies at an end of those tried, so look beyond it, in ever longer steps.
    inner = below if below is not None else above
    if inner is None:
        return best + _FIRST_FACTOR_STEP * (1 if best < 0.5 else -1)
    stride = np.clip(4 * abs(best - inner), 0, 0.3) if len(at) < 3 or inner not in (0, 1) else 0.3
    return float(np.clip(best + np.copysign(stride, best - inner), 0, 1))
