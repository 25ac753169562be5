"""From rows of `forecast_laws` to laws, and from their covariance to the error of any figure."""

from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.laws import FAMILIES, LifeLaw

# In standard errors. Over a longer step the curve of the likelihood's ridge would count as error.
_STEP = 0.01


def laws_by_family(rows: pl.DataFrame) -> Iterator[tuple[Ints, LifeLaw]]:
    """For rows with `family`, `shape` and `scale`: each family's row numbers and their laws.

    Rows with no law appear under no family.
    """
    shape, scale = rows["shape"].to_numpy(), rows["scale"].to_numpy()
    for name in rows["family"].drop_nulls().unique().sort():
        positions = (rows["family"] == name).arg_true().to_numpy().astype(np.int64)
        yield positions, FAMILIES[name](shape[positions], scale[positions])


def error_components(
    rows: pl.DataFrame, evaluate: Callable[[pl.DataFrame], Floats], value: Floats | None = None
) -> Floats:
    """The delta method: how a figure moves per standard error in two independent directions.

    `evaluate` computes the figure from rows like these, and `value` is its result if already
    known. The figure's variance is the sum of squares over the first axis of the array returned.
    """
    shape, shape_error = pl.col("shape"), pl.col("log_shape_variance").sqrt()
    with_shape = pl.when(shape_error > 0).then(pl.col("log_covariance") / shape_error).otherwise(0)
    alone = (pl.col("log_scale_variance") - with_shape**2).clip(0).sqrt()
    signed = [name for name, family in FAMILIES.items() if not family.shape_is_positive]
    by_log = pl.when(pl.col("family").is_in(signed)).then((1 + shape**2).sqrt()).otherwise(shape)
    moved = (
        rows.with_columns(
            shape + by_log * _STEP * shape_error, pl.col("scale") * (_STEP * with_shape).exp()
        ),
        rows.with_columns(pl.col("scale") * (_STEP * alone).exp()),
    )
    centre = evaluate(rows) if value is None else value
    return np.array([(evaluate(step) - centre) / _STEP for step in moved])
