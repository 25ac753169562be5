"""A worn position in words, such as "axle 3, left flange: 25.1 mm, about 40 days to the limit"."""

import polars as pl

_SIDES = {"left": "l|left|л|лев\\pL*|лів\\pL*", "right": "r|right|п|пр|прав\\pL*"}
_FAR_DAYS = 730


def axle_and_side(positions: pl.Series) -> pl.DataFrame:
    """For names such as `3L` or `axl3_l_flange`. Null unless a name plainly holds both."""
    names = positions.unique(maintain_order=True).to_frame("position")
    spaced = pl.col("position").str.to_lowercase().str.replace_all(r"(\d+)", " $1 ")
    numbers = spaced.str.extract_all(r"[0-9]+")
    left, right = (spaced.str.contains(rf"(^|\PL)({forms})(\PL|$)") for forms in _SIDES.values())
    plain = pl.when((numbers.list.len() == 1) & (left != right))
    return names.with_columns(
        axle=plain.then(numbers.list.first().cast(pl.Int64, strict=False)),
        side=plain.then(pl.when(left).then(pl.lit("left")).otherwise(pl.lit("right"))),
    )


def reasons(forecasts: pl.DataFrame) -> pl.Series:
    """For a few rows of `wear_forecasts`."""
    return pl.Series([_reason(**row) for row in forecasts.iter_rows(named=True)], dtype=pl.String)


def _reason(
    *,
    measure: str,
    position: str | None,
    axle: int | None,
    side: str | None,
    value: float | None,
    unit: str | None,
    days_to_limit: float | None,
    **_: object,
) -> str | None:
    if value is None:
        return None
    where = f"{measure} at {position}" if position else measure
    if axle is not None:
        where = f"axle {axle}, {side} {measure}"
    amount = f"{value:.1f}" if abs(value) >= 10 else f"{value:.3g}"
    return f"{where}: {amount}{f' {unit}' if unit else ''}{_time_left(days_to_limit)}"


def _time_left(days: float | None) -> str:
    if days is None:
        return ""
    if days > _FAR_DAYS:
        return ", years from the limit"
    if days < 1.5:
        return ", at or past the limit" if days < 0.5 else ", about a day to the limit"
    step = 1 if days < 15 else 5 if days < 60 else 10
    return f", about {round(days / step) * step} days to the limit"
