import numpy as np
import pytest
from scipy import stats

from estimators import fit
from estimators.errors import InvalidInputError

FREE_SHAPES = ["weibull", "gamma", "lognormal", "truncated_normal"]
NO_ESTIMATE = {
    "all tied": {"time": [4, 4, 4], "event": [1, 1, 1]},
    "tied but for rounding": {"time": [0.3, 0.1 + 0.2], "event": [1, 1]},
    "one failure, the oldest": {"time": [2, 5, 9], "event": [0, 0, 1]},
    "intervals that share an age": {"time": [6, 8], "event": [1, 1], "failed_after": [1, 4]},
    "one inspection": {"time": [5, 5], "event": [1, 0], "failed_after": [0, 5], "weight": [3, 7]},
    "fewer found failed later": {
        "time": [1, 1, 9, 9],
        "event": [1, 0, 1, 0],
        "failed_after": [0, 1, 0, 9],
        "weight": [8, 2, 2, 8],
    },
    "hazard falling faster than 1 / age": {
        "time": [10.1, 10.2, 10.3, 500, 900],
        "event": [1, 1, 1, 0, 0],
        "entry": [10] * 5,
    },
}


@pytest.mark.parametrize("family", FREE_SHAPES)
@pytest.mark.parametrize("case", NO_ESTIMATE)
def test_a_likelihood_with_no_peak_gives_no_estimate(family, case):
    result = fit(family, **NO_ESTIMATE[case])
    assert result.status.tolist() == ["no finite estimate"]
    assert np.isnan([result.shape, result.scale, result.shape_lower, result.aic]).all()


def test_a_given_shape_rescues_tied_failures():
    assert fit("weibull", [4, 4, 4], [1, 1, 1], shape=2).scale == pytest.approx([4])


def test_the_edge_of_existence_under_truncation_is_found():
    # With entry at 1 and one survivor at e⁴, a failure at log age u gives a peak only if u exceeds
    # the mean log age at risk, (u² + 16) / (2u + 8): that is, if u > 4(√2 − 1) = 1.657.
    def status(u):
        return fit("weibull", np.exp([u, 4]), [1, 0], entry=[1, 1]).status[0]

    assert (status(1.65), status(1.75)) == ("no finite estimate", "ok")


def test_late_entry_can_give_a_peak_to_a_single_inspection():
    # By age 2, 8 of 10 new parts had failed and 5 of 10 that entered at age 1. Then
    # H(2) = ln 5 and H(2) − H(1) = ln 2, so 2^shape = ln 5 ÷ ln 2.5.
    data = {"entry": [0, 0, 1, 1], "weight": [8, 2, 5, 5], "failed_after": [0, 2, 1, 2]}
    result = fit("weibull", [2, 2, 2, 2], [1, 0, 1, 0], **data)
    assert result.shape == pytest.approx([np.log2(np.log(5) / np.log(2.5))], rel=1e-6)


def test_cohorts_with_no_failures_or_no_weight_say_so():
    result = fit("gamma", [1, 2, 3], [0, 0, 1], weight=[1, 1, 0], group=["a", "a", "b"])
    assert result.status.tolist() == ["no failures", "no failures"]


def test_only_an_estimate_far_from_the_data_is_flagged():
    early = {"time": [1, 2, 3, 4, 5, 6], "event": [1, 1, 1, 1, 1, 0]}
    assert not fit("weibull", **early).extrapolated[0]
    assert fit("weibull", **early, weight=[1, 1, 1, 1, 1, 1000]).extrapolated[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": [1, -2]}, "time must be .* but is -2 in row 2"),
        ({"time": [0, 1]}, "above zero"),
        ({"time": [None, 2]}, "is missing in row 1"),
        ({"time": np.ma.array([1, 2], mask=[0, 1])}, "is missing in row 2"),
        ({"time": [1, np.inf]}, "finite"),
        ({"time": ["a", "b"]}, "numbers only"),
        ({"time": np.array([1, 2], dtype="timedelta64[D]")}, "Convert it"),
        ({"time": [], "event": []}, "no spells"),
        ({"time": [[1, 2]]}, "flat list"),
        ({"event": [1, 2]}, "event must be 1 .* or 0"),
        ({"event": [1, np.nan]}, "event .* missing"),
        ({"event": [1]}, "has 1 values and time has 2"),
        ({"entry": [1, 0]}, "entry must be less than time"),
        ({"entry": [-1, 0]}, "entry must be .* zero or more"),
        ({"weight": [1, -1]}, "weight must be"),
        ({"failed_after": [3, 0]}, "failed_after must be"),
        ({"group": ["a", None]}, "group has missing"),
        ({"group": [1.0, np.nan]}, "group has missing"),
        ({"shape": 0}, "shape must be"),
        ({"shape": [1, 2]}, "one for each of the 1 groups"),
    ],
)
def test_faulty_columns_are_refused_by_name(change, message):
    with pytest.raises(InvalidInputError, match=message):
        fit("weibull", **{"time": [1, 2], "event": [1, 0]} | change)


@pytest.mark.parametrize("family", FREE_SHAPES)
def test_laws_stay_in_step_with_groups_that_have_no_fit(family):
    time = [410, 760, 1130, 5, 41, 76, 113]
    result = fit(family, time, [1, 1, 1, 0, 1, 1, 1], group=list("aaabccc"))
    first, last = result.law.mean()
    assert result.laws.mean() == pytest.approx([first, np.nan, last], nan_ok=True)
    assert np.isnan(result.laws[1].survival(50))


def test_suspensions_of_no_length_and_intervals_with_no_end_are_understood():
    plain = fit("weibull", [3, 5, 8, 9], [1, 1, 0, 0])
    empty = fit("weibull", [3, 5, 8, 9, 0, 4], [1, 1, 0, 0, 0, 0], entry=[0] * 5 + [4])
    open_ = fit("weibull", [3, 5, np.inf, np.nan], [1, 1, 1, 0], failed_after=[3, 5, 8, 9])
    for other in (empty, open_):
        assert [*other.shape, *other.scale] == pytest.approx([*plain.shape, *plain.scale])


def test_a_lognormal_peak_is_found_when_every_part_enters_far_out_in_the_tail():
    law, rng = stats.lognorm(0.007, scale=24), np.random.default_rng(0)
    entry = rng.uniform(26, 37, (40, 15))
    # So far out the hazard is all but level over a part's short remaining life.
    time = entry + rng.exponential(np.exp(law.logsf(entry) - law.logpdf(entry)))
    group = np.arange(40).repeat(15)
    result = fit("lognormal", time.ravel(), group >= 0, entry=entry.ravel(), group=group)
    assert result.ok.mean() > 0.8
    assert "not converged" not in result.status
    at_truth = (law.logpdf(time) - law.logsf(entry)).sum(axis=1)
    assert (result.log_likelihood >= at_truth)[result.ok].all()
