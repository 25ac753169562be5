import numpy as np

from estimators.diagnostics.risk_sets import RiskSets
from estimators.fitting.runs import Runs
from estimators.fitting.sample import Sample


def test_pooled_cohorts_have_the_risk_sets_that_counting_gives():
    rng = np.random.default_rng(0)
    entry = rng.integers(0, 5, 100).astype(float)
    time, failed = entry + rng.integers(1, 9, 100), rng.random(100) < 0.5

    def sample(*lengths):
        runs = Runs.of_lengths(np.array(lengths))
        return Sample(runs.cohorts, runs, time, failed, entry=entry)

    steps = (
        RiskSets(sample(10, 0, 50, 25, 15)).pooled(sample(60, 40), np.array([0, 0, 0, 1, 1])).steps
    )
    pool = np.arange(100) >= 60
    counted = [
        (k, age, np.sum(own & failed & (time == age)), np.sum(own & (entry < age) & (age <= time)))
        for k, own in enumerate([~pool, pool])
        for age in np.unique(time[own & failed])
    ]
    assert list(zip(steps.cohort, steps.age, steps.failures, steps.at_risk, strict=True)) == counted
