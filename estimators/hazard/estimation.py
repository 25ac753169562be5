"""Fitting one choice of terms, and turning the parameters into a model."""

from collections.abc import Set
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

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

    def with_best_repair(self, sample: Sample, model: int) -> "Estimate":
        """Kijima's factor by profile likelihood, each trial starting from the nearest so far."""
        tried: list[Estimate] = []

        def loss(factor: float) -> float:
            nearest = min([self, *tried], key=lambda each: abs(each.repair.factor - factor))
            tried.append(nearest.with_repair(RepairEffect(float(factor), model)).fitted(sample))
            return -tried[-1].log_posterior

        # Most settings are right, and then one step away from them shows it.
        setting = self.repair.factor
        if setting in (0, 1) and loss(setting) < loss(abs(setting - _FIRST_FACTOR_STEP)):
            return tried[0]
        options = {"xatol": _FACTOR_TOLERANCE}
        found = optimize.minimize_scalar(loss, bounds=(0, 1), method="bounded", options=options).x
        if abs(found - round(found)) < 2 * _FACTOR_TOLERANCE:
            loss(round(found))
        return max(tried, key=lambda each: each.log_posterior)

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
        averaged = departure[:, None] + np.log(self.averaging.weights @ hazard)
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
        layout, weights = self.layout, self.averaging.weights
        of_mean_car = np.eye(self.parameters.size)[: layout.block["unknown"].stop]
        failures = sample.weight * sample.episodes.by_car(sample.episodes.failed)
        of_mean_car[0, layout.block["classes"]] = failures @ sample.classes / failures.sum()
        variances, axes = np.linalg.eigh(of_mean_car @ self.covariance(sample) @ of_mean_car.T)
        root = axes * np.sqrt(variances.clip(0))
        own, of_unknown = root[layout.of_baseline], root[layout.block["unknown"]]

        known = layout.band_basis @ own
        averaged = weights @ (hazard[:, None] * known[0]) / (weights @ hazard)[..., None]
        averaged += (layout.unknown_basis @ of_unknown)[:, None, :]
        # Keep the directions that move the hazard most, relative to its error at each age.
        moves = np.concatenate([known, averaged[-1:]]).reshape(-1, len(root))
        moves /= np.linalg.norm(moves, axis=1, keepdims=True)
        main = np.linalg.eigh(moves.T @ moves).eigenvectors[:, -_ERROR_DIRECTIONS:]
        at_nodes = [layout.basis(AGES) @ (own @ main), layout.bands_to_nodes.T @ (averaged @ main)]
        return np.moveaxis(np.concatenate(at_nodes), 2, 0)
