import numpy as np
import pytest

from benchmarks.life_intervals import TRUE_LAWS, cohorts_with, shrinkage_errors
from estimators import fit
from estimators.fitting.sample import Sample
from estimators.fitting.small_cohorts import bias_corrected, shrink, weibayes_scale
from tests.estimators.fitting.samples import draw


@pytest.mark.parametrize("family", TRUE_LAWS)
@pytest.mark.parametrize("reach", [0.2, 0.999])
def test_the_correction_removes_most_of_the_shapes_bias(family, reach):
    law = TRUE_LAWS[family]
    result = cohorts_with(law, 12, 3000, False, reach).fit(family)
    counted = np.isfinite(result.corrected_shape)
    plain = result.shape[counted].mean() / law.shape - 1
    corrected = bias_corrected(result).shape[counted].mean() / law.shape - 1
    assert abs(corrected) < max(abs(plain) / 2, 0.02)


@pytest.mark.parametrize("spread", [0.0, 0.2, 0.5])
def test_shrinkage_lowers_the_error_whether_cohorts_differ_or_not(spread):
    errors = shrinkage_errors(failures=6, spread=spread, fleets=60)
    assert (errors["shrunk"] < errors["plain"]).all()
    if spread:
        assert errors["shrunk"][1] < errors["fleet"][1]


def test_much_evidence_stands_and_little_yields():
    large, other = draw(20_000, 1, shape=1.2), draw(20_000, 2, shape=3.0)
    time, event = (
        np.r_[large[name], other[name], last] for name, last in (("time", 1), ("event", 0))
    )
    cohorts = fit("weibull", time, event, group=np.repeat([0, 1, 2], [20_000, 20_000, 1]))
    fleet = fit("weibull", time, event)
    shrunk = shrink(cohorts, fleet)
    assert shrunk.shape[:2] == pytest.approx(cohorts.shape[:2], rel=2e-3)
    assert shrunk.scale[:2] == pytest.approx(cohorts.scale[:2], rel=2e-3)
    assert shrunk.log_covariance[:2, 0, 0] == pytest.approx(
        cohorts.log_covariance[:2, 0, 0], rel=0.01
    )
    assert (shrunk.shape[2], shrunk.scale[2]) == pytest.approx(
        (*fleet.shape, *fleet.scale), rel=1e-3
    )
    # At a Weibull maximum the expected failures equal the observed.
    assert shrunk.expected_failures.sum() == pytest.approx(event.sum(), rel=1e-4)


def test_a_clean_record_has_a_chance_of_five_per_cent_at_the_weibayes_bound():
    sample = Sample.of([3, 4, 9], [0, 0, 1], entry=[1, 0, 0], weight=[2, 1, 1], group=[0, 0, 1])
    bound = weibayes_scale(sample, shape=2)
    assert np.exp(-(2 * (9 - 1) + 16) / bound[0] ** 2) == pytest.approx(0.05)
    assert np.isnan(bound[1])
