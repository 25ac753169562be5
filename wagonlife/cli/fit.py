"""`wagonlife fit`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.wording import listed
from wagonlife.cli.arguments import JsonOption
from wagonlife.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from estimators.fitting import Fit
    from transforms.lives.life_data import LifeData

app = typer.Typer()

Row = Mapping[str, Any]

_STATUS_NOTES = {
    "no failures": "nothing failed, so there is nothing to estimate from",
    "no finite estimate": "the likelihood rises without end. The data cannot tell the shape: try "
    "--shape, or another family",
    "not converged": "the search found no peak of the likelihood. Try --shape, or another family",
}


@app.command()
def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, Parquet or a workbook.")],
    family: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="weibull, gamma, exponential, rayleigh, lognormal, truncated_normal, or all. "
            "Repeat it to compare.",
            show_default="weibull and gamma",
        ),
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Fit each value of this column apart.")
    ] = None,
    shape: Annotated[
        float | None, typer.Option(help="Hold the shape at this value (Weibull, by default).")
    ] = None,
    age: Annotated[
        float | None, typer.Option(min=0, help="Also give the residual resource at this age.")
    ] = None,
    probability: Annotated[
        float, typer.Option(help="The chance of surviving the residual resource.")
    ] = 0.99,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save a probability plot: .png, .svg, .pdf or .html."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Fit life distributions to a table of your own.

    A row is one part: its age `time`, and `event`, 1 if it failed then and 0 if it still worked.
    Optional columns: `entry`, the age at which watching began; `weight`, how many parts the row
    stands for; `failed_after`, the last age at which a failed part was known to work.
    """
    from estimators.laws import FAMILIES, family_named
    from transforms.lives.life_data import fit_life_data, life_data_rows, read_life_data
    from warehouse.report import check_plot_file

    if plot:
        check_plot_file(plot)
    names = family or (["weibull", "gamma"] if shape is None else ["weibull"])
    families = list(dict.fromkeys(map(family_named, FAMILIES if "all" in names else names)))
    data = read_life_data(file, by)
    fits = fit_life_data(data, families, shape)
    rows = life_data_rows(data, fits, age, probability).to_dicts()
    if as_json:
        print_json(rows)
    else:
        _print_fits(rows, by)
    if plot:
        _save_plot(plot, file.name, data, fits)
        if not as_json:
            say(f"\nProbability plot: {plot}")


def _save_plot(plot: Path, title: str, data: "LifeData", fits: "Sequence[Fit]") -> None:
    from estimators.diagnostics.risk_sets import RiskSets
    from transforms.lives.curves import curve_rows
    from transforms.lives.fit_columns import best_family
    from warehouse.report import save_probability_plot

    keys = data.cohorts.to_frame().with_columns(cohort_failures=data.sample.failures)
    curves, ranks = curve_rows(keys, fits, best_family(fits), RiskSets(data.sample), min_failures=0)
    curves = curves.sort("cohort_failures", descending=True, maintain_order=True)
    save_probability_plot(plot, title, curves.to_dicts(), ranks.to_dicts())


def _print_fits(rows: Sequence[Row], by: str | None) -> None:
    def named(row: Row, cells: Row) -> Row:
        return ({"cohort": row["cohort"]} if by else {}) | {"family": row["family"], **cells}

    print_table([named(row, _parameters(row)) for row in rows], "Fits, with 95% limits")
    if lives := [named(row, _lives(row)) for row in rows if row["status"] == "ok"]:
        say()
        print_table(lives, "Lives")

    notes: dict[str, list[str]] = {}
    for row in rows:
        for note in _notes(row):
            notes.setdefault(note, []).append(" ".join(named(row, {}).values()))
    if notes:
        say()
    for note, names in notes.items():
        say(f"{listed(names, 4)}: {note}.")


def _parameters(row: Row) -> Row:
    return {
        "status": row["status"],
        "spells": row["spells"],
        "failures": row["failures"],
        "shape": _with_limits(row, "shape"),
        "scale": _with_limits(row, "scale"),
        "AIC": round(row["aic"], 2),
        "best": "yes" if row["selected"] else "",
        "Kolmogorov p": round(row["kolmogorov_p_value"], 3),
    }


def _lives(row: Row) -> Row:
    names = {"B1": "b1_life", "B10": "b10_life", "mean": "mean_life", "residual": "residual"}
    return {title: _with_limits(row, name) for title, name in names.items() if name in row}


def _notes(row: Row) -> Iterator[str]:
    if math.isfinite(row["weibayes_scale_lower"]):
        yield (
            f"nothing failed. If the shape is {_rounded(row['weibayes_shape'])}, the scale is "
            f"above {_rounded(row['weibayes_scale_lower'])} with 95% confidence"
        )
    elif row["status"] != "ok":
        yield _STATUS_NOTES[row["status"]]
    elif row["few_failures"]:
        yield "very few failures; go by the limits, not the estimates"
    if row["extrapolated"]:
        yield "the scale and mean lie far outside the ages watched, and rest on the family's form"
    if row["kolmogorov_p_value"] <= 0.05:
        yield "the data depart from this family by more than chance explains"


def _with_limits(row: Row, name: str) -> str | None:
    estimate, lower, upper = (row[name + end] for end in ("", "_lower", "_upper"))
    if math.isnan(estimate):
        return None
    if lower == upper:
        return _rounded(estimate)
    return f"{_rounded(estimate)} ({_rounded(lower)} to {_rounded(upper)})"


def _rounded(value: float) -> str:
    if not math.isfinite(value):
        return "no limit"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"
