"""Calculators for repair capacity: crews, the reserve brigade, inspections and the haul."""

from dataclasses import asdict
from itertools import pairwise
from typing import Annotated

import typer

from wagonlife.cli.arguments import JsonOption
from wagonlife.cli.output import print_answer

app = typer.Typer()

_SIZES_EACH_SIDE = 5


@app.command()
def crews(
    arrival_rate: Annotated[float, typer.Option(help="λ: requests per unit of time.")],
    service_rate: Annotated[float, typer.Option(help="μ: 1 ÷ the mean service time.")],
    crews: Annotated[int, typer.Option(help="δ: the number of crews.")],
    capacity: Annotated[int, typer.Option(help="K: room for requests, served and waiting.")],
    leave_rate: Annotated[float, typer.Option(help="ν: 1 ÷ the mean wait before leaving.")] = 0,
    time: Annotated[
        list[float] | None,
        typer.Option(metavar="T", help="Also show this long after opening. Repeatable."),
    ] = None,
    service_variation: Annotated[
        float, typer.Option(help="Usual model: deviation ÷ mean of the service time.")
    ] = 1,
    dispersion: Annotated[
        float, typer.Option(help="Usual model: variance ÷ mean of the arrivals in a period.")
    ] = 1,
    reserve_crews: Annotated[int, typer.Option(help="Usual model: the reserve's size.")] = 1,
    as_json: JsonOption = False,
) -> None:
    """The queue at a repair shop with a given number of crews.

    First comes Yakovlev's model, in which any request may leave, then the usual one, in which only
    a waiting request does.
    """
    from estimators import queues

    shop = queues.PaperQueue(arrival_rate, service_rate, leave_rate, crews, capacity)
    law = shop.stationary()
    answer: dict[str, object] = {
        "idle_probability": law[0],
        "refusal_probability": law[-1],
        "service_probability": 1 - law[-1],
    }
    if time:
        answer["transient"] = [
            {"time": at, "idle_probability": then[0], "refusal_probability": then[-1]}
            for at, then in zip(time, shop.transient(time), strict=True)
        ]
    if arrival_rate > 0:
        work = queues.Workload(
            arrival_rate, service_rate, leave_rate, service_variation, dispersion
        )
        arrangements = {
            "separate": queues.separate_crews(work, crews, capacity),
            "mutual_help": queues.mutual_help(work, crews, capacity),
            "reserve": queues.with_reserve_crews(work, crews, reserve_crews, capacity)[0],
        }
        rows = [{"arrangement": name} | asdict(result) for name, result in arrangements.items()]
        answer["usual_model"] = rows if as_json else _turned(rows, "arrangement")
    print_answer(answer, as_json)


@app.command()
def brigade(
    wage: Annotated[float, typer.Option(help="C: one worker's wage for the period.")],
    programme: Annotated[float, typer.Option(help="N: the units repaired in that period.")],
    idle_cost: Annotated[float, typer.Option(help="a: the cost of a unit's idle hour.")],
    positions: Annotated[int, typer.Option(help="m: the line's positions.")],
    position_hours: Annotated[float, typer.Option(help="R: the hours at each.")],
    norm: Annotated[float | None, typer.Option(help="q̄: a unit's normal labour hours.")] = None,
    labour: Annotated[
        str | None, typer.Option(metavar="Q,Q,…", help="The labour of each refused unit.")
    ] = None,
    excess: Annotated[
        float | None, typer.Option(help="W, in place of --norm and --labour.")
    ] = None,
    every_position: Annotated[
        bool, typer.Option("--every-position", help="Take the stay as (R + W/δ)·m.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """The size of reserve brigade that makes a repair cheapest."""
    from estimators.queues import ReserveBrigade, excess_labour

    if excess is None and norm is not None and labour is not None:
        excess = excess_labour(_numbers(labour, "--labour"), norm)
    elif excess is None or norm is not None or labour is not None:
        raise typer.BadParameter("Give --norm with --labour, or --excess alone.")
    line = ReserveBrigade(
        wage, programme, idle_cost, positions, position_hours, excess, every_position
    )
    best = line.best_workers
    answer = {
        "excess_labour": excess,
        "continuous_optimum": line.continuous_optimum,
        "best_workers": best,
        "least_cost": line.unit_cost(best),
        "cost_curve": [
            {"workers": size, "stay_hours": line.stay_hours(size), "cost": line.unit_cost(size)}
            for size in range(max(1, best - _SIZES_EACH_SIDE), best + _SIZES_EACH_SIDE + 1)
        ],
    }
    print_answer(answer, as_json)


@app.command()
def inspections(
    residual: Annotated[float, typer.Option(help="y: the residual resource, in 30-day months.")],
    detection: Annotated[float, typer.Option(help="P: the chance of finding the fault.")] = 0.9,
    cost: Annotated[float | None, typer.Option(help="c: the cost of one inspection.")] = None,
    upkeep: Annotated[
        float | None, typer.Option(help="In place of --cost: an inspection point's upkeep.")
    ] = None,
    cars: Annotated[float | None, typer.Option(help="The cars passing it meanwhile.")] = None,
    loss_rate: Annotated[float | None, typer.Option(help="V: crash loss × risk ÷ y.")] = None,
    crash_loss: Annotated[
        float | None, typer.Option(help="In place of --loss-rate: the loss from a crash.")
    ] = None,
    crash_risk: Annotated[float | None, typer.Option(help="The chance of that crash.")] = None,
    daily_km: Annotated[float | None, typer.Option(help="l: adds the safe haul.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Inspections between deep diagnostics, and the safe haul."""
    from estimators import siting
    from estimators.ranges import require_at_least, require_chance, require_positive
    from estimators.siting.inspections import DAYS_PER_ROUND_MONTH

    require_positive(residual_resource=residual)
    if cost is None and upkeep is not None and cars is not None:
        cost = siting.cost_per_inspection(upkeep, cars)
    elif cost is None or upkeep is not None or cars is not None:
        raise typer.BadParameter("Give --upkeep with --cars, or --cost alone.")
    if loss_rate is None and crash_loss is not None and crash_risk is not None:
        require_chance(crash_risk=crash_risk)
        loss_rate = crash_loss * crash_risk / residual
    elif loss_rate is None or crash_loss is not None or crash_risk is not None:
        raise typer.BadParameter("Give --crash-loss with --crash-risk, or --loss-rate alone.")
    require_at_least(0, loss_rate=loss_rate)

    count = siting.optimal_inspections(detection, cost, loss_rate * residual)
    days = DAYS_PER_ROUND_MONTH * residual
    answer = {
        "status": "ok" if count else "no inspection pays for itself",
        "inspections": count,
        "interval_days": days / max(count, 1),
        "safe_haul_km": None if daily_km is None else siting.safe_haul_km(days, daily_km, count),
    }
    print_answer(answer, as_json)


@app.command()
def haul(
    rate: Annotated[float, typer.Option(help="λ in the kernel exp(−λ·M)·exp(−λ·s).")],
    hauls: Annotated[
        str, typer.Option(metavar="KM,KM,…", help="Rising hauls. Neighbours bound a band.")
    ],
    counts: Annotated[
        str | None, typer.Option(metavar="X,X,…", help="The cars uncoupled on each day.")
    ] = None,
    level: Annotated[float | None, typer.Option(help="In place of --counts: f(0).")] = None,
    growth: Annotated[float | None, typer.Option(help="The trend's exponent per car.")] = None,
    peak: Annotated[int | None, typer.Option(help="The most cars uncoupled in a day.")] = None,
    terms: Annotated[
        int | None, typer.Option(help="n in the closed form.", show_default="without end")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Cars left unrepaired by band of hauls, in a Fredholm model."""
    from estimators.siting import HaulModel, Trend

    if counts is not None and level is None and growth is None and peak is None:
        model = HaulModel.from_daily_counts(_numbers(counts, "--counts"), rate)
    elif counts is None and level is not None and growth is not None and peak is not None:
        model = HaulModel(Trend(level, growth), rate, peak)
    else:
        raise typer.BadParameter("Give --level with --growth and --peak, or --counts alone.")

    bands = list(pairwise(_numbers(hauls, "--hauls")))
    best = model.best_band(bands, terms)
    answer = {
        "level": model.trend.level,
        "growth": model.trend.growth,
        "mean_count": model.mean_count,
        "peak_count": model.peak_count,
        "best_from_km": best[0],
        "best_to_km": best[1],
        "unrepaired": model.closed_form(best, terms),
        "bands": [
            {"from_km": band[0], "to_km": band[1], "closed_form": model.closed_form(band, terms)}
            | asdict(model.solve(band))
            for band in bands
        ],
    }
    print_answer(answer, as_json)


def _numbers(text: str, option: str) -> list[float]:
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise typer.BadParameter(
            "Write numbers with commas between them, such as 8.65,9.93.", param_hint=option
        ) from None


def _turned(rows: list[dict[str, object]], heading: str) -> list[dict[str, object]]:
    """A row for each figure, so that the table fits a terminal."""
    return [
        {"": name.replace("_", " ")} | {str(row[heading]): row[name] for row in rows}
        for name in rows[0]
        if name != heading
    ]
