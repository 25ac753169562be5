"""Whether a cohort fails more than the rest of its fleet at the same ages."""

from typing import NamedTuple

import numpy as np
from scipy import special

from estimators.arrays import Floats
from estimators.fitting.result import normal_deviate


class HazardRatios(NamedTuple):
    """One element per cohort. A ratio is NaN where it shares no age band with the rest."""

    ratio: Floats
    lower: Floats
    upper: Floats
    # The failures that it would have had at the rates of all cohorts together.
    expected: Floats
    # One-sided: the chance of so many failures if its hazard were the rest's.
    p_value: Floats


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def hazard_ratios(
    failures: Floats, exposure: Floats, dispersion: float = 1.0, confidence: float = 0.95
) -> HazardRatios:
    """Mantel and Haenszel's ratio of each cohort to all the others, from (cohorts, age bands).

    The limits use Greenland and Robins' variance. `dispersion` is how many times the counts vary
    more than Poisson counts would, as they do when some cars fail again and again.
    """
    all_failures, all_exposure = failures.sum(axis=0), exposure.sum(axis=0)
    share = np.nan_to_num(exposure / all_exposure)
    share[share > 1 - 1e-12] = 1.0
    shared = (share > 0) & (share < 1)
    own, total = failures * shared, all_failures * shared
    excess, shortfall = (own * (1 - share)).sum(axis=1), ((total - own) * share).sum(axis=1)
    ratio = excess / shortfall
    variance = dispersion * (total * share * (1 - share)).sum(axis=1) / (excess * shortfall)
    factor = np.where(
        np.isfinite(variance), np.exp(normal_deviate(confidence) * variance**0.5), np.nan
    )

    # Given each band's failures, the cohort's are a sum of binomials. One binomial with the same
    # mean has the heavier tails, so the p-value errs on the safe side even for tiny counts.
    observed, trials = own.sum(axis=1), total.sum(axis=1)
    chance = (total * share).sum(axis=1) / trials
    tail = special.betainc(observed / dispersion, (trials - observed) / dispersion + 1, chance)
    p_value = np.where(trials > 0, np.where(observed > 0, tail, 1.0), np.nan)
    expected = (all_failures * share).sum(axis=1)
    return HazardRatios(ratio, ratio / factor, ratio * factor, expected, p_value)


def false_discovery_rates(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's q-values: flag those up to q, and a share q of flags is false."""
    order = np.argsort(p_values)
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    q_values = np.empty_like(p_values)
    q_values[order] = np.minimum(np.minimum.accumulate(scaled[::-1])[::-1], 1.0)
    return q_values
