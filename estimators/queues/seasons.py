"""The yearly swing of arrivals at several shops, as a yearly and a half-yearly wave."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from estimators.arrays import Floats

TERMS = 4
"""The cosine and the sine of each wave, as shares of the mean rate."""
_FEWEST_DAYS = 300
_TELLING = float(chdtri(2, 0.01))
_LEAST_FACTOR = 0.02


def season_factor(terms: Floats, years: Floats) -> Floats:
    """The rate at these times over its mean."""
    return np.asarray(np.maximum(1 + _waves(years) @ terms, _LEAST_FACTOR))


def fit_seasons(shops: Sequence[tuple[Floats, Floats]]) -> Floats:
    """Each shop's terms, from its days' times in years and their counts.

    A shop's wave is drawn toward that of them all, as far as they agree. It is zero unless the
    shop's own counts show it, or theirs do together.
    """
    seasons = np.zeros((len(shops), TERMS))
    able = [
        i for i, (_, counts) in enumerate(shops) if counts.size >= _FEWEST_DAYS and counts.any()
    ]
    if not able:
        return seasons
    terms, variances = (
        np.array(each) for each in zip(*(_fit(*shops[i]) for i in able), strict=True)
    )
    for wave in (slice(0, 2), slice(2, 4)):
        own, variance = terms[:, wave], variances[:, wave].mean(axis=1)
        between = _variance_between(own, variance)
        weight = 1 / (variance + between)
        common = weight @ own / weight.sum()
        shown = np.maximum(np.sum(own**2, axis=1) / variance, common @ common * weight.sum())
        drawn = common + (between * weight)[:, None] * (own - common)
        seasons[able, wave] = drawn * (shown > _TELLING)[:, None]
    return seasons


def _waves(years: Floats) -> Floats:
    angle = 2 * np.pi * years
    return np.stack([wave(k * angle) for k in (1, 2) for wave in (np.cos, np.sin)], axis=-1)


def _fit(years: Floats, counts: Floats) -> tuple[Floats, Floats]:
    design = np.column_stack([np.ones(years.size), _waves(years)])
    inverse = np.linalg.inv(design.T @ design)
    fitted = inverse @ design.T @ counts
    noise = max(float(np.var(counts - design @ fitted, ddof=1 + TERMS)), float(counts.mean()))
    mean = max(fitted[0], counts.mean() / 2)
    return fitted[1:] / mean, noise * np.diag(inverse)[1:] / mean**2


def _variance_between(own: Floats, variance: Floats) -> float:
    """DerSimonian and Laird's estimate, for both terms of a wave together."""
    if len(own) < 2:
        return 0.0
    weight = 1 / variance
    spread = weight @ np.mean((own - weight @ own / weight.sum()) ** 2, axis=1)
    return max(
        float((spread - len(own) + 1) / (weight.sum() - weight @ weight / weight.sum())), 0.0
    )
