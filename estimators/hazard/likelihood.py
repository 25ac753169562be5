"""The hazard model's likelihood: two sparse products, and a little work on a small table.

Frailty is integrated out in closed form. Where a failure may be a repeat it counts toward the car's
frailty by the chance that it is not, which makes the value a variational lower bound.
"""

from collections.abc import Set
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, special

from estimators.arrays import Floats, Ints
from estimators.hazard.episodes import RepairEffect
from estimators.hazard.exposure import Sample
from estimators.hazard.parameters import Layout, Term
from estimators.hazard.unknown_ages import Averaging

# The gradient's tolerance is in standard errors.
_STOPPING = {"gtol": 0.05, "ftol": 1e-8, "maxiter": 80}


@dataclass(frozen=True)
class _Hazards:
    """The model at one value of its parameters."""

    table: Floats
    repeats: Floats | None
    """These two are by band, the next three by failure, and the rest by car."""
    own: Floats
    repeated: Floats
    own_share: Floats
    relative_risk: Floats
    expected: Floats
    failures: Floats
    frailty: Floats
    log_likelihood: Floats
    """But for the exposure to repeats."""


class Likelihood:
    """For one choice of terms, one repair effect, and one way of averaging over unknown ages."""

    def __init__(
        self,
        layout: Layout,
        terms: Set[Term],
        sample: Sample,
        repair: RepairEffect,
        averaging: Averaging,
    ) -> None:
        self.layout, self.terms, self.sample = layout, terms, sample
        self.exposure = sample.exposure(layout, repair, averaging.mean_ages)
        used, size = self.exposure.gap_classes, layout.grid.size
        self._averaging = averaging.weights(used)
        self._of_averages = self._averaging.T
        self._unknown_basis = layout.unknown_basis[used].repeat(size, axis=0)
        self._failed_weight = sample.weight[self.exposure.failed_car]

    def by_car(self, parameters: Floats) -> Floats:
        """Each car's log-likelihood."""
        at = self._hazards(parameters)
        if at.repeats is None:
            return at.log_likelihood
        repeats = self.exposure.repeats_of_cars @ self.layout.grid.cumulated(at.repeats)
        return np.asarray(at.log_likelihood - repeats)

    def expected(self, parameters: Floats, row: Ints, start: Floats, stop: Floats) -> Floats:
        """In hindsight and at a level of 1, between these days of these episodes."""
        at, grid, episodes = self._hazards(parameters), self.layout.grid, self.sample.episodes
        curve, ends = self.exposure.curve[row], np.stack([start, stop])
        band, share = grid.band(self.exposure.age[row] + ends)
        within = share * (at.table * grid.widths)[curve, band]
        risk = (at.relative_risk * at.frailty)[episodes.car[row]]
        reached = risk * (grid.cumulated(at.table)[curve, band] + within)
        if at.repeats is not None:
            since = episodes.since_repair_days[row] + ends
            reached += np.interp(since, grid.edges, grid.cumulated(at.repeats))
        return np.asarray(reached[1] - reached[0])

    def maximise(self, start: Floats) -> tuple[Floats, float, float]:
        """The posterior mode, its log density, and how many standard errors away it lay."""
        free = self.layout.free(self.terms)
        root = linalg.cholesky(self.information(start), check_finite=False)
        step = linalg.solve_triangular(root, np.eye(free.size), check_finite=False)

        def moved(by: Floats) -> Floats:
            parameters = start.copy()
            parameters[free] += step @ by
            return parameters

        def loss(by: Floats) -> tuple[float, Floats]:
            parameters = moved(by)
            value, gradient = self.value_and_gradient(parameters)
            penalty, slope, _ = self.layout.penalty(parameters)
            return penalty[free].sum() - value, (slope - gradient)[free] @ step

        origin = np.zeros(free.size)
        best = optimize.minimize(loss, origin, method="L-BFGS-B", jac=True, options=_STOPPING)
        return moved(best.x), -float(best.fun), float(np.linalg.norm(best.x))

    def information(self, parameters: Floats) -> Floats:
        """Of the free parameters: the prior's, and the outer product of the failures' scores."""
        layout, at, car = self.layout, self._hazards(parameters), self.exposure.failed_car
        free = layout.free(self.terms)
        scores = self._scores(parameters, at, free)
        information = scores.T @ (scores * self._failed_weight[:, None])
        if Term.FRAILTY in self.terms:
            variance, weight = layout.frailty_variance(parameters), self.sample.weight
            information[-1, -1] = weight @ (1 - 1 / (1 + variance * at.expected)) ** 2 / 2
            # What a car's failures have in common is partly taken up by its frailty.
            failed, firsts, counts = np.unique(car, return_index=True, return_counts=True)
            totals = np.add.reduceat(scores, firsts)
            shared = weight[failed] / (1 / variance + counts)
            information -= totals.T @ (totals * shared[:, None])
        return np.asarray(information + np.diag(layout.penalty(parameters)[2][free]))

    def value_and_gradient(self, parameters: Floats) -> tuple[float, Floats]:
        layout, at, weight = self.layout, self._hazards(parameters), self.sample.weight
        block, strata, exposure = layout.block, layout.strata, self.exposure
        value, gradient = float(weight @ at.log_likelihood), np.zeros(parameters.size)

        at_edges = exposure.by_edge @ (weight * at.frailty * at.relative_risk)
        per_hazard = self._failed_weight * at.own_share * at.relative_risk[exposure.failed_car]
        by_cell = (exposure.failures_by_cell @ (per_hazard / at.own)).reshape(at.table.shape)
        by_cell -= layout.grid.exposure(at_edges.reshape(len(at.table), -1))
        gradient[block["unknown"]] = (by_cell * at.table)[strata:].ravel() @ self._unknown_basis
        by_cell[0] += self._of_averages @ (by_cell[strata:].ravel() * self._departure(parameters))
        gradient[layout.of_baseline] = np.tensordot(
            (by_cell * at.table)[:strata], layout.band_basis
        )
        residual = weight * (at.failures - at.frailty * at.expected)
        gradient[block["classes"]] = self.sample.cars_by_class @ residual

        if at.repeats is not None:
            value -= float(exposure.repeat_days @ at.repeats)
            slopes = self._repeat_slopes(parameters, at.repeats)
            at_failures = self._failed_weight @ self._repeat_scores(at, slopes)
            gradient[block["repeats"]] = at_failures - exposure.repeat_days @ slopes
        if Term.FRAILTY in self.terms:
            prior = 1 / layout.frailty_variance(parameters)
            slope = 1 - at.frailty - np.log1p(at.expected / prior)
            failed = at.failures > 0
            slope[failed] += special.digamma(prior + at.failures[failed]) - special.digamma(prior)
            gradient[-1] = -prior * weight @ slope
        return value, gradient

    def _hazards(self, parameters: Floats) -> _Hazards:
        layout, exposure, car = self.layout, self.exposure, self.exposure.failed_car
        known = np.exp(layout.log_hazard(layout.band_basis, parameters))
        averaged = self._departure(parameters) * (self._averaging @ known[0])
        table = np.concatenate([known, averaged.reshape(-1, layout.grid.size)])
        risk = np.exp(np.clip(self.sample.classes @ parameters[layout.block["classes"]], -20, 20))
        expected = risk * (exposure.of_cars @ layout.grid.cumulated(table).ravel()).clip(0)
        own = risk[car] * (exposure.at_failures @ table.ravel())
        repeats, repeated = None, np.zeros(car.size)
        if Term.REPEATS in self.terms:
            repeats = self._repeat_table(parameters[layout.block["repeats"]])
            repeated = exposure.repeats_at_failures @ repeats

        def by_car(values: Floats) -> Floats:
            return np.asarray(np.bincount(car, values, risk.size), dtype=np.float64)

        share, tilt = own / (own + repeated), np.ones(car.size)
        if Term.FRAILTY in self.terms:
            prior = 1 / layout.frailty_variance(parameters)
            for _ in range(0 if repeats is None else 3):
                tilt = np.exp(special.digamma(prior + by_car(share)[car])) / (prior + expected[car])
                share = tilt * own / (tilt * own + repeated)
            failures = by_car(share)
            frailty = (prior + failures) / (prior + expected)
            value = -(prior + failures) * np.log1p(expected / prior) - failures * np.log(prior)
            failed = failures > 0
            value[failed] += special.gammaln(prior + failures[failed]) - special.gammaln(prior)
        else:
            failures, frailty, value = by_car(share), np.ones(risk.size), -expected
        value += by_car(np.log(tilt * own + repeated) - share * np.log(tilt))
        return _Hazards(
            table, repeats, own, repeated, share, risk, expected, failures, frailty, value
        )

    def _scores(self, parameters: Floats, at: _Hazards, free: Ints) -> Floats:
        """How each failure's log hazard moves with each free parameter."""
        layout, read = self.layout, self.exposure.at_failures
        basis = layout.band_basis[..., free[free < layout.of_baseline.stop]]
        averaged = self._averaging @ (at.table[0][:, None] * basis[0])
        averaged /= (self._averaging @ at.table[0])[:, None]
        of_unknown = np.pad(self._unknown_basis, ((basis[..., 0].size, 0), (0, 0)))
        by_cell = np.concatenate([basis.reshape(-1, basis.shape[2]), averaged])
        classes = layout.block["classes"]
        in_use = np.count_nonzero((free >= classes.start) & (free < classes.stop))
        columns = [
            read @ np.column_stack([by_cell, of_unknown]),
            self.sample.classes_of_failures[:, :in_use],
        ]
        columns = [column * at.own_share[:, None] for column in columns]
        if at.repeats is not None:
            columns.append(self._repeat_scores(at, self._repeat_slopes(parameters, at.repeats)))
        return np.column_stack([*columns, *[np.zeros(at.own.size)] * (Term.FRAILTY in self.terms)])

    def _departure(self, parameters: Floats) -> Floats:
        unknown = parameters[self.layout.block["unknown"]].clip(-10, 10)
        return np.asarray(np.exp(self._unknown_basis @ unknown))

    def _repeat_scores(self, at: _Hazards, slopes: Floats) -> Floats:
        per_hazard = (1 - at.own_share) / np.maximum(at.repeated, 1e-300)
        return np.asarray((self.exposure.repeats_at_failures @ slopes) * per_hazard[:, None])

    def _repeat_table(self, values: Floats) -> Floats:
        grid = self.layout.grid
        return -np.diff(self.layout.repeats(values).remaining(grid.edges)) / grid.widths

    def _repeat_slopes(self, parameters: Floats, table: Floats) -> Floats:
        nudged = parameters[self.layout.block["repeats"]] + 1e-6 * np.eye(3)
        return np.column_stack([(self._repeat_table(each) - table) / 1e-6 for each in nudged])
