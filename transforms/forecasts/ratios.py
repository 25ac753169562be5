"""Division for fleets in which a cohort, a month or a component may have nothing in it."""

import numpy as np

from estimators.arrays import Floats


def ratio(numerator: Floats | float, denominator: Floats | float, otherwise: float = 1.0) -> Floats:
    result = np.full(np.shape(denominator), otherwise)
    return np.asarray(np.divide(numerator, denominator, result, where=np.greater(denominator, 0)))
