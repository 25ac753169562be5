"""Kolmogorov's distance between a fitted law and the data, with a parametric-bootstrap p-value.

The classical p-value is far too kind once the parameters are fitted, and knows no censoring.
Here samples like the real one are drawn from the fitted law, refitted and measured likewise.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.diagnostics.empirical import kaplan_meier
from estimators.diagnostics.risk_sets import RiskSets
from estimators.diagnostics.simulation import Simulator, with_exact_times
from estimators.fitting import Fit
from estimators.fitting.evidence import Evidence
from estimators.fitting.maximum import fit_evidence
from estimators.fitting.runs import Runs
from estimators.laws import LifeLaw

# The curves are compared where a tenth of the peak number was at risk.
_WATCHED_SHARE = 0.1
# Past this many failure ages, every n-th is compared.
_MOST_STEPS = 10_000
# A large cohort is mimicked by a smaller one with this much in it, since √n × distance has the
# same law in both.
_ENOUGH_FAILURES, _ENOUGH_AT_RISK = 50, 150
# Besag and Clifford's rule: stop drawing once this many distances reach the real one.
_EXCEEDANCES = 10
_ROUNDS = (19, 40, 140)
REPLICATES = sum(_ROUNDS)
_ROWS_AT_ONCE = 1_000_000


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
    cost = _replicate_size(fit, peak, cohorts)[2]
    order = np.argsort(cost, kind="stable")
    cohorts = cohorts[np.sort(order[np.cumsum(cost[order] * REPLICATES) <= budget_spells])]

    p_value = np.full(len(distance), np.nan)
    if cohorts.size:
        bootstrap = _Bootstrap(
            fit.family,
            None if fit.given_shape is None else fit.given_shape[cohorts],
            Simulator(risk_sets.sample, law, cohorts),
            start[cohorts],
            end[cohorts],
            *_replicate_size(fit, peak, cohorts),
        )
        p_value[cohorts] = bootstrap.p_values(distance[cohorts] * np.sqrt(fit.spells[cohorts]), rng)
    return KolmogorovTest(distance, p_value)


@dataclass(frozen=True)
class _Bootstrap:
    """Replicates of some cohorts. Each array has one element per cohort."""

    family: type[LifeLaw]
    given_shape: Floats | None
    simulator: Simulator
    start: Floats
    end: Floats
    watches: Ints
    parts: Ints
    rows: Floats

    def p_values(self, statistic: Floats, rng: np.random.Generator) -> Floats:
        """The chance that √spells × distance reaches each cohort's real value."""
        draws = np.full((len(statistic), REPLICATES), np.nan)
        for first, count in zip(np.cumsum([0, *_ROUNDS]), _ROUNDS, strict=False):
            undecided = np.flatnonzero((draws >= statistic[:, None]).sum(axis=1) < _EXCEEDANCES)
            if not undecided.size:
                break
            which = undecided.repeat(count)
            cuts = np.flatnonzero(np.diff(np.cumsum(self.rows[which]) // _ROWS_AT_ONCE)) + 1
            drawn = np.concatenate([self._statistics(lot, rng) for lot in np.split(which, cuts)])
            draws[undecided, first : first + count] = drawn.reshape(-1, count)
        return _sequential_p_value(np.where(np.isnan(draws), np.nan, draws >= statistic[:, None]))

    def _statistics(self, which: Ints, rng: np.random.Generator) -> Floats:
        drawn = self.simulator.draw(which, self.watches[which], self.parts[which], rng)
        shape = None if self.given_shape is None else self.given_shape[which]
        refit = fit_evidence(self.family, Evidence(drawn), shape)
        law = _law_of_every_group(refit)
        distance = _distance(RiskSets(drawn), law, self.start[which], self.end[which])
        return np.where(refit.ok, distance * np.sqrt(drawn.spells), np.nan)


def _replicate_size(fit: Fit, peak: Floats, cohorts: Ints) -> tuple[Ints, Ints, Floats]:
    """The watches in a replicate, the parts in each, and about how many rows that makes."""
    spells, failures = fit.spells[cohorts], fit.failures[cohorts]
    for_watches = np.minimum(_ENOUGH_AT_RISK / peak[cohorts], 1)
    share = np.maximum(np.minimum(_ENOUGH_FAILURES / failures, 1), for_watches)
    parts = np.floor(share / for_watches)
    watches = np.maximum(np.round(spells * share / parts), 1)
    return (
        watches.astype(np.int64),
        parts.astype(np.int64),
        watches + failures * share * (parts > 1),
    )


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

    stride = 1 + steps.runs.lengths // _MOST_STEPS
    compared = Runs.of_lengths(-(-steps.runs.lengths // stride))
    place = compared.places * compared.spread(stride)
    rows = compared.spread(steps.runs.offsets[:-1]) + place
    cohort, before = steps.cohort[rows], np.where(place == 0, 1.0, after[rows - 1])
    fitted = np.exp(law[cohort].log_survival(steps.age[rows]) - at_start[cohort])
    gaps = np.maximum(before - fitted, fitted - after[rows]) * (steps.age[rows] <= end[cohort])
    return np.maximum(compared.reduce(np.maximum, gaps, 0.0), last_gap)


def _sequential_p_value(draws: Floats) -> Floats:
    """From rows of 1 (exceeded), 0 and NaN (not drawn, or not fitted), in order of drawing."""
    exceeded, drawn = np.nancumsum(draws, axis=1), np.cumsum(~np.isnan(draws), axis=1)
    stop = (exceeded >= _EXCEEDANCES).argmax(axis=1)
    early = _EXCEEDANCES / np.maximum(drawn[np.arange(len(draws)), stop], 1)
    late = np.where(drawn[:, -1] > 0, (exceeded[:, -1] + 1) / (drawn[:, -1] + 1), np.nan)
    return np.where(exceeded[:, -1] >= _EXCEEDANCES, early, late)
