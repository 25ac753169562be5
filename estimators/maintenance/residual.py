"""What is left of a part that has survived to a known age."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.array_ranges import checked_amounts, checked_probabilities
from estimators.arrays import Floats
from estimators.laws import LifeLaw

SHAPE_STEP = 1e-4
NODES_PER_E_FOLD = 64


def residual_resource(law: LifeLaw, age: ArrayLike, probability: ArrayLike) -> Floats:
    """Further time y that a part of this age survives: S(age + y) / S(age) = probability."""
    chance = checked_probabilities("probability", probability)
    return law.residual_life(checked_amounts("age", age), chance)


def chance_of_lasting(law: LifeLaw, age: ArrayLike, further: ArrayLike) -> Floats:
    """S(age + further) / S(age), on the log scale, where old parts do not underflow."""
    start = checked_amounts("age", age)
    end = start + checked_amounts("further time", further)
    return np.exp(np.minimum(law.log_survival(end) - law.log_survival(start), 0.0))
