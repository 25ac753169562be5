"""The simulator against its own stated truth.

With the true law, a spell's failure count less its rise in cumulative hazard is a martingale: the
sum over any spells chosen without foresight has mean 0 and the variance of a Poisson count.
"""

from collections import Counter

import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats

from tests.wagonlife.demo import replay
from wagonlife.demo import simulate

# About 70 sums are checked, and chance puts one beyond this in 1 fleet of 200.
SIGMAS = 4


@pytest.fixture(scope="module")
def fleet():
    return simulate(cars=10_000, years=8, seed=1, textbook=True)


@pytest.fixture(scope="module")
def spells(fleet):
    laws = pl.DataFrame(
        {"component": component, "model": model, "shape": law.shape, "scale": law.scale_days}
        for component, by_model in fleet.truth.lives.items()
        for model, law in by_model.items()
    )
    return replay.spells(fleet).join(laws, on=["component", "model"])


def surprise(spells, *keys):
    entry, time = ((pl.col(age) / pl.col("scale")) ** pl.col("shape") for age in ("entry", "time"))
    expected = (time - entry).sum()
    sums = spells.group_by(keys).agg(sigmas=(pl.col("failed").sum() - expected) / expected.sqrt())
    return sums["sigmas"].abs()


def test_each_component_of_each_model_fails_as_often_as_its_law_says(spells):
    sigmas = surprise(spells, "component", "model")
    assert len(sigmas) == 7 * 5
    assert sigmas.max() < SIGMAS


def test_young_and_old_parts_both_follow_the_law(spells):
    middle = pl.col("time").median().over("component")
    young = spells.with_columns(
        time=pl.min_horizontal("time", middle), failed=pl.col("failed") & (pl.col("time") <= middle)
    )
    old = spells.with_columns(entry=pl.max_horizontal("entry", middle))
    for half in (young, old):
        assert surprise(half.filter(pl.col("time") > pl.col("entry")), "component").max() < SIGMAS


def test_parts_stay_at_risk_while_the_car_is_out_for_another(spells):
    during_outages = spells.filter("out")
    assert during_outages["failed"].sum() > 1000
    assert surprise(during_outages, "component").max() < SIGMAS


def test_axle_boxes_of_the_whole_fleet_follow_the_published_law(fleet, spells):
    published = (1.68, 133.3 * 30.4375)
    stated = {(law.shape, law.scale_days) for law in fleet.truth.lives["axle_box"].values()}
    assert stated == {published}
    boxes = spells.filter(component="axle_box")
    entry, time, failed = (boxes[name].to_numpy() for name in ("entry", "time", "failed"))

    def deviance(logs):
        law = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        hazard = law.logpdf(time[failed]) - law.logsf(time[failed])
        return -2 * (hazard.sum() + (law.logsf(time) - law.logsf(entry)).sum())

    best = optimize.minimize(deviance, np.log([1.2, 3000]), method="Nelder-Mead")
    assert 0 <= deviance(np.log(published)) - best.fun < stats.chi2(2).ppf(0.99)


def test_repair_times_are_lognormal_as_stated(fleet):
    # Repairs begun in the last year are left out: the long ones among them are still open.
    repairs = fleet.frames["repairs"].filter(pl.col("started_at").dt.year() < 2025)
    days = (pl.col("released_at") - pl.col("started_at")).dt.total_seconds() / 86_400
    for kind, law in fleet.truth.repair_times.items():
        sample = repairs.filter(repair_kind=kind).select(days).to_series()
        stated = stats.lognorm(law.sigma, scale=law.median_days)
        assert stats.kstest(sample, stated.cdf).pvalue > 0.001, kind


def test_the_stated_totals_are_those_of_the_records():
    fleet = simulate(cars=1500, years=5, seed=2)
    frames, truth = fleet.frames, fleet.truth
    owners = Counter(map(replay.OWNER.get, frames["uncouplings"]["fault_code"]))
    assert truth.failures == {name: count for name, count in owners.items() if name}

    uncouplings, repairs, stays = (
        replay.by_car(frames[name]) for name in ("uncouplings", "repairs", "states")
    )
    days, watched = Counter(), 0
    for car in frames["cars"].iter_rows(named=True):
        start, end = replay.window(car, truth.history_starts)
        watched += (end - start) / replay.DAY
        stops = replay.outages(uncouplings[car["car_id"]], repairs[car["car_id"]])
        stretches = [(s["began_at"], s["released_at"], s["repair_kind"]) for s in stops]
        stretches += [(s["started_at"], s["ended_at"], s["state"]) for s in stays[car["car_id"]]]
        for began, ended, state in sorted(stretches):
            assert start <= began < end, "stretches overlap, or lie outside the observation"
            start = min(ended or replay.NEVER, end)
            days[state] += (start - began) / replay.DAY

    # The records are cut to the second, and do not yet say what repair a waiting car will get.
    stated = dict(truth.days_in_state)
    assert stated.pop("working") == pytest.approx(watched - days.total(), abs=0.1)
    for state in ("initial", "supervised", "storage", "idle"):
        assert stated.pop(state) == pytest.approx(days.pop(state), abs=0.1)
    assert all(-0.1 < stated[kind] - days[kind] < days["waiting"] + 0.1 for kind in stated)
    assert truth.availability == pytest.approx(1 - days.total() / watched, abs=1e-7)
