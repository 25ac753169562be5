"""What `wagonlife fit` prints, for people and for programs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from flows.wording import listed
from transforms.lives.life_data.findings import Findings, Picture
from wagonlife.cli.output import print_json, print_table, say
from warehouse.contracts.vocabulary import WHOLE_FLEET
from warehouse.report import save_estimate_plot, save_probability_plot

Row = Mapping[str, Any]

_TITLES = {
    "survival": "Survival",
    "all_modes": "The part, against all its modes",
    "mode_shares": "What it will fail by in the end",
    "groups": "Groups, with 95% limits",
    "log_rank": "Log-rank test that the groups fail alike",
    "baselines": "Baseline laws, with 95% limits",
    "hazard_ratios": "Hazard ratios",
    "mean_cumulative": "Mean for a unit, by age",
    "imperfect_repair": "Kijima's imperfect repair",
}
_HEADINGS = {
    "aic": "AIC",
    "selected": "best",
    "kolmogorov_p_value": "Kolmogorov p",
    "b1_life": "B1",
    "b10_life": "B10",
    "mean_life": "mean",
    "median_life": "median",
    "p_value": "p",
    "trend_p_value": "p",
    "trend_method": "variance",
}
_FITS = ("status", "spells", "failures", "shape", "scale", "aic", "selected", "kolmogorov_p_value")
_FURTHER = ("location", "share", "second_shape", "second_scale")
_LIVES = ("b1_life", "b10_life", "mean_life", "residual")
_STATUS_NOTES = {
    "no failures": "nothing failed, so there is nothing to estimate from",
    "no finite estimate": "the likelihood rises without end. The data cannot tell the shape: try "
    "--shape, or another family",
    "not converged": "the search found no peak of the likelihood. Try --shape, or another family",
    "one law suffices": "two laws fit no better than chance would let them. Use weibull",
    "unwatched ages": "late entry leaves ages at which nothing was watched, and whose failures "
    "are unknown",
    "infinite coefficient": "some term parts the failures from the rest entirely, as a level "
    "with no failures does. Go by its one limit, or merge that level with another",
    "single unit": "one unit cannot show how units differ, so there are no limits",
    "no repairs": "no unit was watched after a repair",
    "nothing to compare": "no two groups were at risk together when a part failed",
}
_NO_MAXIMUM = {
    "weibull3": "the likelihood has no maximum: it rises as the location nears the first failure, "
    "or falls without end. Use weibull",
    "mixture": "one of the two laws has no bound, as when some parts seem never to fail",
    "competing": "one of the two laws has no bound",
}


def print_notes(notes: Sequence[str], as_json: bool) -> None:
    for note in notes:
        say(note, style="dim", stderr=as_json)


def print_findings(findings: Findings, as_json: bool, rows_alone: bool) -> None:
    tables = {name: rows.to_dicts() for name, rows in findings.tables.items()}
    if as_json:
        print_json(tables["fits"] if rows_alone and "fits" in tables else tables)
        print_notes(findings.remarks, as_json)
        return
    for name, rows in findings.tables.items():
        if name == "fits":
            fitted = rows.filter(status="ok")
            _print(rows, _FITS, "Fits, with 95% limits")
            _print(
                fitted.filter(pl.col("family").is_in(list(_NO_MAXIMUM))),
                _FURTHER,
                "Further parameters",
            )
            _print(fitted, _LIVES, "Lives")
        else:
            hidden = ("_lower", "_upper", "log_likelihood", "cohort", "family")
            _print(rows, [c for c in rows.columns if not c.endswith(hidden)], _TITLES[name])

    notes: dict[str, list[str]] = {}
    for row in (row for name, rows in tables.items() if name != "all_modes" for row in rows):
        for note in _notes(row):
            notes.setdefault(note, []).append(_name(row))
    if notes or findings.remarks:
        say()
    for note, names in notes.items():
        say(f"{listed(names, 4)}: {note}.")
    for remark in findings.remarks:
        say(remark)


def save_picture(file: Path, title: str, picture: Picture, as_json: bool) -> None:
    rows, more = picture.rows.to_dicts(), picture.more_rows.to_dicts()
    if picture.kind == "paper":
        save_probability_plot(file, title, rows, more)
    else:
        save_estimate_plot(file, title, picture.kind, rows, more)
    if not as_json:
        say(f"\n{'Probability plot' if picture.kind == 'paper' else 'Plot'}: {file}")


def _print(rows: pl.DataFrame, names: Sequence[str], title: str) -> None:
    if rows.is_empty():
        return
    is_grouped = "cohort" in rows.columns and (rows["cohort"] != WHOLE_FLEET).any()
    shown = [name for name in (*["cohort"] * is_grouped, "family", *names) if name in rows.columns]
    headings = {name: _HEADINGS.get(name, name.replace("_", " ")) for name in shown}
    say()
    print_table([{headings[n]: _cell(row, n) for n in shown} for row in rows.to_dicts()], title)


def _cell(row: Row, name: str) -> object:
    value = row[name]
    if name == "selected":
        return "yes" if value else ""
    if not isinstance(value, float):
        return value
    lower, upper = row.get(f"{name}_lower"), row.get(f"{name}_upper")
    if math.isnan(value):
        return f"over {_rounded(lower)}" if lower and math.isfinite(lower) else None
    if name.endswith("p_value"):
        return round(value, 3) if value >= 0.001 else "<0.001"
    if name in ("aic", "age"):
        return round(value, 2) if name == "aic" else value
    if lower is None or upper is None or lower == upper or math.isnan(lower):
        return _rounded(value)
    return f"{_rounded(value)} ({_rounded(lower)} to {_rounded(upper)})"


def _name(row: Row) -> str:
    cohort, model = row.get("cohort", "log-rank"), row.get("model")
    kind = row.get("family") or (model and f"model {model}")
    return " ".join(filter(None, [None if kind and cohort == WHOLE_FLEET else cohort, kind]))


def _notes(row: Row) -> Iterator[str]:
    status, bound = row.get("status", "ok"), row.get("weibayes_scale_lower")
    if bound and math.isfinite(bound):
        yield (
            f"nothing failed. If the shape is {_rounded(row['weibayes_shape'])}, the scale is "
            f"above {_rounded(bound)} with 95% confidence"
        )
    elif status == "no finite estimate" and row.get("family") in _NO_MAXIMUM:
        yield _NO_MAXIMUM[row["family"]]
    elif status != "ok":
        yield _STATUS_NOTES[status]
    elif row.get("few_failures"):
        yield "very few failures; go by the limits, not the estimates"
    if row.get("extrapolated"):
        yield "the scale and mean lie far outside the ages watched, and rest on the family's form"
    if (row.get("kolmogorov_p_value") or 1) <= 0.05:
        yield "the data depart from this family by more than chance explains"
    if (row.get("location") or 0) < 0:
        yield "the location is below 0, so there is no period free of failures"


def _rounded(value: float) -> str:
    if not math.isfinite(value):
        return "no limit"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"
