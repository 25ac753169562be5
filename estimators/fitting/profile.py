"""The fit of any family: the best scale for each shape, then the best shape along that ridge.

Under heavy censoring the ridge is narrow and curved, which defeats a joint Newton step. Two
nested one-dimensional searches, each bracketed by the sign of its score, follow it anywhere.
"""

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.fitting.coordinates import LOG_SCALE_LIMIT, Peak, to_log_shape, to_shape
from estimators.fitting.gamma_series import gamma_peak
from estimators.fitting.likelihood import Likelihood
from estimators.fitting.roots import falling_root
from estimators.fitting.weibull_profile import weibull_peak
from estimators.laws import Gamma, LifeLaw

_SHAPE_DIFFERENCE = 2e-4
_LONG_MOVE = 0.5
# The last step is taken as well, so these leave errors near their squares.
_SHAPE_TOLERANCE = 5e-5
_SCALE_TOLERANCE = 5e-5
# Less information than this per failure is a level ridge, not a peak.
_LEAST_INFORMATION = 1e-6
_DEEP_LOG_HAZARD, _REMOTE_HAZARD = 3.0, 1e3
_NARROWINGS = (8.0, 64.0, 512.0)


class Ridge:
    """Follows each cohort's best scale as its shape is moved. `peak` holds the latest point."""

    def __init__(
        self, family: type[LifeLaw], likelihood: Likelihood, cohorts: Ints, start: Peak
    ) -> None:
        self.family, self.likelihood, self.cohorts = family, likelihood, cohorts
        self.peak = start.take(np.arange(len(cohorts)))
        self._centre = np.full((3, len(cohorts)), np.nan)
        self._centre_scale = np.full(len(cohorts), np.nan)

    @np.errstate(all="ignore")
    def move(self, which: Ints, log_shape: Floats) -> None:
        """Go to these shapes and find the best scale for each."""
        peak, cohorts = self.peak, self.cohorts[which]
        found = np.full((3, len(which)), np.nan)

        def score(open_: Ints, log_scale: Floats) -> tuple[Floats, Floats, Bools]:
            chosen = cohorts[open_]
            found[:, open_] = self.likelihood.at(self.family, chosen, log_shape[open_], log_scale)
            _, slope, curvature = found[:, open_]
            unit = np.sqrt(-curvature * self.likelihood.failure_count[chosen])
            done = (np.abs(slope) < _SCALE_TOLERANCE * unit) & np.isfinite(unit)
            # Overflow comes of a scale far from the data, so turn back toward them.
            return np.where(np.isfinite(slope), slope, -log_scale * np.inf), curvature, done

        start = self._likely_scale(which, log_shape)
        log_scale, settled = falling_root(score, start, -LOG_SCALE_LIMIT, LOG_SCALE_LIMIT)
        value, slope, curvature = self._centre[:, which] = found
        self._centre_scale[which] = log_scale
        step = np.where(settled, -slope / curvature, 0.0)
        peak.log_shape[which], peak.log_scale[which] = log_shape, log_scale + step
        peak.log_likelihood[which] = value + slope * step / 2
        peak.scale_information[which] = -curvature
        peak.converged[which] = settled
        peak.unbounded[which] = np.abs(log_scale) == LOG_SCALE_LIMIT

    def _likely_scale(self, which: Ints, log_shape: Floats) -> Floats:
        """Along the tangent; or, for a long move beyond the data, at the same oldest survival."""
        old_shape, old_scale = self.peak.log_shape[which], self.peak.log_scale[which]
        guess = old_scale + np.nan_to_num(self.peak.ridge_slope[which] * (log_shape - old_shape))
        far = np.flatnonzero((np.abs(log_shape - old_shape) > _LONG_MOVE) & (old_scale > 0))
        if far.size:
            old, new = (self.family(to_shape(self.family, x[far])) for x in (old_shape, log_shape))
            kept = -np.log(new.inverse_log_survival(old.log_survival(np.exp(-old_scale[far]))))
            guess[far] = np.where(np.isnan(kept), guess[far], kept)
        return guess

    @np.errstate(all="ignore")
    def score(self, which: Ints) -> Floats:
        """The slope of the profile likelihood in log shape; also updates its curvature."""
        peak, step = self.peak, _SHAPE_DIFFERENCE
        free = peak.converged[which]
        # Differences taken along the ridge stay small where those across it would be huge.
        heading = np.where(free, np.nan_to_num(peak.ridge_slope[which]), 0.0)
        log_shape, log_scale = peak.log_shape[which], self._centre_scale[which]
        ahead, behind = np.split(
            self.likelihood.at(
                self.family,
                np.tile(self.cohorts[which], 2),
                np.concatenate([log_shape + step, log_shape - step]),
                np.concatenate([log_scale + step * heading, log_scale - step * heading]),
            ),
            2,
            axis=1,
        )
        value, scale_slope, scale_curvature = self._centre[:, which]
        slope, cross, _ = (ahead - behind) / (2 * step)
        curvature = (ahead[0] - 2 * value + behind[0]) / step**2
        turn = np.where(free, -cross / scale_curvature, 0.0)
        peak.ridge_slope[which] = heading + turn
        peak.shape_information[which] = -(curvature + turn * cross)
        return np.asarray(slope + turn * scale_slope)


@np.errstate(all="ignore")
def profile_peak(
    family: type[LifeLaw],
    likelihood: Likelihood,
    cohorts: Ints,
    log_shape: Floats | None = None,
    shortcut: bool = False,
) -> Peak:
    """Maximise the likelihood of the chosen cohorts, over the scale alone if given a shape."""
    failures = [likelihood.failures, likelihood.upper_ends]
    exits = [*failures, likelihood.survivors]
    rough = weibull_peak(failures, exits, likelihood.entries, cohorts, rough=True)
    guess = _first_guess(family, rough, log_shape)
    if shortcut and family is Gamma and log_shape is None:
        peak = gamma_peak(likelihood, cohorts, guess)
        if (rest := np.flatnonzero(~peak.converged)).size:
            peak.put(rest, profile_peak(family, likelihood, cohorts[rest]))
        return peak
    ridge = Ridge(family, likelihood, cohorts, guess)
    if log_shape is not None:
        ridge.move(np.arange(len(cohorts)), log_shape)
        ridge.peak.shape_information[:], ridge.peak.ridge_slope[:] = np.inf, 0.0
        return ridge.peak
    peak = _climb(ridge)
    if not likelihood.entries.log_age.size:
        return peak

    # Parts that enter far out in the tail can put a start where the likelihood is all rounding
    # error. A narrower law brings the same ages nearer to its centre.
    is_deep = np.exp(rough.log_shape) * rough.ridge_slope > _DEEP_LOG_HAZARD
    for narrowing in _NARROWINGS:
        law = family(to_shape(family, peak.log_shape[peak.converged])).placed(peak.converged)
        is_remote = law.log_survival(np.exp(-peak.log_scale)) < -_REMOTE_HAZARD
        again = np.flatnonzero(is_remote | (~peak.converged & (is_deep | ~peak.unbounded)))
        if not again.size:
            break
        start = _first_guess(family, rough.take(again), None, narrowing)
        retried = _climb(Ridge(family, likelihood, cohorts[again], start))
        to_beat = peak.log_likelihood[again] + np.where(peak.converged[again], 1e-7, -1e-3)
        better = (retried.converged | retried.unbounded) & ~(retried.log_likelihood < to_beat)
        peak.put(again[better], retried.take(np.flatnonzero(better)))
    return peak


def _climb(ridge: Ridge) -> Peak:
    family, peak, step = ridge.family, ridge.peak, np.zeros(len(ridge.cohorts))

    def score(which: Ints, x: Floats) -> tuple[Floats, Floats, Bools]:
        ridge.move(which, x)
        value, information = ridge.score(which), peak.shape_information[which]
        step[which] = value / information
        return value, -information, (np.abs(step[which]) < _SHAPE_TOLERANCE) & (information > 0)

    low, high = to_log_shape(family, family.shape_range)
    last, settled = falling_root(score, peak.log_shape.copy(), low, high)
    failures = ridge.likelihood.failure_count[ridge.cohorts]
    level = peak.shape_information < _LEAST_INFORMATION * failures
    peak.unbounded |= level | (~settled & ((last == low) | (last == high)))
    peak.converged &= settled & ~peak.unbounded
    step[~peak.converged] = 0.0
    peak.log_shape += step
    peak.log_scale += step * peak.ridge_slope
    peak.log_likelihood += peak.shape_information * step**2 / 2
    return peak


def _first_guess(
    family: type[LifeLaw], rough: Peak, log_shape: Floats | None, narrowing: float = 1.0
) -> Peak:
    """The member of the family that is nearest to a rough Weibull fit at the failures' ages."""
    weibull_shape = np.where(rough.converged, np.exp(rough.log_shape), 1.0)
    log_pivot = np.where(rough.converged, rough.log_scale + rough.ridge_slope, 0.0)
    log_hazard = np.where(rough.converged, weibull_shape * rough.ridge_slope, 0.0)
    if log_shape is None:
        shape = family.shape_like_weibull(narrowing * np.clip(weibull_shape, 0.2, 200))
        log_shape = to_log_shape(family, np.clip(shape, *family.shape_range))

    guess = Peak.unknown(len(log_shape))
    guess.log_shape[:] = log_shape
    cumulative_hazard = np.exp(np.clip(log_hazard, -30, _DEEP_LOG_HAZARD))
    here, beside = (
        np.log(family(to_shape(family, x)).inverse_log_survival(-cumulative_hazard))
        for x in (log_shape, log_shape + 0.01)
    )
    guess.log_scale[:] = np.nan_to_num(log_pivot - here)
    guess.ridge_slope[:] = np.nan_to_num((here - beside) / 0.01, posinf=0, neginf=0)
    return guess
