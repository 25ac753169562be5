"""The need for spares of one kind of part, as the classical tables state it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimators.errors import InvalidInputError
from estimators.laws import family_named
from estimators.ranges import checked_amounts, checked_probabilities, require_positive
from estimators.renewal.aged_parts import renewals_from_age
from estimators.renewal.new_parts import generations, renewals
from estimators.renewal.normal import normal_generations
from estimators.renewal.relative_time import resource_coefficient

# One law costs next to nothing, so solve it to the last digit that is printed.
FINENESS = 8


@dataclass(frozen=True)
class Need:
    """The spares that one position needs over a horizon: their mean and their variance."""

    coefficient: float
    variance: float
    generations: tuple[float, ...]
    """The first three; none for a part that starts aged and is then renewed."""
    mean_life: float
    resource_coefficient: float


def need_for_spares(
    family: str,
    shape: float | None,
    horizon: float,
    *,
    mean: float | None = None,
    gamma_percent_life: float | None = None,
    probability: float = 0.9,
    age: float = 0.0,
    minimal: bool = False,
) -> Need:
    """Replacements per installed part. The life is given by its mean or its γ-percent life.

    Beside the families of `estimators.laws` there is `normal`, whose shape is mean ÷ deviation.
    Under `minimal` repair the count is Poisson, with the rise in cumulative hazard as its mean.
    """
    checked_amounts("horizon", horizon)
    if family.strip().lower() == "normal":
        if shape is None or age != 0 or minimal:
            raise InvalidInputError(
                "The normal law needs a shape (mean ÷ deviation) and new parts. "
                "For a given age or minimal repair, use the truncated_normal family."
            )
        require_positive(shape=shape)
        deviations = special.ndtri(checked_probabilities("probability", probability))
        k_gamma = max(float(1 - deviations / shape), 0.0)
        mean = _mean_life(mean, gamma_percent_life, k_gamma)
        reached = normal_generations(1 / shape, horizon / mean)
        count = reached.sum()
        square = (2 * np.arange(reached.size) + 1) @ reached
        return Need(count, max(square - count**2, 0.0), tuple(reached[:3]), mean, k_gamma)

    laws = family_named(family)
    k_gamma = float(resource_coefficient(laws(shape), probability))
    mean = _mean_life(mean, gamma_percent_life, k_gamma)
    law = laws.with_mean(mean, shape)
    if minimal:
        start = checked_amounts("age", age)
        rise = float(law.log_survival(start) - law.log_survival(start + horizon))
        return Need(rise, rise, tuple(special.gammainc([1, 2, 3], rise)), mean, k_gamma)
    if age:
        counted, first_three = renewals_from_age(law, age, horizon), ()
    else:
        counted = renewals(law, horizon, fineness=FINENESS)
        first_three = tuple(generations(law, horizon, fineness=FINENESS))
    return Need(float(counted.mean), float(counted.variance), first_three, mean, k_gamma)


def _mean_life(mean: float | None, gamma_percent_life: float | None, k_gamma: float) -> float:
    if mean is None and gamma_percent_life is not None:
        require_positive(gamma_percent_life=gamma_percent_life, resource_coefficient=k_gamma)
        return gamma_percent_life / k_gamma
    if mean is None or gamma_percent_life is not None:
        raise InvalidInputError("Give either the mean life or the gamma-percent life.")
    require_positive(mean=mean)
    return mean
