"""The plain normal law of the classical spare-part tables.

It gives a little weight to negative lives, so it is no `LifeLaw` and is never fitted. Its appeal is
that a sum of normal lives is normal again.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimators.arrays import Floats
from estimators.errors import InvalidInputError
from estimators.ranges import checked_amounts

MOST_VARIATION = 0.5
MOST_LIVES = 1e5


def normal_generations(variation: float, mean_lives: ArrayLike) -> Floats:
    """Every generation that matters by a time in mean lives, along a new first axis.

    `variation` is the deviation over the mean. The generations sum to the renewal function.
    """
    time = checked_amounts("time", mean_lives)
    if not 0 < variation <= MOST_VARIATION or time.max(initial=0) > MOST_LIVES:
        raise InvalidInputError(
            f"The normal law needs a mean of {1 / MOST_VARIATION:g} deviations or more, and a time "
            f"within {MOST_LIVES:,.0f} mean lives. Use the truncated_normal family."
        )
    last = time.max(initial=0) + 5 * np.sqrt(time.max(initial=0)) + 30
    n = np.arange(1, last).reshape(-1, *[1] * time.ndim)
    return np.asarray(special.ndtr((time - n) / (variation * np.sqrt(n))))
