"""Demand for each component over any horizon: the installed parts, played forward."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.interpolate import PchipInterpolator

from estimators.arrays import Floats, Ints
from estimators.hazard.simulation import Future, count_failures
from transforms.fleet import Fleet
from transforms.forecasts.levels import level_over
from transforms.forecasts.outlook import Outlook
from transforms.forecasts.ratios import ratio
from transforms.forecasts.relative_risks import step_levels
from transforms.forecasts.schedule import PlanMonths
from warehouse.contracts import Column, Table
from warehouse.contracts.columns import COHORT, COMPONENT
from warehouse.contracts.vocabulary import WHOLE_FLEET

LONGEST_LEAD_DAYS = 3650
# The last reaches the end of the calendar month in which the year ends.
_FIRST_YEAR_DAYS = (3, 7, 15, *range(30, 331, 30), 365, 396)
_LATER_STEP_RATIO = 1.25
# Pairs of paths. The simulation's own error in the fleet's demand is then some tenths of a percent.
_PAIRS_PER_PART, _FEWEST_PAIRS, _MOST_PAIRS, _FEWEST_IN_A_COHORT = 4, 2048, 12_000, 24
_MOMENTS = ("expected_demand", "demand_variance", "parameter_variance")

DEMAND_CURVES = Table(
    name="demand_curves",
    row="The failures of a component on a cohort's present cars, from the cut-off until a day.",
    key=("component", "cohort", "horizon_days"),
    columns=(
        COMPONENT,
        COHORT,
        Column("horizon_days", "float64", "The day.", "days"),
        Column("level", "float64", "The mean level until then."),
        Column("installed", "int64", "The cars."),
        Column("unknown_ages", "int64", "Those on which the part's age is unknown."),
        Column("expected_demand", "float64", "The mean."),
        Column("demand_variance", "float64", "The whole predictive variance."),
        Column("parameter_variance", "float64", "What of it comes of doubt about fit and level."),
    ),
    published=False,
)


def forecast_demand(fleet: Fleet, component: str, horizons_days: Sequence[float]) -> pl.DataFrame:
    """The whole fleet's moments of `demand_curves`, at any days."""
    curve = fleet.table(DEMAND_CURVES).filter(component=component, cohort=WHOLE_FLEET).collect()
    return moments_at(curve, np.asarray(horizons_days, dtype=np.float64))


def moments_at(curve: pl.DataFrame, wanted: Floats) -> pl.DataFrame:
    """From one component's and one cohort's rows of `demand_curves`."""
    days = curve["horizon_days"].to_numpy()
    if curve.is_empty():
        return pl.DataFrame(dict.fromkeys(_MOMENTS, np.zeros(wanted.size)))
    # Their rates per day change slowly.
    rates = PchipInterpolator(np.log(days), curve.select(_MOMENTS).to_numpy() / days[:, None])
    totals = rates(np.log(wanted.clip(days[0], days[-1]))) * wanted[:, None]
    return pl.DataFrame(totals, _MOMENTS, orient="row")


def demand_between(
    fleet: Fleet, component: str, spans: Sequence[tuple[float, float]]
) -> tuple[Floats, Floats]:
    """The mean and the variance of the whole fleet's failures between pairs of days."""
    start, end = np.transpose(spans)
    before, until, alike = (
        forecast_demand(fleet, component, days.tolist()).to_numpy().T
        for days in (start, end, end - start)
    )
    mean = np.maximum(until[0] - before[0], 0.0)
    by_chance = np.maximum(until[1] - until[2] - before[1] + before[2], mean * (start > 0))
    # The level is as doubtful as over so long a span from now, or over the whole way if more so.
    doubt = np.maximum(*(ratio(moments[2], moments[0] ** 2, 0.0) for moments in (until, alike)))
    return mean, by_chance + doubt * mean**2


def demand_days(fleet: Fleet, steps: Floats) -> Floats:
    """From 0, a ladder of days that holds the steps, the plan and the longest wait for an order."""
    stock, parts = fleet.options.stock, fleet.source_or_empty("parts")
    lead = pl.col("lead_time_days").fill_null(stock.lead_time_days).clip(0, LONGEST_LEAD_DAYS)
    last = max(steps[-1], (parts.select(lead.max()).collect().item() or 0) + stock.review_days)
    last = max(last, PlanMonths.of(fleet).spans[-1][1])
    later = 365 * _LATER_STEP_RATIO ** np.arange(np.log(last / 365) / np.log(_LATER_STEP_RATIO))
    return np.unique(np.concatenate([steps, _FIRST_YEAR_DAYS, later, [last]]))


def demand_curves(outlook: Outlook, edges: Floats, age_days: Floats) -> pl.DataFrame:
    hazard, steps, cohort = outlook.hazard, outlook.steps, outlook.steps.present.cohort_index
    cohorts, installed = np.unique(cohort, return_counts=True)
    chosen, pairs = _representatives(cohort, installed, outlook.near_risk)
    levels = step_levels(outlook.fleet, outlook.level, edges)
    risks = outlook.relative_risks[:, chosen][steps.containing(edges)]
    staying = steps.staying(edges, chosen)
    future = Future(
        edges,
        levels[:, None] * risks * staying,
        hazard.schedule.waits[:, chosen],
        hazard.schedule.intervals,
        steps.present.retirement_day[chosen],
        hazard.repair_days,
        hazard.renewal_days,
        outlook.installed(chosen, edges, staying),
    )
    counts = count_failures(outlook.model, outlook.parts.take(chosen), future)

    def by_cohort(values: Floats) -> Floats:
        return np.add.reduceat(values, np.cumsum(pairs) - pairs, axis=-1) * (installed / pairs)

    mean = by_cohort(counts.mean)
    mean[mean < 1e-100] = 0.0
    by_chance = np.maximum(by_cohort(counts.variance), 0.1 * mean) * (mean > 0)
    # A part's failures by a day rest mostly on its hazard half way there.
    parts, running = (
        outlook.parts.take(chosen),
        np.minimum(edges[1:, None], future.renewal_waits[-1]),
    )
    directions = outlook.model.baseline.error_directions(parts.curve, parts.age + running / 2)
    fit_variance = _fit_variance(outlook, cohorts, mean, by_cohort(directions * counts.mean))
    fit_variance += _totalled(by_cohort(outlook.limit_errors(chosen, edges)).clip(0, mean)) ** 2

    mean, outlooks = (
        _totalled(mean),
        [level_over(outlook.fleet, outlook.level, d) for d in edges[1:]],
    )
    level_doubt = np.array([[each.relative_variance] for each in outlooks])
    shared = (mean**2 + fit_variance) * level_doubt + fit_variance
    unknown = np.bincount(cohort, np.isnan(age_days))[cohorts]
    figures = {
        "horizon_days": edges[1:, None],
        "level": np.array([[each.mean] for each in outlooks]),
        "installed": _totalled(installed),
        "unknown_ages": _totalled(unknown),
        "expected_demand": mean,
        "demand_variance": _totalled(by_chance) + shared,
        "parameter_variance": shared,
    }
    names = [*(steps.present.cohorts[index] for index in cohorts), WHOLE_FLEET]
    flat = {name: np.broadcast_to(values, mean.shape).ravel() for name, values in figures.items()}
    return DEMAND_CURVES.conform(
        pl.DataFrame({"component": hazard.name, "cohort": names * len(mean)} | flat)
    )


def _representatives(cohort: Ints, installed: Ints, risk: Floats) -> tuple[Ints, Ints]:
    """Parts evenly spaced in each cohort's order of risk, and how many each cohort has of them."""
    total = np.clip(_PAIRS_PER_PART * cohort.size, _FEWEST_PAIRS, _MOST_PAIRS)
    wanted = np.maximum(total * installed / cohort.size, _FEWEST_IN_A_COHORT)
    # Where parts are played more than once, each is played equally often.
    pairs = np.where(wanted > installed, np.rint(wanted / installed) * installed, np.ceil(wanted))
    pairs = pairs.astype(np.int64)
    group = np.repeat(np.arange(pairs.size), pairs)
    place = (np.arange(group.size) - (np.cumsum(pairs) - pairs)[group] + 0.5) / pairs[group]
    rank = (np.cumsum(installed) - installed)[group] + (place * installed[group]).astype(np.int64)
    return np.argsort(cohort + risk / 2, kind="stable")[rank], pairs


def _fit_variance(outlook: Outlook, cohorts: Ints, mean: Floats, moves: Floats) -> Floats:
    """From how each cohort's demand moves in each direction of error. The total comes last."""
    model = outlook.model
    source = model.baseline.source[model.curve_of_cohort[cohorts]]
    together = np.zeros((source.max() + 1, *moves.shape[:2]))
    np.add.at(together, source, np.moveaxis(moves, 2, 0))
    by_cohort = np.sum(moves**2, axis=0)
    if model.covariates:
        doubt = outlook.hazard.laws["log_rate_variance"].fill_null(0.0).to_numpy()[cohorts]
        by_cohort += (
            mean**2
            * doubt
            * (1 - ratio(mean, np.broadcast_to(mean.sum(axis=1)[:, None], mean.shape)))
        )
    return np.column_stack([by_cohort, np.sum(together**2, axis=(0, 1))])


def _totalled(by_cohort: Floats | Ints) -> Floats:
    return np.concatenate([by_cohort, by_cohort.sum(axis=-1, keepdims=True)], axis=-1)
