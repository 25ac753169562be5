"""Estimates for cohorts with few failures or none: bias correction, shrinkage and Weibayes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Bools, Floats, Ints
from estimators.fitting.coordinates import LOG_SCALE_LIMIT, ridge_covariance, to_log_shape, to_shape
from estimators.fitting.evidence import Evidence
from estimators.fitting.likelihood import Likelihood
from estimators.fitting.maximum import fit_evidence
from estimators.fitting.pooling import pooled_deviations, pooled_ratios
from estimators.fitting.result import Fit, normal_deviate
from estimators.fitting.roots import falling_root
from estimators.fitting.sample import Sample
from estimators.laws import LifeLaw, Weibull

_DIFFERENCE = 1e-4
_COMPRESSION_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Estimate:
    """Parameters for each group, NaN where there are none, with the covariance of their logs."""

    shape: Floats
    scale: Floats
    log_covariance: Floats


@dataclass(frozen=True)
class Shrunk(Estimate):
    # The failures that the fleet's law expects of the cohort's spells.
    expected_failures: Floats


def bias_corrected(fit: Fit) -> Estimate:
    """The corrected shape with the best scale for it; the plain fit where there is none."""
    corrected = fit.corrected_shape
    changed = np.isfinite(corrected) & (corrected != fit.shape)
    if not changed.any():
        return Estimate(fit.shape, fit.scale, fit.log_covariance)
    refit = fit_evidence(fit.family, fit.evidence, np.where(changed, corrected, 1.0))
    changed &= refit.ok
    shape, scale = np.where(changed, [corrected, refit.scale], [fit.shape, fit.scale])
    return Estimate(shape, scale, fit.log_covariance)


@np.errstate(all="ignore")
def shrink(cohorts: Fit, fleet: Fit, fleet_of: ArrayLike = 0, trusted: ArrayLike = True) -> Shrunk:
    """Draw each cohort's shape and failure rate toward its fleet's, by empirical Bayes.

    Both fits are of one family, and `fleet_of` is each cohort's position in `fleet`. A cohort
    needs no fit of its own, nor any failure. Shape and rate are pooled apart because their errors
    are nearly independent, as those of shape and scale are not. A cohort's own shape counts only
    where it is `trusted`.
    """
    family, sample, centre = cohorts.family, cohorts.evidence.sample, bias_corrected(fleet)
    parents = np.broadcast_to(fleet_of, len(sample.groups))
    members = np.flatnonzero(fleet.ok[parents] & (sample.spells > 0))
    parent, unit = parents[members], sample.oldest_age[members]
    fleet_shape = to_log_shape(family, centre.shape[parent])
    fleet_scale = np.log(centre.scale[parent] / unit)

    log_shape, shape_variance = fleet_shape, np.zeros(len(members))
    if cohorts.given_shape is None:
        own = cohorts.shape if family.shape_bias is None else cohorts.corrected_shape
        deviation = to_log_shape(family, np.where(trusted, own, np.nan)[members]) - fleet_shape
        pooled = pooled_deviations(deviation, cohorts.log_covariance[members, 0, 0], parent)
        log_shape = fleet_shape + pooled.mean
        shape_variance = pooled.variance + pooled.borrowed**2 * fleet.log_covariance[parent, 0, 0]

    expected = _expected_failures(family, cohorts.evidence, members, fleet_shape, fleet_scale)
    ratio = pooled_ratios(sample.failures[members], expected, parent)
    rate_variance = ratio.variance / ratio.mean**2 + ratio.borrowed**2 / fleet.failures[parent]
    log_scale, slope, steepness = _scale_expecting(
        family, cohorts.evidence, members, log_shape, fleet_scale, ratio.mean * expected
    )

    def per_group(values: Floats) -> Floats:
        result = np.full((len(parents), *values.shape[1:]), np.nan)
        result[members] = values
        return result

    return Shrunk(
        per_group(to_shape(family, log_shape)),
        per_group(unit * np.exp(log_scale)),
        per_group(ridge_covariance(shape_variance, slope, rate_variance / steepness**2)),
        per_group(expected),
    )


def weibayes_scale(sample: Sample, shape: ArrayLike, confidence: float = 0.95) -> Floats:
    """A lower confidence bound on the Weibull scale of each group in which nothing failed.

    It is the scale at which, for the assumed shape, so clean a record has chance 1 − confidence.
    Groups with failures, or with no spells, get NaN.
    """
    normal_deviate(confidence)
    shapes = np.broadcast_to(Weibull(shape).shape, len(sample.groups))
    clean = np.flatnonzero((sample.failures == 0) & (sample.spells > 0))
    spells = sample.take(clean)
    power, unit = spells.runs.spread(shapes[clean]), spells.runs.spread(spells.oldest_age)
    wear = (spells.time / unit) ** power
    if spells.entry is not None:
        wear -= (spells.entry / unit) ** power
    exposure = spells.runs.sum(wear if spells.weight is None else spells.weight * wear)
    bound = np.full(len(shapes), np.nan)
    bound[clean] = spells.oldest_age * (exposure / -np.log1p(-confidence)) ** (1 / shapes[clean])
    return bound


def _expected_failures(
    family: type[LifeLaw], evidence: Evidence, cohorts: Ints, log_shape: Floats, log_scale: Floats
) -> Floats:
    expected = np.empty(len(cohorts))

    def solve(likelihood: Likelihood, places: Ints, which: Ints) -> Bools:
        point = (family, places, log_shape[which], log_scale[which])
        expected[which] = likelihood.expected_failures(*point)[0]
        return likelihood.compression_error(*point) <= _COMPRESSION_TOLERANCE * expected[which]

    evidence.refine(cohorts, solve)
    return np.maximum(expected, 0.0)


def _scale_expecting(
    family: type[LifeLaw],
    evidence: Evidence,
    cohorts: Ints,
    log_shape: Floats,
    start: Floats,
    failures: Floats,
) -> Floats:
    """The log scale at which each cohort expects this many failures, as an array (3, cohorts).

    With it come its slope in log shape, and how steeply the log of the count falls with it.
    """
    result = np.full((3, len(cohorts)), np.nan)

    def solve(likelihood: Likelihood, places: Ints, which: Ints) -> Bools:
        shape, target = log_shape[which], failures[which]

        def surplus(open_: Ints, x: Floats) -> tuple[Floats, Floats, Bools]:
            count, slope, _ = likelihood.expected_failures(family, places[open_], shape[open_], x)
            value = np.log(count / target[open_])
            return value, slope / count, np.abs(value) < 1e-9

        scale, found = falling_root(surplus, start[which], -LOG_SCALE_LIMIT, LOG_SCALE_LIMIT)
        count, by_scale, _ = likelihood.expected_failures(family, places, shape, scale)
        moved = likelihood.expected_failures(family, places, shape + _DIFFERENCE, scale)[0]
        slope = (count - moved) / _DIFFERENCE / by_scale
        result[:, which] = np.where(found, [scale, slope, -by_scale / count], np.nan)
        error = likelihood.compression_error(family, places, shape, scale)
        return error <= _COMPRESSION_TOLERANCE * target

    evidence.refine(cohorts, solve)
    return result
