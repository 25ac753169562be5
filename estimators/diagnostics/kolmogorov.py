"""Kolmogorov's distance between a fitted law and the data, with a parametric-bootstrap p-value.

The classical p-value is far too kind once the parameters are fitted, and knows no censoring.
Here samples like the real one are drawn from the fitted law, refitted and measured likewise.
"""

from typing import NamedTuple

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.diagnostics.empirical import kaplan_meier
from estimators.diagnostics.risk_sets import RiskSets
from estimators.diagnostics.simulation import Simulator, with_exact_times
from estimators.fitting import Evidence, Fit, fit_evidence
from estimators.laws import LifeLaw

# The curves are compared where a tenth of the peak number was at risk.
_WATCHED_SHARE = 0.1
# Past this many failure ages, every n-th is compared.
_MOST_STEPS = 20_000
# A large cohort is mimicked by a smaller one with this much in it, since √n × distance has the
# same law in both.
_ENOUGH_FAILURES, _ENOUGH_AT_RISK = 50, 100
# Besag and Clifford's rule: stop drawing once this many distances reach the real one.
_EXCEEDANCES = 10
_ROUNDS = (19, 40, 140)
REPLICATES = sum(_ROUNDS)
_SPELLS_AT_ONCE = 1_000_000


class KolmogorovTest(NamedTuple):
    """One element per group, NaN where there is no fit or the test was not run."""

    distance: Floats
    p_value: Floats


def kolmogorov_test(
    fit: Fit,
    *,
    among: Bools | None = None,
    budget_spells: float = np.inf,
    seed: int = 0,
    risk_sets: RiskSets | None = None,
) -> KolmogorovTest:
    """The largest gap between Kaplan-Meier and fitted survival, and the chance of one so large.

    P-values go to the groups `among` (default: all) that have three failures or more, cheapest
    first, for as long as drawing every replicate would stay within `budget_spells`. The least
    p-value is 0.005. `risk_sets` saves sorting the sample again.
    """
    rng, sample = np.random.default_rng(seed), fit.evidence.sample
    law = _law_of_every_group(fit)
    if risk_sets is None or sample.failed_after is not None:
        risk_sets = RiskSets(with_exact_times(sample, law, rng))
    start, end, peak = risk_sets.well_watched(_WATCHED_SHARE)
    distance = np.where(fit.ok, _distance(risk_sets, law, start, end), np.nan)

    cohorts = np.flatnonzero(fit.ok & (fit.failures >= 3) & (True if among is None else among))
    share = np.maximum(_ENOUGH_FAILURES / fit.failures[cohorts], _ENOUGH_AT_RISK / peak[cohorts])
    spells = np.round(fit.spells[cohorts] * np.minimum(share, 1)).astype(np.int64)
    order = np.argsort(spells, kind="stable")
    order = np.sort(order[np.cumsum(spells[order] * float(REPLICATES)) <= budget_spells])
    cohorts, spells = cohorts[order], spells[order]

    p_value = np.full(len(distance), np.nan)
    if cohorts.size:
        simulator = Simulator(risk_sets.sample.take(cohorts), law[cohorts])
        threshold = distance[cohorts] * np.sqrt(fit.spells[cohorts] / spells)
        windows = start[cohorts], end[cohorts]
        shape = None if fit.given_shape is None else fit.given_shape[cohorts]

        def exceeds(which: Ints) -> Floats:
            drawn = simulator.draw(which, spells[which], rng)
            refit = fit_evidence(
                fit.family, Evidence(drawn), None if shape is None else shape[which]
            )
            ages = (ends[which] for ends in windows)
            gap = _distance(RiskSets(drawn), _law_of_every_group(refit), *ages)
            return np.where(refit.ok, gap >= threshold[which], np.nan)

        draws = np.full((len(cohorts), REPLICATES), np.nan)
        for first, count in zip(np.cumsum([0, *_ROUNDS]), _ROUNDS, strict=False):
            undecided = np.flatnonzero(np.nansum(draws, axis=1) < _EXCEEDANCES)
            which = undecided.repeat(count)
            if which.size:
                lot = np.cumsum(spells[which]) // _SPELLS_AT_ONCE
                parts = [
                    exceeds(part) for part in np.split(which, np.flatnonzero(np.diff(lot)) + 1)
                ]
                draws[undecided, first : first + count] = np.concatenate(parts).reshape(-1, count)
        p_value[cohorts] = _sequential_p_value(draws)
    return KolmogorovTest(distance, p_value)


def _law_of_every_group(fit: Fit) -> LifeLaw:
    """The fitted laws, with a stand-in wherever there is none so that positions are kept."""
    shape = np.where(fit.ok, fit.shape, fit.family.fixed_shape or 1.0)
    stand_in = np.nan_to_num(fit.evidence.sample.oldest_age, nan=1.0)
    return fit.family(shape, np.where(fit.ok, fit.scale, stand_in))


def _distance(risk_sets: RiskSets, law: LifeLaw, start: Floats, end: Floats) -> Floats:
    """The largest gap over (start, end] between the survival curves of parts alive at `start`."""
    steps = risk_sets.steps_after(start)
    after = kaplan_meier(steps)
    at_start = law.log_survival(start)
    at_end = steps.value_at(after, end[:, None], 1.0)[:, 0]
    last_gap = np.abs(at_end - np.exp(law.log_survival(end) - at_start))

    place = np.arange(len(after)) - steps.runs.offsets[steps.cohort]
    stride = 1 + steps.runs.lengths // _MOST_STEPS
    rows = np.flatnonzero((steps.age <= end[steps.cohort]) & (place % stride[steps.cohort] == 0))
    cohort, before = steps.cohort[rows], np.where(place[rows] == 0, 1.0, after[rows - 1])
    fitted = np.exp(law[cohort].log_survival(steps.age[rows]) - at_start[cohort])
    gaps = np.maximum(before - fitted, fitted - after[rows])
    return np.maximum(steps.runs.keeping(rows).reduce(np.maximum, gaps, 0.0), last_gap)


def _sequential_p_value(draws: Floats) -> Floats:
    """From rows of 1 (exceeded), 0 and NaN (not drawn, or not fitted), in order of drawing."""
    exceeded, drawn = np.nancumsum(draws, axis=1), np.cumsum(~np.isnan(draws), axis=1)
    stop = (exceeded >= _EXCEEDANCES).argmax(axis=1)
    early = _EXCEEDANCES / np.maximum(drawn[np.arange(len(draws)), stop], 1)
    late = np.where(drawn[:, -1] > 0, (exceeded[:, -1] + 1) / (drawn[:, -1] + 1), np.nan)
    return np.where(exceeded[:, -1] >= _EXCEEDANCES, early, late)
