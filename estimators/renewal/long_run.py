"""The count of replacements beyond the longest lattice, thousands of deviations from the start."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimators.arrays import Floats
from estimators.laws import LifeLaw

# Lives that vary less than this still fail in waves when the lattice ends.
NEARLY_FIXED = 0.04
NEIGHBOURS = 9


def continued(
    law: LifeLaw, solved: Floats, beyond: Floats, mean: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """Carry the mean and variance at the time `solved` on by `beyond`, at their final rates."""
    variation = np.sqrt(law.variance()) / law.mean()
    lives = beyond / law.mean()
    in_waves = (beyond > 0) & (variation < NEARLY_FIXED)
    wave_mean, wave_variance = _in_waves(law, solved + beyond, variation)
    return (
        np.where(in_waves, wave_mean, mean + lives),
        np.where(in_waves, wave_variance, variance + lives * variation**2),
    )


def nearly_normal(law: LifeLaw, time: Floats, number: ArrayLike) -> Floats:
    """The chance that this many lives end by `time`, by the central limit theorem."""
    deviation = np.sqrt(np.maximum(number, 1) * law.variance())
    return np.asarray(special.ndtr((time - law.mean() * np.asarray(number)) / deviation))


def _in_waves(law: LifeLaw, time: Floats, variation: Floats) -> tuple[Floats, Floats]:
    """Sum the few generations that are in doubt, or use the asymptote once the waves merge."""
    lives = time / law.mean()
    sure = np.maximum(np.floor(lives) - NEIGHBOURS, 0.0)
    further = np.arange(1, 2 * NEIGHBOURS + 1).reshape(-1, *[1] * lives.ndim)
    reached = nearly_normal(law, time, sure + further)
    doubtful = reached.sum(axis=0)
    variance = np.maximum(((2 * further - 1) * reached).sum(axis=0) - doubtful**2, 0.0)
    merged = lives * variation**2 > 1
    return (
        np.where(merged, lives + (variation**2 - 1) / 2, sure + doubtful),
        np.where(merged, lives * variation**2 + 1 / 12, variance),
    )
