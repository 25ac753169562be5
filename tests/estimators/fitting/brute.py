"""Likelihoods written plainly and maximised by SciPy, as references for the fits."""

import numpy as np
from scipy import optimize, stats

FALL = stats.chi2.ppf(0.95, 1) / 2


def log_likelihood(survival, data):
    """`survival` gives each row's chance at its own age. A density is its difference."""
    time, event = np.asarray(data["time"], dtype=float), np.asarray(data["event"], dtype=bool)
    lower = data.get("failed_after", np.full(len(time), np.nan))
    step = 1e-5 * time
    density = (survival(time - step) - survival(time + step)) / (2 * step)
    within = survival(np.nan_to_num(lower)) * (lower > 0) + (lower == 0) - survival(time)
    chance = np.where(event, np.where(lower < time, within, density), survival(time))
    entry = data.get("entry", 0 * time)
    return (data.get("weight", 1) * np.log(chance / np.where(entry > 0, survival(entry), 1))).sum()


def maximum(function, start):
    with np.errstate(all="ignore"):
        found = optimize.minimize(lambda x: -function(x), start, jac="3-point", tol=1e-6)
    return found.x, -found.fun


def threshold(free, failures, spells):
    """The documented fall of the profile likelihood at a 95% limit."""
    return FALL * (1 + (1 / 6 + failures / spells * (free - 1 / 3)) / failures)
