import numpy as np
import polars as pl
import pytest
from scipy import stats

from benchmarks.model_intervals import regressions
from estimators import InvalidInputError, fit, regress
from tests.estimators.fitting import brute
from tests.estimators.fitting.samples import draw

LOAD = np.random.default_rng(5).normal(size=120)
BUILDER = np.array(["B", "A", "C"] * 40)


@pytest.mark.parametrize(
    ("family", "law"), [("weibull", stats.weibull_min), ("gamma", stats.gamma)]
)
def test_every_kind_of_censoring_gives_scipys_maximum(family, law):
    data = draw(120, truncated=True, intervals=True, weighted=True)
    result = regress(family, covariates={"load": LOAD, "builder": BUILDER}, **data)
    design = np.column_stack([LOAD, BUILDER == "B", BUILDER == "C"])

    def survival(x, age, covariates):
        return law.sf(age, np.exp(x[0]), scale=np.exp(x[1])) ** np.exp(covariates @ x[2:])

    best, height = brute.maximum(
        lambda x: brute.log_likelihood(lambda age: survival(x, age, design), data),
        [0.6, 4.3, 0, 0, 0],
    )
    assert result.names == ("load", "builder=B", "builder=C")
    assert result.coefficients == pytest.approx(best[2:], abs=2e-5)
    assert np.log([*result.shape, *result.scale]) == pytest.approx(best[:2], abs=2e-5)
    assert result.log_likelihood == pytest.approx([height], abs=1e-6)
    part = {"load": 1.5, "builder": "C"}
    b10 = result.percent_life(0.9, part).estimate
    assert survival(best, b10, np.array([1.5, 0, 1])) == pytest.approx([0.9], abs=1e-5)
    assert result.survival(b10, part).estimate[0] == pytest.approx([0.9])


def test_two_exponential_rates_by_algebra():
    # 3 failures in 60 and 2 in 10: a ratio of 4, whose log has variance 1/3 + 1/2.
    result = regress("exponential", [10, 20, 25, 5, 4, 6], [1, 1, 1, 0, 1, 1], [0, 0, 0, 0, 1, 1])
    assert result.coefficients == pytest.approx([np.log(4)])
    assert result.standard_errors == pytest.approx([np.sqrt(5 / 6)], rel=1e-3)
    assert result.scale == pytest.approx([20])
    # Given 5 failures, the second rate's are binomial with odds of ratio × 10 / 60.
    for ratio in np.ravel(result.hazard_ratios()[1:]):
        fall = np.subtract(*stats.binom.logpmf(2, 5, [0.4, ratio / (ratio + 6)]))
        assert fall == pytest.approx(brute.threshold(2, 5, 6), abs=2e-3)


def test_groups_equal_separate_fits_whatever_the_order_and_units():
    data, group = draw(120, truncated=True), np.arange(120) % 2
    frame = pl.DataFrame({"year": 1990 + LOAD / 1e3, "builder": BUILDER})
    together = regress("weibull", covariates=frame, group=group, **data)
    for n in (0, 1):
        own = {name: column[group == n] for name, column in data.items()}
        rows = list(zip(LOAD[group == n], BUILDER[group == n], strict=True))
        alone = regress("weibull", covariates=rows, **own)
        assert together.coefficients[n] == pytest.approx(alone.coefficients * [1e3, 1, 1], rel=1e-5)


def test_columns_that_the_data_cannot_tell_apart_have_no_coefficient():
    data, other = draw(120), np.arange(120) % 2
    columns = {"load": LOAD, "twice": 2 * LOAD, "same": np.full(120, 0.1), "other": other}
    result, plain = (
        regress("weibull", covariates=x, **data) for x in (columns, np.c_[LOAD, other])
    )
    assert result.coefficients == pytest.approx([np.nan] * 3 + [plain.coefficients[1]], nan_ok=True)
    assert result.aic == pytest.approx(plain.aic)


def test_a_level_with_no_failures_has_an_upper_limit_only():
    data = draw(120)
    data["event"] &= BUILDER != "C"
    result = regress("weibull", covariates={"builder": BUILDER}, **data)
    rest = {name: column[BUILDER != "C"] for name, column in data.items()}
    without = regress("weibull", covariates=BUILDER[BUILDER != "C"], **rest)
    assert result.status.tolist() == ["infinite coefficient"]
    assert result.coefficients == pytest.approx([without.coefficients[0], -np.inf], abs=1e-5)
    _, lower, upper = result.hazard_ratios()
    # About two failures would have been just plausible, where the first level had some twenty.
    assert lower[1] == 0
    assert 0.05 < upper[1] < 0.25


def test_the_test_of_all_coefficients_is_against_the_plain_fit():
    data = draw(120)
    result = regress("lognormal", covariates=np.arange(120) % 3, factors=["x1"], **data)
    gain = result.log_likelihood - fit("lognormal", **data).log_likelihood
    assert result.p_value == pytest.approx(np.exp(-gain))


def test_a_group_with_no_failures_leaves_the_others_alone():
    data = draw(120)
    data["event"][:20] = False
    result = regress("gamma", covariates=LOAD, group=np.arange(120) >= 20, **data)
    assert result.status.tolist() == ["no failures", "ok"]
    assert np.isnan(result.coefficient_interval()).all(axis=0).ravel().tolist() == [True, False]


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"load": [1, np.nan, 2]}, "load must be a finite number, but is missing in row 2"),
        ({"builder": ["a", None, "b"]}, "builder has missing values"),
        ([[1, 2, 3]], "x1 has 1 values and time has 3"),
        ({"builder": ["a"] * 3}, "make 0 coefficients"),
    ],
)
def test_faulty_covariates_are_named(covariates, message):
    with pytest.raises(InvalidInputError, match=message):
        regress("weibull", [1, 2, 3], [1, 1, 0], covariates)


def test_intervals_cover():
    # Three standard errors about 95% for 400 groups.
    _, status, figures = next(regressions(400, np.random.default_rng(1)))
    for name, hits in figures.items():
        assert 0.917 < hits[status == "ok"].mean() < 0.983, name
