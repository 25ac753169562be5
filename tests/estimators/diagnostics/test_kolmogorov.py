import numpy as np
import pytest
from scipy import stats

from benchmarks.life_intervals import TRUE_LAWS, cohorts_with
from benchmarks.model_intervals import inspected
from estimators import fit
from estimators.diagnostics import kolmogorov_test
from tests.estimators.fitting.samples import draw


def test_the_distance_of_a_small_complete_sample_is_the_classical_one():
    time = np.random.default_rng(0).weibull(2, 9)
    result = fit("weibull", time, np.ones(9))
    classical = stats.kstest(time, stats.weibull_min(result.shape[0], scale=result.scale[0]).cdf)
    assert kolmogorov_test(result).distance == pytest.approx([classical.statistic])


@pytest.mark.parametrize(
    ("failures", "truncated", "reach"), [(25, False, 0.9), (25, True, 0.6), (300, True, 0.1)]
)
def test_p_values_are_uniform_when_the_family_is_right(failures, truncated, reach):
    # Three standard errors about 0.5 and 0.1, for 150 uniform draws.
    spells = cohorts_with(TRUE_LAWS["weibull"], failures, 150, truncated, reach)
    p_values = kolmogorov_test(spells.fit("weibull")).p_value
    assert 0.43 < p_values.mean() < 0.6
    assert 0.027 < (p_values <= 0.1).mean() < 0.173


def test_the_wrong_family_is_rejected():
    spells = cohorts_with(TRUE_LAWS["lognormal"], 2000, 4, True, 0.9)
    assert kolmogorov_test(spells.fit("weibull")).p_value.tolist() == [0.005] * 4


def test_coarse_inspections_do_not_condemn_the_right_family():
    # The exact expected counts of 10,000 exponential lives, inspected at ages 1, 2 and 3.
    counts = np.round(10_000 * np.append(-np.diff(np.exp(-np.arange(4.0))), np.exp(-3)))
    result = fit("weibull", [1, 2, 3, 3], [1, 1, 1, 0], weight=counts, failed_after=[0, 1, 2, 3])
    assert kolmogorov_test(result).p_value[0] > 0.05


def test_the_order_of_rows_changes_no_p_value():
    data = draw(80, truncated=True, intervals=True)
    backward = {name: column[::-1] for name, column in data.items()}
    tests = [np.ravel(kolmogorov_test(fit("weibull", **rows))) for rows in (data, backward)]
    assert tests[0] == pytest.approx(tests[1])


def test_the_budget_goes_to_the_cheapest_cohorts():
    result = fit("weibull", **draw(170), group=np.repeat([0, 1, 2], [100, 30, 40]))
    test = kolmogorov_test(result, budget_spells=199 * 70)
    assert np.isfinite(test.p_value).tolist() == [False, True, True]
    assert np.isfinite(test.distance).all()


def recorded(how, life, spells):
    rng, count = np.random.default_rng(1), len(life)
    if how == "rounded":
        ages = np.maximum(np.round(life * 6), 1) / 10
        return {"time": ages, "event": ages > 0, "group": np.arange(count) // spells}
    visits = {
        "once": rng.integers(1, 9, (count, 1)) / 5,
        "together": np.tile([0.2, 0.4, 0.8, 1.1, 1.6], (count, 1)),
        "apart": rng.uniform(0.1, 0.6, (count, 5)).cumsum(axis=1),
    }
    return inspected(life, visits[how], spells)


@pytest.mark.parametrize("how", ["rounded", "once", "together", "apart"])
def test_inspected_ages_pass_the_right_family_and_fail_a_wrong_one(how):
    rng = np.random.default_rng(0)
    # Three standard errors about 0.52, the mean of the sequential p-value, for 50 draws.
    right = kolmogorov_test(fit("weibull", **recorded(how, rng.weibull(2, 50 * 60), 60)))
    assert 0.4 < right.p_value.mean() < 0.64
    batches = np.where(rng.random(500) < 0.4, 0.3, 1.3) * rng.weibull(6, 500)
    assert kolmogorov_test(fit("weibull", **recorded(how, batches, 500))).p_value[0] <= 0.01
