import numpy as np
import pytest
from scipy import stats

from estimators.diagnostics.standardisation import excess_p_value, shrunk_ratios, standardise


def test_a_providers_own_effect_is_told_from_its_cases():
    # The counts are exactly exposure × 1.5 for provider 0 × 3 for the second class of case.
    provider, case = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])
    exposure = np.array([9000.0, 1000, 2000, 8000])
    events = exposure * np.array([1.5, 1])[provider] * np.array([1, 3])[case]
    fit = standardise(events, exposure, provider, 2, [case])
    ratios = np.bincount(provider, events) / np.bincount(provider, fit.expected)
    assert ratios[0] / ratios[1] == pytest.approx(1.5, rel=2e-3)


def test_a_provider_with_cases_all_its_own_cannot_be_judged():
    provider = np.arange(3)
    fit = standardise(
        np.array([2000.0, 1000, 1000]), np.ones(3), provider, 3, [np.array([1, 0, 0])]
    )
    assert fit.expected[0] == pytest.approx(2000, rel=0.05)
    assert fit.inflation[0] > 100


def test_the_p_value_is_poissons_tail():
    observed, expected = np.array([0.0, 3, 130]), np.array([2.0, 1, 100])
    tails = stats.poisson.sf(observed - 1, expected)
    assert excess_p_value(observed, expected, np.ones(3)) == pytest.approx(tails)


def test_a_small_provider_is_drawn_to_one_and_a_large_one_stands_out_among_equals():
    expected = np.array([2.0, 1000, *[500] * 100])
    ratio, lower, upper = shrunk_ratios(expected * [2, 1.6, *[1] * 100], expected)
    assert ratio[0] == pytest.approx(1, abs=0.02)
    assert 1.45 < lower[1] < 1.6 < upper[1]
