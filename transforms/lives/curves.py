"""Empirical and fitted curves, and the points of a probability plot."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats, Ints
from estimators.diagnostics.empirical import (
    johnson_positions,
    johnson_ranks,
    kaplan_meier_interval,
    nelson_aalen,
)
from estimators.diagnostics.risk_sets import RiskSets, Steps
from estimators.fitting import Fit, Interval
from estimators.fitting.sample import Sample
from transforms.lives.fit_columns import CLOCK_UNITS, SELECTED, limits, with_limits
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import CLOCK, COHORT, COMPONENT, FAMILY

_AGES = 40
_MOST_POINTS = 50
# Under late entry the empirical curves start once this many parts, or this share of the peak, are
# at risk. One early failure among two or three would drag the whole curve down.
_ENOUGH_AT_RISK, _ENOUGH_SHARE = 20, 0.1
_PER_UNIT = "per unit of the clock"

_POINT = Column("point", "int64", "The point's number, in order of age, from 1.")
_AGE = Column("age", "float64", "The part's age.", CLOCK_UNITS)
_AT_RISK = Column("at_risk", "int64", "The parts being watched at this age.")
_FROM_AGE = Column(
    "from_age",
    "float64",
    "Where the empirical curve starts: 0, or later if few parts were watched from new. It then "
    "starts from the fitted curve's value.",
    CLOCK_UNITS,
)
LIFE_CURVES = Table(
    "life_curves",
    "The fitted and empirical curves of one fit at one age. Fits with few failures have none.",
    key=("component", "cohort", "clock", "family", "point"),
    columns=(
        COMPONENT,
        COHORT,
        CLOCK,
        FAMILY,
        _POINT,
        SELECTED,
        _AGE,
        _FROM_AGE,
        _AT_RISK,
        *with_limits(
            "survival", "The fitted chance of reaching this age with no failure.", "share"
        ),
        *with_limits("cumulative_hazard", "−log of `survival`: failures so far per part at risk."),
        *with_limits("hazard", "The fitted failure rate at this age.", _PER_UNIT),
        *with_limits(
            "empirical_survival", "Kaplan and Meier's estimate, with late entry.", "share"
        ),
        figure("empirical_cumulative_hazard", "Nelson and Aalen's estimate."),
        figure("empirical_hazard", "The observed failure rate since the point before.", _PER_UNIT),
    ),
)
FAILURE_RANKS = Table(
    "failure_ranks",
    "A failure age as a point on probability paper; at most 50 for a cohort of `life_curves`.",
    key=("component", "cohort", "clock", "point"),
    columns=(
        COMPONENT,
        COHORT,
        CLOCK,
        _POINT,
        _AGE,
        _FROM_AGE,
        _AT_RISK,
        Column("failures", "int64", "The failures at this very age."),
        figure("adjusted_rank", "Johnson's adjusted rank; null where parts entered late."),
        figure("failed_share", "The share failed by this age: the rank ÷ (parts + 1).", "share"),
        figure("cumulative_hazard", "−log(1 − `failed_share`). Weibull paper plots its log."),
    ),
)


def curve_rows(
    keys: pl.DataFrame, fits: Sequence[Fit], selected: Ints, risk_sets: RiskSets, min_failures: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of `life_curves` and of `failure_ranks`. `keys` has a row for each group."""
    sample = risk_sets.sample
    start = empirical_start(risk_sets)
    steps = risk_sets.steps_after(start)
    # Closer at young ages, where hazards bend most and logarithmic axes stretch.
    spacing = np.linspace(0, 1, _AGES + 1) ** 2
    ages = start[:, None] + (np.nan_to_num(sample.oldest_age) - start)[:, None] * spacing
    ages[:, -1] = np.nan_to_num(sample.oldest_age)
    survival = kaplan_meier_interval(steps, ages[:, 1:])
    observed = steps.value_at(nelson_aalen(steps), ages, 0.0)
    with np.errstate(invalid="ignore", divide="ignore"):
        empirical_hazard = np.diff(observed) / np.diff(ages)
    ages = ages[:, 1:]
    at_risk = risk_sets.at_risk(sample.runs.cohorts[:, None], ages)

    enough = sample.failures >= min_failures
    worn = [_cumulative_hazard_at(fit, start) for fit in fits]
    frames = []
    for position, fit in enumerate(fits):
        before = worn[position][:, None]
        columns = {
            "point": np.arange(1, _AGES + 1),
            "selected": (selected == position)[:, None],
            "age": ages,
            "from_age": start[:, None],
            "at_risk": at_risk,
            **_fitted_curves(fit, ages, enough),
            **limits("empirical_survival", Interval(*(np.exp(-before) * s for s in survival))),
            "empirical_cumulative_hazard": before + observed[:, 1:],
            "empirical_hazard": np.where(at_risk > 0, empirical_hazard, np.nan),
        }
        shown = np.flatnonzero(fit.ok & enough)
        named = keys[shown.repeat(_AGES)].with_columns(family=pl.lit(fit.family.name))
        flat = {n: np.broadcast_to(v, ages.shape)[shown].ravel() for n, v in columns.items()}
        frames.append(named.hstack(pl.DataFrame(flat)))
    worn_before = np.where(enough, np.array(worn)[selected, sample.runs.cohorts], np.nan)
    return pl.concat(frames), rank_rows(keys, sample, steps, start, worn_before)


def empirical_start(risk_sets: RiskSets) -> Floats:
    return risk_sets.well_watched(_ENOUGH_SHARE, _ENOUGH_AT_RISK)[0]


def _cumulative_hazard_at(fit: Fit, age: Floats) -> Floats:
    worn = np.full(len(age), np.nan)
    worn[fit.ok] = 0.0 - fit.law.log_survival(age[fit.ok])
    return worn


def _fitted_curves(fit: Fit, ages: Floats, among: Bools) -> dict[str, Floats]:
    worn = fit.interval(lambda law, group: -law.log_survival(ages.T[:, group]), among=among)
    survival = Interval(np.exp(-worn.estimate), np.exp(-worn.upper), np.exp(-worn.lower))
    hazard = fit.interval(lambda law, group: law.hazard(ages.T[:, group]), among=among)
    return (
        limits("survival", survival) | limits("cumulative_hazard", worn) | limits("hazard", hazard)
    )


def rank_rows(
    keys: pl.DataFrame, sample: Sample, steps: Steps, start: Floats, worn_before: Floats
) -> pl.DataFrame:
    rows = _evenly_on_a_log_scale(steps, np.flatnonzero(np.isfinite(worn_before)))
    cohort = steps.cohort[rows]
    late = np.zeros(len(start), dtype=bool)
    if sample.entry is not None:
        late = sample.runs.reduce(np.maximum, sample.entry, 0.0) > 0
    with np.errstate(divide="ignore"):
        worn = worn_before[cohort] - np.log1p(-johnson_positions(steps)[rows])
    columns = {
        "point": np.arange(len(rows)) - np.searchsorted(cohort, cohort) + 1,
        "age": steps.age[rows],
        "from_age": start[cohort],
        "at_risk": steps.at_risk[rows],
        "failures": steps.failures[rows],
        "adjusted_rank": np.where(late[cohort], np.nan, johnson_ranks(steps, sample.spells)[rows]),
        "failed_share": -np.expm1(-worn),
        "cumulative_hazard": worn,
    }
    return keys[cohort].hstack(pl.DataFrame(columns))


def _evenly_on_a_log_scale(steps: Steps, cohorts: Ints) -> Ints:
    """Every step of a short cohort. Of a long one, the first few and ever fewer of the later."""
    lengths = steps.runs.lengths[cohorts, None]
    point = np.arange(_MOST_POINTS)
    beyond = np.maximum(lengths - _MOST_POINTS, 0) * (point / (_MOST_POINTS - 1)) ** 4
    place = point + beyond.astype(np.int64)
    return np.asarray((steps.runs.offsets[cohorts, None] + place)[place < lengths])
