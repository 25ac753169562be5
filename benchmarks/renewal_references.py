"""Renewal functions by methods that share nothing with the solver under test."""

import mpmath
import numpy as np
from scipy import special


def weibull_series(shape, times, terms=150):
    """Smith and Leadbetter's power series for a Weibull law of mean 1, at 80 digits."""
    with mpmath.workdps(80):
        shape = mpmath.mpf(shape)
        gammas = [mpmath.gamma(n * shape + 1) for n in range(1, terms + 1)]
        moments = [g / mpmath.factorial(n) for n, g in enumerate(gammas, 1)]
        coefficients = []
        for moment in moments:
            coefficients.append(moment - mpmath.fdot(moments, coefficients[::-1]))
        polynomial = [c / g for c, g in zip(coefficients, gammas, strict=True)]
        worn = [(t * mpmath.gamma(1 + 1 / shape)) ** shape for t in times]
        assert abs(polynomial[-1]) * max(worn) ** terms < 1e-12, "the series has not converged"
        sums = [-mpmath.fsum(c * (-x) ** n for n, c in enumerate(polynomial, 1)) for x in worn]
        return np.array([float(total) for total in sums])


def gamma_moments(shape, times, terms=3000):
    """Mean and variance of the count for a gamma law of mean 1: n lives add to shape n·shape."""
    n = np.arange(1, terms + 1)[:, None]
    reached = special.gammainc(n * shape, np.asarray(times) * shape)
    mean = reached.sum(axis=0)
    return mean, ((2 * n - 1) * reached).sum(axis=0) - mean**2


def by_midpoints(cdf, horizon, steps):
    """Xie's Riemann-Stieltjes recursion: the times, and the renewal function at them."""
    times = np.linspace(0, horizon, steps + 1)
    at_nodes, at_midpoints = cdf(times), cdf(times[1:] - times[1] / 2)
    rises = np.zeros(steps)
    for i in range(steps):
        earlier = rises[:i] @ at_midpoints[i:0:-1]
        rises[i] = (at_nodes[i + 1] + earlier - rises[:i].sum()) / (1 - at_midpoints[0])
    return times[1:], np.cumsum(rises)
