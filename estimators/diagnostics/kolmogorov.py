"""Kolmogorov's distance between a fitted law and the data, with a parametric-bootstrap p-value.

The classical p-value is far too kind once the parameters are fitted, and knows no censoring.
Here samples like the real one are drawn from the fitted law, refitted and measured likewise.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.diagnostics.distance import largest_gap
from estimators.diagnostics.inspections import (
    ROUNDINGS,
    has_intervals,
    is_coarse,
    rounding_step,
    unrounded,
)
from estimators.diagnostics.risk_sets import RiskSets
from estimators.diagnostics.simulation import Simulator, with_exact_times
from estimators.fitting import Fit
from estimators.fitting.evidence import Evidence
from estimators.fitting.maximum import fit_evidence
from estimators.fitting.sample import Sample
from estimators.laws import LifeLaw

# The curves are compared where a tenth of the peak number was at risk.
_WATCHED_SHARE = 0.1
# A large cohort is mimicked by a smaller one with this much in it, since √n × distance has the
# same law in both.
_ENOUGH_FAILURES, _ENOUGH_AT_RISK = 50, 150
# Besag and Clifford's rule: stop drawing once this many distances reach the real one.
_EXCEEDANCES = 10
_ROUNDS = (19, 40, 140)
REPLICATES = sum(_ROUNDS)
_ROWS_AT_ONCE = 1_000_000
_MOST_INSPECTED = 50_000
# The gain in log-likelihood that shows ages to be rounded up or down.
_PLAINLY = 2.0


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
    inspections: bool = True,
) -> KolmogorovTest:
    """The largest gap between empirical and fitted survival, and the chance of one so large.

    P-values go to the groups `among` (default: all) that have three failures or more, cheapest
    first, for as long as drawing every replicate would stay within `budget_spells`. The least
    p-value is 0.005. `risk_sets` saves sorting the sample again.

    Failures given as intervals, and ages that are coarsely rounded, are compared by Turnbull's
    estimate, and the replicates are inspected or rounded alike. With `inspections` false each
    interval gets an age drawn from the law instead: far quicker, and sound only for narrow ones.
    """
    rng, sample = np.random.default_rng(seed), fit.evidence.sample
    wanted = fit.ok & (fit.failures >= 3) & (True if among is None else among)
    inspected = np.zeros(len(fit.ok), dtype=bool)
    if inspections:
        step = coarse_steps(fit)
        inspected = fit.ok & (has_intervals(sample) | (step > 0))
    if risk_sets is None or sample.failed_after is not None:
        risk_sets = RiskSets(with_exact_times(sample, _law_of_every_group(fit), rng))
    test = _test(fit, risk_sets, wanted & ~inspected, budget_spells, rng)
    if inspected.any():
        cohorts = np.flatnonzero(inspected)
        refit = _as_intervals(fit, cohorts, step[cohorts])
        found = RiskSets(refit.evidence.sample)
        test.distance[cohorts], test.p_value[cohorts] = _test(
            refit, found, wanted[cohorts] & refit.ok, budget_spells, rng
        )
    return test


def coarse_steps(fit: Fit) -> Floats:
    """The step to which each group's ages were rounded, where that is felt; elsewhere 0."""
    sample = fit.evidence.sample
    step = rounding_step(sample)
    return np.where(fit.ok & is_coarse(sample, _law_of_every_group(fit), step), step, 0.0)


def _as_intervals(fit: Fit, cohorts: Ints, step: Floats) -> Fit:
    """These cohorts refitted, with ages rounded to the nearest step unless plainly up or down."""
    sample = fit.evidence.sample.take(cohorts)
    shape = None if fit.given_shape is None else fit.given_shape[cohorts]

    def refitted(before: Floats | float) -> Fit:
        return fit_evidence(fit.family, Evidence(unrounded(sample, step, before)), shape)

    if not step.any():
        return refitted(0.0)
    ways = np.array([ROUNDINGS["nearest"], ROUNDINGS["up"], ROUNDINGS["down"]])
    merit = [refitted(way).log_likelihood + _PLAINLY * (way == ways[0]) for way in ways]
    return refitted(ways[np.nan_to_num(merit, nan=-np.inf).argmax(axis=0)])


def _test(
    fit: Fit, risk_sets: RiskSets, wanted: Bools, budget_spells: float, rng: np.random.Generator
) -> KolmogorovTest:
    law = _law_of_every_group(fit)
    start, end, peak = risk_sets.well_watched(_WATCHED_SHARE)
    distance = np.where(fit.ok, largest_gap(risk_sets.sample, law, start, end, risk_sets), np.nan)
    size = _replicate_size(risk_sets.sample, fit, peak, np.flatnonzero(wanted))
    order = np.argsort(size[2], kind="stable")
    afforded = np.sort(order[np.cumsum(size[2][order] * REPLICATES) <= budget_spells])
    cohorts = np.flatnonzero(wanted)[afforded]

    p_value = np.full(len(distance), np.nan)
    if cohorts.size:
        bootstrap = _Bootstrap(
            fit.family,
            None if fit.given_shape is None else fit.given_shape[cohorts],
            Simulator(risk_sets.sample, law, cohorts),
            start[cohorts],
            end[cohorts],
            *_replicate_size(risk_sets.sample, fit, peak, cohorts),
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
        distance = largest_gap(drawn, law, self.start[which], self.end[which])
        return np.where(refit.ok, distance * np.sqrt(drawn.spells), np.nan)


def _replicate_size(
    sample: Sample, fit: Fit, peak: Floats, cohorts: Ints
) -> tuple[Ints, Ints, Floats]:
    """The watches in a replicate, the parts in each, and about how many rows that makes."""
    spells, failures = fit.spells[cohorts], fit.failures[cohorts]
    if sample.failed_after is not None:
        # Turnbull's estimate need not settle at the rate √n, so a small cohort is a poor mimic.
        watches = np.clip(np.round(spells), 1, _MOST_INSPECTED)
        return watches.astype(np.int64), np.ones(len(cohorts), dtype=np.int64), watches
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


def _sequential_p_value(draws: Floats) -> Floats:
    """From rows of 1 (exceeded), 0 and NaN (not drawn, or not fitted), in order of drawing."""
    exceeded, drawn = np.nancumsum(draws, axis=1), np.cumsum(~np.isnan(draws), axis=1)
    stop = (exceeded >= _EXCEEDANCES).argmax(axis=1)
    early = _EXCEEDANCES / np.maximum(drawn[np.arange(len(draws)), stop], 1)
    late = np.where(drawn[:, -1] > 0, (exceeded[:, -1] + 1) / (drawn[:, -1] + 1), np.nan)
    return np.where(exceeded[:, -1] >= _EXCEEDANCES, early, late)
