"""Availability and survival over time for a new part, with and without a reserve."""

from itertools import product

import numpy as np
import polars as pl

from estimators.availability import availability_curve, survival_curve, with_time_reserve
from estimators.errors import InvalidInputError
from estimators.laws import FAMILIES, Exponential, LifeLaw
from transforms.availability.reserves import RESERVE_DAYS, component_cycles, reserves_to_compare
from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.lives import FORECAST_LAWS
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COMPONENT
from warehouse.contracts.vocabulary import WHOLE_FLEET

_TIMES_DAYS = (1, 2, 4, 7, 14, 30, 60, 90, 180, 270, 365, 550, 730, 1095, 1825, 2555, 3650, 7300)
_SOLVED_DECIMALS = 9

RESERVE_CURVES = Table(
    name="reserve_curves",
    row="A component with a repair law in `time_reserves`, a time after a new part is fitted. "
    "No planned repair renews it meanwhile.",
    key=("component", "reserve_days", "time_days"),
    columns=(
        COMPONENT,
        RESERVE_DAYS,
        Column("time_days", "int64", "The time since the part was new.", "days"),
        figure("availability", "The chance of being in no outage then.", "share"),
        figure("survival", "The chance of no outage until then.", "share"),
        Column(
            "life_family",
            "string",
            "The fleet's fitted law of life. Exponential at the observed MTBF where there is none, "
            "or where repairs are minimal and so start no new life.",
        ),
        figure("mean_life_days", "That law's mean.", "days"),
        figure("long_run_availability", "The limit of the curve.", "share"),
        Column("status", "string", "`ok`, or `not solved` for a law that is nearly a fixed time."),
    ),
)


@builds(RESERVE_CURVES)
def reserve_curves(fleet: Fleet) -> pl.DataFrame:
    cycles, _ = component_cycles(fleet)
    fitted = _fitted_lives(fleet)
    times = np.unique([*_TIMES_DAYS, *fleet.options.horizons_days])
    curves = [RESERVE_CURVES.empty()]
    for (name, cycle), reserve in product(cycles.items(), reserves_to_compare(fleet).tolist()):
        life = fitted.get(name, Exponential(scale=cycle.mean_life_days))
        curve = {"component": name, "reserve_days": reserve, "time_days": times, "status": "ok"}
        try:
            for column, solve in (
                ("availability", availability_curve),
                ("survival", survival_curve),
            ):
                curve[column] = solve(life, cycle.repair, reserve, times).round(_SOLVED_DECIMALS)
            limit = with_time_reserve(life.mean(), cycle.repair, reserve).availability
            curve["long_run_availability"] = float(limit)
        except InvalidInputError:
            curve["status"] = "not solved"
        curve |= {"life_family": life.name, "mean_life_days": float(life.mean())}
        curves.append(pl.DataFrame(curve))
    return pl.concat(curves, how="diagonal")


def _fitted_lives(fleet: Fleet) -> dict[str, LifeLaw]:
    laws = fleet.table(FORECAST_LAWS).filter(cohort=WHOLE_FLEET, clock="days")
    rows = laws.select("component", "family", "shape", "scale").drop_nulls().collect()
    return {
        component: FAMILIES[family](shape, scale)
        for component, family, shape, scale in rows.iter_rows()
        if fleet.options.components[component].on_failure == "renew"
    }
