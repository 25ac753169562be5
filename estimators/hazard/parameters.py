"""The model's terms as one vector of parameters, with their priors."""

from collections.abc import Set
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimators.arrays import Bools, Floats, Ints
from estimators.hazard.age_grid import AgeGrid
from estimators.hazard.baseline import AGES
from estimators.hazard.episodes import RepairEffect
from estimators.hazard.model import Repeats
from estimators.hazard.unknown_ages import Averaging, average_over_ages


class Term(StrEnum):
    """What may be added to one Weibull law for the whole fleet."""

    COVARIATES = "covariates"
    REPEATS = "repeats"
    FLEXIBLE_BASELINE = "flexible_baseline"
    FRAILTY = "frailty"
    REPAIR_EFFECT = "repair_effect"
    COHORT_SHAPES = "cohort_shapes"


_YOUNGEST_DAYS = 0.25
_KNOTS = np.append(np.arange(0.5, 4.0, 0.5), np.arange(4.0, 10.0, 0.25))
# A bend's prior is normal near 0 and has Laplace's tails: most are slight, and a few are sharp.
_SLIGHT_BEND, _SHARP_BEND = 0.1, 0.6
_LONGEST_REPEAT_DAYS = 120.0
_BLOCKS = ("weibull", "bends", "cohort_slopes", "unknown", "classes", "repeats", "frailty")


@dataclass(frozen=True)
class Layout:
    """The log hazard is piecewise linear in log age: a Weibull law that may bend at each knot."""

    grid: AgeGrid
    typical_age: float
    oldest_age: float
    """Beyond it the hazard stays level."""
    stratum_shares: Floats
    """Of the failures. Stratum 0 has the fleet's shape, which is the mean of the others'."""
    gap_classes: int
    gap_likelihood: Floats
    """Of each whole number of days, for the parts with no known gap."""
    class_deviations: Floats
    """The prior standard deviation of the log relativity of each class of each covariate."""
    cohort_classes: int
    """The first so many classes are the cohorts, which need own scales to have own shapes."""

    @property
    def strata(self) -> int:
        return self.stratum_shares.size

    @cached_property
    def block(self) -> dict[str, slice]:
        sizes = (2, self._knots.size, self.strata - 1, 2, self.class_deviations.size, 3, 1)
        bounds = pairwise(accumulate(sizes, initial=0))
        return {name: slice(*ends) for name, ends in zip(_BLOCKS, bounds, strict=True)}

    @property
    def of_baseline(self) -> slice:
        return slice(0, self.block["cohort_slopes"].stop)

    def free(self, terms: Set[Term]) -> Ints:
        free: Bools = np.zeros(self.prior_mean.size, dtype=np.bool_)
        for name, wanted in {
            "weibull": True,
            "unknown": True,
            "bends": Term.FLEXIBLE_BASELINE in terms,
            "cohort_slopes": Term.COHORT_SHAPES in terms,
            "classes": Term.COVARIATES in terms,
            "repeats": Term.REPEATS in terms,
            "frailty": Term.FRAILTY in terms,
        }.items():
            free[self.block[name]] = wanted
        free[self.block["classes"]][: self.cohort_classes] |= Term.COHORT_SHAPES in terms
        return np.flatnonzero(free)

    def basis(self, ages: Floats) -> Floats:
        """Shape (strata, ages, parameters of the baseline)."""
        centre = np.log(self.typical_age)
        x = np.log(np.clip(ages, _YOUNGEST_DAYS, self.oldest_age))[:, None]
        bends = np.maximum((x - self._knots) * np.where(self._knots > centre, 1, -1), 0.0)
        shared = np.column_stack([np.ones(ages.size), x - centre, bends])
        others = self.stratum_shares[1:]
        contrasts = np.pad(np.eye(others.size) - others / others.sum(), ((1, 0), (0, 0)))
        own = contrasts[:, None, :] * (x - centre)
        return np.concatenate([np.broadcast_to(shared, (self.strata, *shared.shape)), own], axis=2)

    def log_hazard(self, basis: Floats, parameters: Floats) -> Floats:
        return np.asarray(np.clip(basis @ parameters[self.of_baseline], -40, 5))

    def averaging(self, parameters: Floats, repair: RepairEffect) -> Averaging:
        hazard = np.exp(self.log_hazard(self.band_basis[0], parameters))
        return average_over_ages(self.grid, hazard, repair, self.gap_classes, self.gap_likelihood)

    @cached_property
    def bands_to_nodes(self) -> Floats:
        """The matrix that reads figures by band at the nodes of a `Baseline`."""
        band, share = self.grid.between_middles(AGES)
        matrix = np.zeros((self.grid.size, AGES.size))
        matrix[[band, band + 1], np.arange(AGES.size)] = 1 - share, share
        return matrix

    @cached_property
    def band_basis(self) -> Floats:
        return self.basis(self.grid.middles)

    @cached_property
    def unknown_basis(self) -> Floats:
        """Unknown ages may depart from their average: dated gaps one way, the rest another."""
        return np.eye(2)[[0] * (self.gap_classes - 1) + [1]]

    def repeats(self, values: Floats) -> Repeats:
        log_total, logit_scale, log_shape = np.clip(values, [-20, -6, -1.5], [3, 20, 2])
        scale_days = _LONGEST_REPEAT_DAYS * special.expit(logit_scale)
        return Repeats(float(np.exp(log_total)), float(scale_days), float(np.exp(log_shape)))

    def frailty_variance(self, parameters: Floats) -> float:
        return float(np.exp(parameters[-1].clip(-12, 4)))

    @cached_property
    def prior_mean(self) -> Floats:
        mean = np.zeros(self.block["frailty"].stop)
        mean[0], mean[self.block["repeats"]], mean[-1] = -7.0, (-3.0, -1.5, 0.0), -1.2
        return mean

    def penalty(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """Minus the log prior of each parameter, its slope, and a bound on its curvature."""
        offset, bends = parameters - self.prior_mean, self.block["bends"]
        curvature = self._deviations**-2
        value = curvature * offset**2 / 2
        size = np.hypot(offset[bends], _SLIGHT_BEND)
        value[bends], curvature[bends] = size / _SHARP_BEND, 1 / (size * _SHARP_BEND)
        return value, curvature * offset, curvature

    @cached_property
    def _deviations(self) -> Floats:
        deviations = np.ones(self.prior_mean.size)
        blocks: dict[str, ArrayLike] = {
            "weibull": (10.0, 3.0),
            "cohort_slopes": 0.5,
            "unknown": (0.05, 0.3),
            "classes": self.class_deviations,
            "repeats": (1.5, 1.0, 0.4),
            "frailty": 1.5,
        }
        for name, deviation in blocks.items():
            deviations[self.block[name]] = deviation
        return deviations

    @cached_property
    def _knots(self) -> Floats:
        return np.asarray(_KNOTS[np.log(self.oldest_age) > _KNOTS])
