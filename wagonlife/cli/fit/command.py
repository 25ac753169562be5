"""The options of `wagonlife fit`, and which analysis they ask for."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from wagonlife.cli.arguments import JsonOption

app = typer.Typer()


def _column_option(meaning: str) -> Any:
    return typer.Option(metavar="COLUMN", help=meaning)


@app.command()
def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, Parquet or a workbook.")],
    family: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="weibull, gamma, exponential, rayleigh, lognormal, truncated_normal, or all of "
            "those; weibull3, with a location; or two Weibull laws, as a mixture or competing. "
            "Repeat it to compare.",
            show_default="weibull and gamma",
        ),
    ] = None,
    by: Annotated[str | None, _column_option("Fit each value of this column apart.")] = None,
    shape: Annotated[
        float | None, typer.Option(help="Hold the shape at this value (Weibull, by default).")
    ] = None,
    age: Annotated[
        float | None,
        typer.Option(
            min=0,
            help="Also give the residual resource at this age. With --kaplan-meier: start there.",
        ),
    ] = None,
    probability: Annotated[
        float, typer.Option(help="The chance of surviving the residual resource.")
    ] = 0.99,
    at: Annotated[
        list[float] | None,
        typer.Option(min=0, metavar="AGE", help="Read the curves at this age. Repeat it for more."),
    ] = None,
    modes: Annotated[
        str | None, _column_option("Fit each failure mode, and the part that they all threaten.")
    ] = None,
    kaplan_meier: Annotated[
        bool,
        typer.Option("--kaplan-meier", help="Assume no law. With --by, add the log-rank test."),
    ] = False,
    covariate: Annotated[
        list[str] | None,
        _column_option("Find how this number or label multiplies the hazard. Repeat it for more."),
    ] = None,
    factor: Annotated[
        list[str] | None, _column_option("A covariate whose numbers are labels, such as codes.")
    ] = None,
    unit: Annotated[
        str | None,
        _column_option(
            "These units fail again and again: give their mean failures, and the trend."
        ),
    ] = None,
    kijima: Annotated[
        list[int] | None,
        typer.Option(min=1, max=2, metavar="MODEL", help="With --unit: fit imperfect repair."),
    ] = None,
    rounded: Annotated[
        Literal["up", "nearest", "down"] | None,
        typer.Option(help="Failure ages were rounded so: fit the intervals that they stand for."),
    ] = None,
    step: Annotated[
        float | None,
        typer.Option(min=0, help="What they were rounded to.", show_default="their spacing"),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADER",
            help="Say which column is time, event, censored, entry, weight, failed_after, "
            "failures, suspensions or cost. With no header, none is.",
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save a plot: .png, .svg, .pdf or .html."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Fit life distributions to a table of your own.

    A row is one part: its age `time`, and `event`, 1 if it failed then and 0 if it still worked.
    Optional columns: `entry`, the age at which watching began; `weight`, how many parts the row
    stands for; `failed_after`, the last age at which a failed part was known to work. The layouts
    of Weibull++, Minitab, SurPyval and `reliability` are read too.
    """
    from transforms.lives.life_data.laws import LawRequest, family_names, fit_laws
    from transforms.lives.life_data.reading import Request, read_life_data
    from transforms.lives.life_data.recurrence import recurrent_failures
    from transforms.lives.life_data.regression import hazard_regression
    from transforms.lives.life_data.rounding import with_rounding
    from transforms.lives.life_data.survival import survival_curves
    from wagonlife.cli.fit.printing import print_findings, print_notes, save_picture
    from warehouse.report import check_plot_file

    _refuse_clashes(
        {"--family": family, "--shape": shape, "--age": age, "--at": at, "--modes": modes}
        | {"--kaplan-meier": kaplan_meier or None, "--covariate": covariate or factor}
        | {"--unit": unit, "--kijima": kijima, "--rounded": rounded, "--step": step}
    )
    if plot:
        check_plot_file(plot)
    is_regression = bool(covariate or factor)
    usual = ["weibull"] if is_regression or shape is not None else ["weibull", "gamma"]
    families = family_names(family or usual)
    data = read_life_data(
        file,
        Request(
            by,
            modes,
            unit,
            covariate or (),
            factor or (),
            _roles(column or []),
            by_may_be_modes=not (kaplan_meier or unit or is_regression),
        ),
    )
    if rounded:
        data = with_rounding(data, rounded, step)
    print_notes(data.notes, as_json)
    with data.faults_by_line():
        if unit:
            findings = recurrent_failures(data, kijima or (), at or ())
        elif kaplan_meier:
            findings = survival_curves(data, age, at or ())
        elif is_regression:
            findings = hazard_regression(data, families)
        else:
            findings = fit_laws(data, LawRequest(families, shape, age, probability, at or ()))
    # The rows of a plain fit are a list; whatever asks for more tables gets them by name.
    print_findings(findings, as_json, rows_alone=not (modes or at))
    if plot:
        save_picture(plot, file.name, findings.picture(), as_json)


_GOES_WITH = {
    "--unit": ("--at", "--kijima"),
    "--kaplan-meier": ("--age", "--at", "--rounded", "--step"),
    "--covariate": ("--family", "--rounded", "--step"),
}


def _refuse_clashes(options: dict[str, object]) -> None:
    given = [flag for flag, value in options.items() if value is not None]
    for flag, needed in (("--kijima", "--unit"), ("--step", "--rounded")):
        if flag in given and needed not in given:
            raise typer.BadParameter(f"{flag} needs {needed}.")
    for analysis, allowed in _GOES_WITH.items():
        if analysis in given and (others := [f for f in given if f not in (analysis, *allowed)]):
            raise typer.BadParameter(f"{analysis} takes no {others[0]}. Ask for one at a time.")


def _roles(pairs: list[str]) -> dict[str, str]:
    if wrong := [pair for pair in pairs if "=" not in pair]:
        raise typer.BadParameter(f"--column {wrong[0]}: write ROLE=HEADER, as in weight=Qty.")
    return {role.strip(): header.strip() for role, _, header in (p.partition("=") for p in pairs)}
