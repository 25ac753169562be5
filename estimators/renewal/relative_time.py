"""Time as a multiple of the mean life or of the γ-percent life."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.laws import LifeLaw
from estimators.ranges import checked_probabilities


def gamma_percent_life(law: LifeLaw, probability: ArrayLike) -> Floats:
    """The age t_γ that the share γ of new parts outlives."""
    return law.inverse_log_survival(np.log(checked_probabilities("probability", probability)))


def resource_coefficient(law: LifeLaw, probability: ArrayLike) -> Floats:
    """K_γ = t_γ ÷ mean life."""
    return gamma_percent_life(law, probability) / law.mean()
