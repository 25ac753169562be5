"""The standard normal functions that the lognormal and the truncated normal share."""

import numpy as np
from scipy import special

from estimators.arrays import Floats


def log_normal_density(x: Floats) -> Floats:
    return np.asarray(-(x**2 + np.log(2 * np.pi)) / 2)


def normal_hazard(x: Floats) -> Floats:
    """φ(x) / Φ(−x), free of underflow in the upper tail."""
    return np.asarray(np.sqrt(2 / np.pi) / special.erfcx(x / np.sqrt(2)))
