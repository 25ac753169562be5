"""From the columns of any layout to spells with an age, an event, and a cohort or mode."""

from collections.abc import Collection
from pathlib import Path

import polars as pl

from transforms.lives.life_data import layout, statuses
from warehouse.contracts import UserError
from warehouse.contracts.vocabulary import WHOLE_FLEET

_NO_MODE = (
    r"(?i)^(?:\W*|0|s|none|n/?a|ok|susp\w*|\w*[ _-]?censored|running|working|survived|нет|немає)$"
)


def as_spells(
    path: Path,
    rows: pl.DataFrame,
    headed: dict[str, str],
    stated: Collection[str],
    notes: list[str],
) -> pl.DataFrame:
    time, lower = pl.col("time"), pl.col("failed_after")
    if "failures" in headed or "failure_count" in headed:
        return _stacked(rows)
    if role := next((role for role in ("event", "censored") if role in headed), None):
        said = statuses.meanings(path, rows, role, headed[role], role in stated)
        pairs = ", ".join(f"{value} is {meaning}" for value, meaning in sorted(said.items()))
        notes.append(f'In "{headed[role]}", {pairs}.')
        status = pl.col(role).replace_strict(said)
        rows = rows.with_columns(status=status, event=status != statuses.SUSPENDED)
        if statuses.LEFT_CENSORED in said.values():
            given = lower if "failed_after" in headed else None
            is_left = pl.col("status") == statuses.LEFT_CENSORED
            rows = rows.with_columns(failed_after=pl.when(is_left).then(0.0).otherwise(given))
        vague = rows.filter(status=statuses.INTERVAL)
        if "failed_after" in rows.columns:
            vague = vague.filter(lower.is_null())
        if len(vague):
            raise UserError(
                f"{path}: line {vague['line'][0]} failed within an interval, but has no lower end. "
                "Give it in a column headed failed_after."
            )
    elif "failed_after" in headed:
        notes.append("A blank lower end is a failure at some age before the upper one.")
        rows = rows.with_columns(lower.fill_null(time * 0), event=time.is_not_null())
    else:
        key = next(k for k, h in headed.items() if layout.is_among(h, layout.MODE_HEADERS))
        notes.append(f'A part failed if it has a "{headed[key]}", and still worked if it has none.')
        rows = rows.with_columns(event=~pl.col(key).str.contains(_NO_MODE).fill_null(True))
    if (
        "failed_after" in rows.columns
        and (is_open := rows.select(time.is_null() & lower.is_not_null()).to_series()).any()
    ):
        notes.append("A blank upper end is a part that still worked at the lower one.")
        rows = rows.with_columns(time.fill_null(lower), event=pl.col("event") & ~is_open)
    return rows


def _stacked(rows: pl.DataFrame) -> pl.DataFrame:
    """Failures and suspensions that stand side by side, one below the other."""
    parts = []
    for ages, count in (("failures", "failure_count"), ("suspensions", "suspension_count")):
        age = "time" if "time" in rows.columns else ages
        if age in rows.columns:
            weight = pl.col(count) if count in rows.columns else pl.lit(1.0)
            weight = weight.fill_null(0.0) if age == "time" else weight
            weight *= pl.col("weight") if "weight" in rows.columns else 1.0
            own = rows.filter(
                pl.col(age).is_not_null() | (pl.lit(count in rows.columns) & (weight > 0))
            )
            parts.append(own.with_columns(time=age, event=ages == "failures", weight=weight))
    return pl.concat(parts)


def with_labels(rows: pl.DataFrame, labels: dict[str, str], notes: list[str]) -> pl.DataFrame:
    if "cohort" in labels and "mode" not in labels and _holds_modes(rows, labels["cohort"]):
        rows, labels = rows.rename({"cohort": "mode"}), {"mode": labels["cohort"]}
    elif "cohort" in labels:
        doubt = "" if not rows["event"].all() else " If they are failure modes, use --modes."
        notes.append(f'Each value of "{labels["cohort"]}" is a group of its own parts.{doubt}')
    if "mode" in labels:
        notes.append(
            f'"{labels["mode"]}" is the failure mode. For each, the others are suspensions.'
        )
        rows = rows.with_columns(pl.col("mode").fill_null("unknown"))
    cohort = pl.col("cohort").fill_null("unknown") if "cohort" in labels else pl.lit(WHOLE_FLEET)
    return rows.with_columns(cohort=cohort)


def _holds_modes(rows: pl.DataFrame, header: str) -> bool:
    """Groups of parts label their survivors too; modes label failures alone."""
    failed, survived = (rows.filter(event=event)["cohort"] for event in (True, False))
    if failed.is_empty() or survived.is_in(failed.drop_nulls().implode()).any():
        return False
    unlabelled = len(survived) > 0 and survived.str.contains(_NO_MODE).fill_null(True).all()
    return bool(unlabelled or layout.is_among(header, layout.MODE_HEADERS))
