import csv

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats

from estimators import fit
from estimators.errors import InvalidInputError
from estimators.fitting.evidence import Evidence
from estimators.fitting.maximum import fit_evidence, fit_families
from estimators.fitting.sample import Sample
from estimators.laws import Gamma, Weibull
from tests.estimators.fitting.samples import draw, exact_log_likelihood

MIXES = [{}, {"truncated": True}, {"truncated": True, "intervals": True, "weighted": True}]


@pytest.mark.parametrize("family", ["weibull", "gamma", "lognormal", "truncated_normal"])
@pytest.mark.parametrize("mix", MIXES)
def test_estimates_and_covariance_match_the_likelihood_at_thirty_digits(family, mix):
    # One Newton step on the mpmath likelihood measures the distance to its true maximum.
    data = draw(70, shape=2.5, **mix)
    result = fit(family, **data)
    with mp.workdps(30):
        h = mp.mpf("1e-9")
        shape, scale = mp.mpf(result.shape[0]), mp.mpf(result.scale[0])
        at = {
            (i, j): exact_log_likelihood(family, shape * (1 + i * h), scale * (1 + j * h), data)
            for i, j in [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1)]
        }
        score = np.array([at[1, 0] - at[-1, 0], at[0, 1] - at[0, -1]], dtype=float) / 2e-9
        cross = at[1, 1] - at[1, 0] - at[0, 1] + at[0, 0]
        bends = [at[1, 0] + at[-1, 0] - 2 * at[0, 0], at[0, 1] + at[0, -1] - 2 * at[0, 0]]
        information = -np.array([[bends[0], cross], [cross, bends[1]]], dtype=float) / 1e-18
    assert np.abs(np.linalg.solve(information, score)).max() < 1e-7
    assert result.log_likelihood[0] == pytest.approx(float(at[0, 0]), abs=1e-6)
    sizes = np.array([result.shape[0], result.scale[0]])
    expected = np.linalg.inv(information) * np.outer(sizes, sizes)
    assert result.covariance[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("shape", [0.25, 1.7, 6.0, 40.0])
def test_compression_holds_from_flat_laws_to_steep_ones(shape):
    # SciPy's gamma law on every row, with no compression, has no slope left at our estimate.
    rng = np.random.default_rng(1)
    life, end = rng.gamma(shape, 1, 5000), rng.uniform(0, 1.5 * shape, 5000)
    time, event = np.minimum(life, end), life <= end
    result = fit("gamma", time, event)

    def log_likelihood(step):
        law = stats.gamma(
            result.shape[0] * np.exp(step[0]), scale=result.scale[0] * np.exp(step[1])
        )
        return law.logpdf(time[event]).sum() + law.logsf(time[~event]).sum()

    score = [(log_likelihood(step) - log_likelihood(-step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    assert np.abs(result.log_covariance[0] @ score).max() < 1e-7


@pytest.mark.parametrize("shape", [0.3, 2.0, 25.0])
def test_a_cohort_spanning_many_blocks_solves_the_weibull_equation(shape):
    # The textbook equation for the shape, solved by Brent's method.
    data = draw(300_000, shape=shape)
    u, event = np.log(data["time"] / 100), data["event"]
    exact = optimize.brentq(
        lambda k: 1 / k + u[event].mean() - np.average(u, weights=np.exp(k * u)),
        0.1,
        50,
        xtol=1e-13,
    )
    assert fit("weibull", **data).shape[0] == pytest.approx(exact, rel=1e-8)
    beside_gamma = fit_families([Weibull, Gamma], Sample.of(**data), [None, None])[0]
    assert beside_gamma.shape[0] == pytest.approx(exact, rel=1e-7)


def test_fixed_shapes_have_their_closed_forms():
    # scale^k = Σ(time^k − entry^k) ÷ failures; for k = 1 this is the plan NUT rate.
    data = {"time": [3, 5, 8, 10], "event": [1, 0, 1, 0], "entry": [0, 1, 2, 0]}
    assert fit("exponential", **data).scale == pytest.approx([23 / 2])
    assert fit("rayleigh", **data).scale == pytest.approx([np.sqrt(193 / 2)])
    held = fit("weibull", **data, shape=3)
    assert held.scale == pytest.approx([(1655 / 2) ** (1 / 3)])
    assert (held.shape[0], held.shape_se[0]) == (3, 0)
    assert held.aic == pytest.approx(2 - 2 * held.log_likelihood)


def test_left_censoring_of_an_exponential_has_its_closed_form():
    # 3 of 10 failed by age 5, so exp(−5 / scale) = 0.7.
    result = fit("exponential", [5, 5], [1, 0], weight=[3, 7], failed_after=[0, np.nan])
    assert result.scale == pytest.approx([-5 / np.log(0.7)], rel=1e-8)


def test_a_vanishing_interval_is_an_exact_failure():
    data = draw(40)
    narrow = fit("gamma", **data, failed_after=data["time"] * (1 - 1e-10))
    assert narrow.shape == pytest.approx(fit("gamma", **data).shape, rel=1e-7)


def test_the_published_axle_box_law_is_recovered_from_its_own_trial():
    # 18,373 new cars watched for 20 months under shape 1.68 and scale 133.3.
    life = 133.3 * np.random.default_rng(3).weibull(1.68, 18_373)
    result = fit("weibull", np.minimum(life, 20), life <= 20)
    assert result.shape_lower[0] < 1.68 < result.shape_upper[0]
    assert result.scale_lower[0] < 133.3 < result.scale_upper[0]
    assert result.extrapolated[0]


def test_the_reference_cases(shared):
    with (shared / "cases" / "expected.csv").open() as listing:
        cases = list(csv.DictReader(listing))
    assert cases
    for case in cases:
        rows = np.genfromtxt(shared / "cases" / f"{case['case']}.csv", delimiter=",", names=True)
        data = {name: rows[name] for name in rows.dtype.names}
        if case["outcome"] == "refused":
            with pytest.raises(InvalidInputError):
                fit(case["family"], **data)
            continue
        result = fit(case["family"], **data)
        assert result.status[0] == case["outcome"], case
        for name in ("shape", "scale", "log_likelihood") if result.ok[0] else ():
            assert getattr(result, name)[0] == pytest.approx(float(case[name]), rel=5e-6), case


@pytest.mark.parametrize("count", [12, 900])
def test_the_gamma_shortcut_agrees_with_the_general_search(count):
    data = draw(20 * count, truncated=True, weighted=True)
    quick = fit("gamma", **data, group=np.arange(20 * count) % 20)
    general = fit_evidence(quick.family, Evidence(quick.evidence.sample))
    assert quick.status.tolist() == general.status.tolist()
    for name, tolerance in (("shape", 1e-6), ("scale", 1e-6), ("covariance", 1e-3)):
        assert getattr(quick, name) == pytest.approx(getattr(general, name), tolerance, nan_ok=True)
