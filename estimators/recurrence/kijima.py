"""Kijima's virtual age: how old a repaired unit acts."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.errors import InvalidInputError


def virtual_age(
    duration: ArrayLike,
    first: ArrayLike,
    factor: ArrayLike,
    *,
    model: int = 1,
    initial_age: ArrayLike = 0.0,
) -> Floats:
    """The virtual age at the start of each spell, for spells in order of unit and then of time.

    A repair after a spell of length x turns the virtual age v into v + q·x in Kijima's model 1,
    where it mends only the latest wear, and into q·(v + x) in model 2, where it mends all wear.

    Args:
        duration: The length of each spell.
        first: True for a unit's first spell, and for any other that starts afresh.
        factor: q, from 0 (as good as new) to 1 (as bad as old): one number, or one for the repair
            that ends each spell. A leading axis, such as (factors, 1), gives one in the result.
        model: 1 or 2.
        initial_age: The virtual age at which a `first` spell starts: one, or one for each spell.
    """
    if model not in (1, 2):
        raise InvalidInputError(f"Kijima's model is 1 or 2, not {model!r}.")
    length, factors = np.broadcast_arrays(np.asarray(duration, float), np.asarray(factor, float))
    starts = np.array(first, dtype=bool)
    if starts.shape != length.shape[-1:]:
        raise InvalidInputError("first must have one value for each duration.")
    if not ((factors >= 0).all() and (length >= 0).all()):
        raise InvalidInputError("Every duration and factor must be a number, 0 or more.")
    starts[:1] = True

    # Each age is kept × the one before + added. Composing these maps over spans that double
    # takes log₂ of the longest history in passes.
    added = np.where(starts, initial_age, np.roll(factors * length, 1, axis=-1))
    kept = np.where(starts, 0.0, np.roll(factors, 1, axis=-1) if model == 2 else 1.0)
    span = 1
    while kept.any():
        added[..., span:] += kept[..., span:] * added[..., :-span]
        kept[..., span:] *= kept[..., :-span]
        span *= 2
    return added
