"""Calculators for one kind of part: its residual resource, its spares and its replacement age."""

from typing import Annotated

import typer

from wagonlife.cli.arguments import JsonOption
from wagonlife.cli.output import print_answer

app = typer.Typer()

_FAMILIES = "weibull, gamma, exponential, rayleigh, lognormal or truncated_normal"
FamilyOption = Annotated[str, typer.Option(help=f"The life law: {_FAMILIES}.")]
ShapeOption = Annotated[
    float | None, typer.Option(help="The law's shape. Exponential and rayleigh need none.")
]
ScaleOption = Annotated[float, typer.Option(help="The law's scale, in any unit of time or run.")]
MinimalOption = Annotated[
    bool, typer.Option("--minimal", help="The repair of a failure leaves the age as it was.")
]


@app.command()
def residual(
    scale: ScaleOption,
    age: Annotated[float, typer.Option(help="The part's age, in the unit of the scale.")],
    shape: ShapeOption = None,
    probability: Annotated[float, typer.Option(help="The chance of lasting that long.")] = 0.99,
    family: FamilyOption = "weibull",
    further: Annotated[
        float | None, typer.Option(help="Also give the chance of lasting this much longer.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """How much longer a part of a given age lasts."""
    from estimators.laws import family_named
    from estimators.maintenance import chance_of_lasting, residual_resource

    law = family_named(family)(shape, scale)
    left = residual_resource(law, age, probability)
    answer: dict[str, object] = {
        "residual": left,
        "diagnostics_at_age": age + left,
        "residual_when_new": residual_resource(law, 0, probability),
        "mean_life": law.mean(),
    }
    if further is not None:
        answer["chance_of_lasting"] = chance_of_lasting(law, age, further)
    print_answer(answer, as_json)


@app.command()
def spares(
    horizon: Annotated[float, typer.Option(help="The time to cover, in the unit of the life.")],
    family: Annotated[
        str, typer.Option(help=f"The life law: normal (shape = mean ÷ deviation), {_FAMILIES}.")
    ] = "weibull",
    shape: ShapeOption = None,
    mean: Annotated[float | None, typer.Option(help="The mean life.")] = None,
    gamma_percent_life: Annotated[
        float | None,
        typer.Option(help="In place of --mean: the age that the share --probability outlives."),
    ] = None,
    probability: Annotated[float, typer.Option(help="The γ of the γ-percent life.")] = 0.9,
    age: Annotated[float, typer.Option(help="The parts' present age.")] = 0,
    minimal: MinimalOption = False,
    installed: Annotated[
        int | None, typer.Option(min=1, max=10**9, help="Parts in use. Adds demand and stock.")
    ] = None,
    service_level: Annotated[
        float, typer.Option(help="The chance that the stock lasts the horizon.")
    ] = 0.95,
    as_json: JsonOption = False,
) -> None:
    """The replacements that a part needs, and the stock to hold."""
    from estimators.renewal import need_for_spares

    need = need_for_spares(
        family,
        shape,
        horizon,
        mean=mean,
        gamma_percent_life=gamma_percent_life,
        probability=probability,
        age=age,
        minimal=minimal,
    )
    names = ("first_generation", "second_generation", "third_generation")
    answer: dict[str, object] = {
        "need_coefficient": need.coefficient,
        "variance": need.variance,
        **dict(zip(names, need.generations, strict=False)),
        "mean_life": need.mean_life,
        "gamma_percent_life": need.mean_life * need.resource_coefficient,
        "resource_coefficient": need.resource_coefficient,
    }
    if installed is not None:
        from estimators.maintenance.stock import Demand

        demand = Demand(installed * need.coefficient, installed * need.variance)
        answer["expected_demand"] = demand.mean
        answer["stock"] = int(demand.stock_for(service_level))
    print_answer(answer, as_json)


@app.command()
def replacement(
    scale: ScaleOption,
    replacement_cost: Annotated[float, typer.Option(help="The cost of replacing a sound part.")],
    failure_cost: Annotated[float, typer.Option(help="The whole cost of a failure in service.")],
    shape: ShapeOption = None,
    family: FamilyOption = "weibull",
    minimal: MinimalOption = False,
    as_json: JsonOption = False,
) -> None:
    """The age at which replacing a part costs least, if any does."""
    from estimators.laws import family_named
    from estimators.maintenance import best_age_with_minimal_repair, best_age_with_renewal

    best_age = best_age_with_minimal_repair if minimal else best_age_with_renewal
    best = best_age(family_named(family)(shape, scale), replacement_cost, failure_cost)
    answer = {
        "policy": "replace_at_age" if best.pays else "run_to_failure",
        "replacement_age": best.age,
        "cost_rate": best.cost_rate,
        "run_to_failure_cost_rate": best.run_to_failure_cost_rate,
        "saving": best.saving,
    }
    print_answer(answer, as_json)
