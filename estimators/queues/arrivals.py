"""Two checks of whether arrivals are a Poisson stream."""

import math
import zlib
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from estimators.errors import InvalidInputError
from estimators.ranges import require_at_least


@dataclass(frozen=True)
class Dispersion:
    """Variance over mean of counts in equal periods: 1 for Poisson, more for groups or drift."""

    index: float
    p_value: float


@dataclass(frozen=True)
class GapFit:
    """A gamma law of the gaps between arrivals: shape 1 for Poisson, less for bunches.

    `p_value` is that of the likelihood ratio against shape 1.
    """

    shape: float
    shape_lower: float
    shape_upper: float
    scale: float
    p_value: float


def check_dispersion(counts: ArrayLike, season: ArrayLike = 1.0) -> Dispersion:
    """Fisher's two-sided test: under Poisson, (periods − 1) × the index is chi-squared.

    `season` is each period's rate over the mean, a swing that then does not count.
    """
    counts = np.asarray(counts, dtype=float)
    if counts.size < 2 or not np.all(np.isfinite(counts) & (counts >= 0)) or not counts.any():
        raise InvalidInputError(
            "The dispersion is undefined. Give counts of 0 or more for at least two periods, "
            "not all of them 0."
        )
    factors = np.broadcast_to(np.asarray(season, dtype=float), counts.shape)
    freedom, usual = counts.size - 1, counts.mean() * factors / factors.mean()
    index = float(np.sum((counts - usual) ** 2) / freedom / counts.mean())
    below = scipy.special.chdtr(freedom, freedom * index)
    above = scipy.special.chdtrc(freedom, freedom * index)
    return Dispersion(index, float(2 * min(below, above)))


def fit_gaps(arrival_times: ArrayLike, resolution: float = 0.0) -> GapFit | None:
    """Maximum likelihood with a 95% interval, or None where the gaps are too few or all alike.

    Times written to a `resolution`, such as the minute, are spread at random within it, the same
    way each time. That restores a Poisson stream, and gives cars that came together a gap to fit.
    """
    require_at_least(0, resolution=resolution)
    times = np.sort(np.asarray(arrival_times, dtype=float))
    if not np.all(np.isfinite(times)):
        raise InvalidInputError("An arrival time is not a finite number. Leave it out.")
    # One seed for all would push every depot's fit the same way.
    rng = np.random.default_rng(zlib.crc32(times.tobytes()))
    gaps = np.diff(np.sort(times + resolution * rng.random(times.size)))
    gaps = gaps[gaps > 0]
    if gaps.size < 3:
        return None
    spread = math.log(gaps.mean()) - float(np.log(gaps).mean())
    if spread < 1e-8:
        return None

    # log k − ψ(k) = spread, and the left side lies between 1/(2k) and 1/k.
    shape = scipy.optimize.brentq(
        lambda k: math.log(k) - scipy.special.digamma(k) - spread, 0.4 / spread, 1 / spread
    )
    gain = shape * math.log(shape) - math.lgamma(shape) - (shape - 1) * (1 + spread)
    information = gaps.size * shape * (shape * scipy.special.polygamma(1, shape) - 1)
    margin = math.exp(scipy.special.ndtri(0.975) / math.sqrt(information))
    return GapFit(
        shape=shape,
        shape_lower=shape / margin,
        shape_upper=shape * margin,
        scale=float(gaps.mean()) / shape,
        p_value=float(scipy.special.chdtrc(1, max(0.0, 2 * gaps.size * gain))),
    )
