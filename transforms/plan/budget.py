"""The coming months' repairs by kind: how many, at what cost, and for how long out of service."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy import special

from estimators.arrays import Bools, Floats
from estimators.forecasting import count_interval
from estimators.forecasting.prices import Prices
from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.forecasts import PlanMonths
from transforms.history.times import days_between
from transforms.plan.budget_contracts import PLAN_TOTALS, PLANNED_REPAIR_FORECAST, REPAIR_BUDGET
from transforms.plan.repairs import daily_costs, done_repairs
from transforms.plan.workload import Workload, workload
from transforms.totals import ALL
from transforms.units import DAYS_PER_YEAR
from warehouse.contracts import Table
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS, REPAIR_KINDS

# A total may leave out kinds that have no price, up to this share of its repairs.
_NEGLIGIBLE_SHARE = 0.005
_RECENT_DAYS = 2 * DAYS_PER_YEAR


@builds(PLANNED_REPAIR_FORECAST, REPAIR_BUDGET, PLAN_TOTALS)
def budget_tables(fleet: Fleet) -> dict[Table, pl.DataFrame]:
    plan = PlanMonths.of(fleet)
    spans, (prices, from_logs) = plan.all_spans, _prices(fleet)
    work, downtime = workload(fleet, spans), _downtimes(fleet)
    month = np.array([spans.index(span) for span in plan.spans])
    running = np.array([spans.index(span) if span else -1 for span in plan.running])
    years = np.mean(spans, axis=1) / DAYS_PER_YEAR
    months = pl.DataFrame({"month": plan.months, "days": np.diff(plan.spans)[:, 0]})

    def by_month(figures: Floats, name: str) -> pl.DataFrame:
        """From a mean and its interval in each span."""
        so_far = np.where(running >= 0, figures[:, running], np.nan)
        names = [f"expected_{name}", f"{name}_lower", f"{name}_upper"]
        names += [f"cumulative_{name}{end}" for end in ("", "_lower", "_upper")]
        return pl.DataFrame(np.vstack([figures[:, month], so_far]).T, names, orient="row")

    budget, totals = [], {}
    occurs = (work.mean.sum(axis=0) > 0) | (np.array(REPAIR_KINDS) == "depot")
    for kind in (*np.array(REPAIR_KINDS)[occurs].tolist(), ALL):
        chosen = occurs & np.array([kind in (each, ALL) for each in REPAIR_KINDS])
        priced, repairs = chosen & np.isfinite(prices.mean), work.mean[month][:, chosen]
        unpriced = work.mean[month][:, chosen & ~priced].sum()
        known = priced.any() and unpriced <= _NEGLIGIBLE_SHARE * repairs.sum()
        cost = _costs(work, prices, priced, from_logs, years) * (1.0 if known else np.nan)
        totals["budget"] = cost
        budget.append(
            pl.concat(
                [months, by_month(_counts(work, chosen), "repairs"), by_month(cost, "cost")],
                how="horizontal",
            ).with_columns(
                repair_kind=pl.lit(kind),
                planned=pl.lit(None if kind == ALL else kind in PLANNED_REPAIR_KINDS, pl.Boolean),
                status=pl.lit(
                    "no price" if not known else "some prices missing" if unpriced else "ok"
                ),
                price=pl.col("expected_cost") / pl.col("expected_repairs"),
                price_basis=pl.lit(_basis(from_logs[priced]) if kind != ALL else None, pl.String),
                out_of_service_days=_car_days(repairs, downtime[chosen]),
            )
        )
    totals["planned_repairs"] = _counts(work, np.isin(REPAIR_KINDS, PLANNED_REPAIR_KINDS))
    rows = pl.concat(budget)
    whole = [
        (name, count, *spans[span], *figures[:, span])
        for name, figures in totals.items()
        for count, span in enumerate(running[running >= 0], 1)
    ]
    return {
        PLANNED_REPAIR_FORECAST: rows.filter("planned"),
        REPAIR_BUDGET: rows,
        PLAN_TOTALS: pl.DataFrame(whole, PLAN_TOTALS.schema, orient="row"),
    }


def _basis(from_logs: Floats) -> str | None:
    return None if not from_logs.size else "logs" if from_logs.all() else "settings"


def _car_days(repairs: Floats, downtime: Floats) -> Floats:
    known = np.isfinite(downtime)
    complete = known.any() and repairs[:, ~known].sum() <= _NEGLIGIBLE_SHARE * repairs.sum()
    return np.asarray(repairs[:, known] @ downtime[known] * (1.0 if complete else np.nan))


def _counts(work: Workload, chosen: Bools) -> Floats:
    mean = work.mean @ chosen
    variance = np.maximum(work.covariance @ chosen @ chosen, 0.02 * mean)
    return np.array([mean, *count_interval(mean, variance)])


def _costs(
    work: Workload, prices: Prices, priced: Bools, from_logs: Floats, years: Floats
) -> Floats:
    """A sum of a random number of random costs. Its interval is that of a gamma law."""
    price = np.where(priced, prices.mean, 0.0) * np.exp(prices.growth * years[:, None] * from_logs)
    spent = work.mean * price
    mean = spent.sum(axis=1)
    variance = (
        np.einsum("sk,skl,sl->s", price, work.covariance, price)
        + (spent * price) @ np.nan_to_num(prices.scatter)
        + spent**2 @ np.nan_to_num(prices.doubt)
        + (spent @ from_logs * years) ** 2 * prices.growth_variance
    )
    scale = np.maximum(variance / np.maximum(mean, 1e-300), 1e-9 * mean + 1e-300)
    ends = special.gammaincinv(np.maximum(mean / scale, 1e-300), [[0.05], [0.95]]) * scale
    # Where a repair is unlikely, both quantiles may lie below the mean.
    return np.array([mean, np.minimum(ends[0], mean), np.maximum(ends[1], mean)])


def _prices(fleet: Fleet) -> tuple[Prices, Floats]:
    """And for each kind, 1 where its price is the logs' and 0 where it is set."""
    costs = daily_costs(done_repairs(fleet).filter(pl.col("cost") >= 0), "repair_kind")
    kind = costs["repair_kind"].to_physical().cast(pl.Int64).to_numpy()
    day, count, paid, squares = (costs[c].to_numpy() for c in ("day", "costed", "paid", "squares"))
    logged = Prices.fit(day + 0.5, kind, paid / count, len(REPAIR_KINDS), count, squares / count)
    given = np.array([fleet.options.repair_prices.get(kind, np.nan) for kind in REPAIR_KINDS])
    from_logs = np.isnan(given)
    mean, doubt = np.where(from_logs, logged.mean, given), logged.doubt * from_logs
    return replace(logged, mean=mean, doubt=doubt), from_logs * 1.0


def _downtimes(fleet: Fleet) -> Floats:
    """By kind: the time out of service ÷ the releases, so that open repairs count as censored."""
    released, recent = pl.col("ending") == "released", pl.col("day") >= -_RECENT_DAYS
    timed = (
        done_repairs(fleet)
        .filter(pl.col("ending") != "unknown")
        .with_columns(seconds=(days_between("began_at", "ended_at") * 86_400).cast(pl.Int64))
        .group_by("repair_kind", recent=recent)
        .agg(pl.sum("seconds"), released=released.sum())
        .filter(
            pl.col("recent")
            | ~(pl.col("recent") & (pl.col("released") > 0)).any().over("repair_kind")
        )
        .group_by("repair_kind")
        .agg(pl.sum("seconds") / pl.sum("released"))
    )
    seconds = dict(timed.collect().iter_rows())
    return np.array([seconds.get(kind, np.nan) for kind in REPAIR_KINDS]) / 86_400
