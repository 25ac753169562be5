"""Calculators for the life-cycle state model and for time reserves."""

import math
from itertools import product
from typing import TYPE_CHECKING, Annotated

import typer

from wagonlife.cli.arguments import JsonOption
from wagonlife.cli.output import print_answer

if TYPE_CHECKING:
    from estimators.availability import ReserveOutcome
    from estimators.laws import LifeLaw

app = typer.Typer()

_COMPARED_SHAPES = {
    "gamma": 2.0,
    "rayleigh": None,
    "exponential": None,
    "truncated_normal": 3.0,
    "weibull": 1.5,
}
_FAMILY_HELP = "gamma, rayleigh, exponential, truncated_normal, weibull or lognormal."


@app.command()
def states(
    visit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="STATE=EVERY:STAY",
            help="A car goes to STATE once in EVERY days of work, for STAY days. Repeatable.",
        ),
    ] = None,
    rate: Annotated[
        list[str] | None,
        typer.Option(metavar="FROM:TO=RATE", help="Any other transition, per day. Repeatable."),
    ] = None,
    cars: Annotated[
        list[str] | None,
        typer.Option(
            metavar="STATE=N", help="Today's mix. Repeatable.", show_default="all working"
        ),
    ] = None,
    horizon: Annotated[
        list[float] | None,
        typer.Option(metavar="DAYS", help="Forecast this many days ahead. Repeatable."),
    ] = None,
    shorter_by: Annotated[
        float, typer.Option(help="Show the availability gained by cutting each stay by this share.")
    ] = 0.1,
    as_json: JsonOption = False,
) -> None:
    """Where a fleet's time goes, soon and in the long run.

    Example: --visit current_2=400:4 --visit depot=1095:12 --horizon 30

    The states are initial, supervised, working, storage and idle, which are serviceable, and
    maintenance, current_1, current_2, depot, overhaul and overhaul_extension, which are not.
    """
    import numpy as np

    from estimators.availability import SERVICEABLE, STATES, StateModel
    from estimators.availability.life_cycle import WORKING

    if not 0 < shorter_by < 1:
        raise typer.BadParameter("give a share between 0 and 1.", param_hint="--shorter-by")
    rates, start = np.zeros((len(STATES), len(STATES))), np.zeros(len(STATES))
    for route, value in _transitions(visit or [], rate or []).items():
        rates[route] = value
    for text in cars or ["working=1"]:
        (state,), (count,) = _parse("--cars", text, "working=950")
        start[state] += count

    model = StateModel(rates)
    stationary = model.stationary(start)
    availability = stationary[SERVICEABLE].sum()
    gain = model.stationary_with_scaled_stay(start, 1 - shorter_by) @ SERVICEABLE - availability
    used = np.flatnonzero(rates.sum(axis=0) + rates.sum(axis=1) + start)
    answer: dict[str, object] = {
        "availability": availability,
        "working_probability": stationary[WORKING],
        "status": "absorbing state" if model.absorbing(start).any() else "ok",
    }
    if cars:
        ratio = start[SERVICEABLE].sum() / start.sum()
        answer["technical_availability"] = ratio
        answer["refined_technical_availability"] = ratio * stationary[WORKING]
    answer["states"] = [
        {
            "state": STATES[state],
            "mean_stay": 1 / model.exit_rates[state] if model.exit_rates[state] else None,
            "stationary_probability": stationary[state],
            "availability_gain": gain[state] if stationary[state] else 0.0,
        }
        for state in used
    ]
    if horizon:
        forecasts = {days: model.forecast(start, days) for days in horizon}
        answer["forecast"] = [
            {"horizon": days, "availability": shares[SERVICEABLE].sum()}
            | {STATES[state]: shares[state] for state in used}
            for days, shares in forecasts.items()
        ]
    print_answer(answer, as_json)


def _transitions(visits: list[str], others: list[str]) -> dict[tuple[int, int], float]:
    from estimators.availability import STATES
    from estimators.availability.life_cycle import WORKING

    routes: list[tuple[int, int, float]] = []
    for text in visits:
        (state,), (every, stay) = _parse("--visit", text, "depot=1095:12")
        if min(every, stay) == 0:
            raise typer.BadParameter(f"{text}: both times must be above 0.", param_hint="--visit")
        routes += [(WORKING, state, 1 / every), (state, WORKING, 1 / stay)]
    for text in others:
        (origin, target), (value,) = _parse("--rate", text, "overhaul:supervised=0.05")
        routes.append((origin, target, value))
    if not routes:
        raise typer.BadParameter("give at least one --visit or --rate, as in --visit depot=1095:12")
    rates: dict[tuple[int, int], float] = {}
    for origin, target, value in routes:
        if origin == target or (origin, target) in rates:
            raise typer.BadParameter(
                f"{STATES[origin]} to {STATES[target]}: give each transition once, "
                "between two different states."
            )
        rates[origin, target] = value
    return rates


def _parse(flag: str, text: str, example: str) -> tuple[list[int], list[float]]:
    """The states before the equals sign and the numbers after it, as many as the example has."""
    from estimators.availability import STATES

    parts = [side.split(":") for side in text.split("=")]
    try:
        numbers = [float(number) for number in parts[-1]]
    except ValueError:
        numbers = [math.nan]
    like_example = list(map(len, parts)) == [side.count(":") + 1 for side in example.split("=")]
    if not like_example or not all(0 <= number < math.inf for number in numbers):
        raise typer.BadParameter(
            f"cannot read {text!r}. Write it like {example}, with no number below 0.",
            param_hint=flag,
        )
    if unknown := [name for name in parts[0] if name not in STATES]:
        raise typer.BadParameter(
            f"{unknown[0]!r} is no state. Choose from: {', '.join(STATES)}.", param_hint=flag
        )
    return [STATES.index(name) for name in parts[0]], numbers


@app.command()
def reserve(
    mean_life: Annotated[float, typer.Option(help="Mean running time between failures.")],
    repair_mean: Annotated[float, typer.Option(help="Mean time to repair a failure.")],
    reserve: Annotated[float, typer.Option(help="The slack, or its mean if it is random.")],
    repair_family: Annotated[str | None, typer.Option(help=_FAMILY_HELP)] = None,
    repair_shape: Annotated[
        float | None, typer.Option(help="For every family but exponential and rayleigh.")
    ] = None,
    reserve_family: Annotated[
        str | None, typer.Option(help="The law of a random reserve.", show_default="fixed")
    ] = None,
    reserve_shape: Annotated[float | None, typer.Option(help="That law's shape.")] = None,
    used_up: Annotated[
        bool, typer.Option("--used-up", help="Repairs use the reserve up; an outage restores it.")
    ] = False,
    target: Annotated[
        float | None, typer.Option(help="Find the least fixed reserve for this availability.")
    ] = None,
    time: Annotated[
        list[float] | None,
        typer.Option(metavar="T", help="A new unit's availability and survival at T. Repeatable."),
    ] = None,
    life_family: Annotated[
        str, typer.Option(help="The law of life, which matters only for --time.")
    ] = "exponential",
    life_shape: Annotated[float | None, typer.Option(help="That law's shape.")] = None,
    compare: Annotated[
        bool,
        typer.Option(
            "--compare",
            help="Compare five laws of life with five of repair, at --time or the mean life. "
            "Shapes not given are gamma 2, truncated_normal 3 and weibull 1.5.",
        ),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """What slack buys. A repair that ends within it is no outage. Use one unit of time.

    \b
    Example: --mean-life 200 --repair-family rayleigh --repair-mean 10 --reserve 5
    """
    from estimators.availability import least_reserve, with_time_reserve

    if used_up and (time or target is not None):
        raise typer.BadParameter("--time and --target need a restored reserve. Drop --used-up.")
    if reserve_family is None and reserve_shape is not None:
        raise typer.BadParameter("a fixed reserve has no shape. Add --reserve-family.")
    if repair_family is None and (not compare or repair_shape is not None or target is not None):
        raise typer.BadParameter(f"name a family: {_FAMILY_HELP}", param_hint="--repair-family")
    life = _law("life", life_family, mean_life, life_shape)
    slack = _law("reserve", reserve_family, reserve, reserve_shape) if reserve_family else reserve

    answer: dict[str, object] = {}
    repairs = _compared_laws("repair", repair_mean) if compare else {}
    if repair_family is not None:
        repair = _law("repair", repair_family, repair_mean, repair_shape)
        repairs[repair.name] = repair
        outcome = with_time_reserve(mean_life, repair, slack, restored=not used_up)
        answer |= _indicators(outcome) | {
            "availability_without_reserve": with_time_reserve(mean_life, repair, 0).availability,
            "outage_probability": outcome.outage_probability,
        }
        if target is not None:
            answer["least_reserve"] = least_reserve(mean_life, repair, target)
        if time:
            answer["over_time"] = _over_time(life, repair, slack, time)
    if compare:
        lives = _compared_laws("life", mean_life) | {life.name: life}
        outcomes = {
            name: _indicators(with_time_reserve(mean_life, law, slack, restored=not used_up))
            for name, law in repairs.items()
        }
        answer["comparison"] = [
            {"life": first.name, "repair": second.name} | outcomes[second.name] | moment
            for first, second in product(lives.values(), repairs.values())
            for moment in (
                [{}] if used_up else _over_time(first, second, slack, time or [mean_life])
            )
        ]
    print_answer(answer, as_json)


def _law(role: str, family: str, mean: float, shape: float | None) -> "LifeLaw":
    from estimators.errors import InvalidInputError
    from estimators.laws import family_named

    try:
        return family_named(family).with_mean(mean, shape)
    except InvalidInputError as error:
        mean_flag = {"life": "--mean-life", "repair": "--repair-mean", "reserve": "--reserve"}[role]
        flags = f"--{role}-family, --{role}-shape or {mean_flag}"
        raise typer.BadParameter(str(error), param_hint=flags) from None


def _compared_laws(role: str, mean: float) -> dict[str, "LifeLaw"]:
    return {name: _law(role, name, mean, shape) for name, shape in _COMPARED_SHAPES.items()}


def _indicators(outcome: "ReserveOutcome") -> dict[str, object]:
    return {
        "mean_time_between_failures": outcome.mean_time_between_failures,
        "mean_repair_time": outcome.mean_repair_time,
        "availability": outcome.availability,
    }


def _over_time(
    life: "LifeLaw", repair: "LifeLaw", reserve: "float | LifeLaw", times: list[float]
) -> list[dict[str, object]]:
    from estimators.availability import availability_curve, survival_curve

    curves = (curve(life, repair, reserve, times) for curve in (availability_curve, survival_curve))
    # The solver is good to about 1e-8, and digits beyond that would only be noise.
    return [
        {"time": time, "availability_then": round(available, 9), "survival": round(unbroken, 9)}
        for time, available, unbroken in zip(times, *curves, strict=True)
    ]
