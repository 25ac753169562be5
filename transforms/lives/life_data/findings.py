"""What an analysis hands to the command: named tables, remarks, and the rows of a picture."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.fitting import Interval
from transforms.lives.fit_columns import limits

_AGES_SHOWN = 8


@dataclass(frozen=True)
class Picture:
    """`paper` has the rows of `life_curves` and `failure_ranks`; the others are named in charts."""

    kind: Literal["paper", "survival", "mean_cumulative", "mean_cumulative_cost", "hazard_ratios"]
    rows: pl.DataFrame
    more_rows: pl.DataFrame = field(default_factory=pl.DataFrame)


@dataclass(frozen=True)
class Findings:
    tables: dict[str, pl.DataFrame]
    picture: Callable[[], Picture]
    remarks: list[str] = field(default_factory=list)


def frame(cohorts: pl.Series, **columns: Any) -> pl.DataFrame:
    """A row for each cohort, or for each of its points. An `Interval` gives three columns."""
    flat: dict[str, Any] = {}
    for name, values in columns.items():
        flat |= limits(name, values) if isinstance(values, Interval) else {name: values}
    shape = np.broadcast_shapes(*map(np.shape, flat.values()))
    rows = {name: np.broadcast_to(values, shape).ravel() for name, values in flat.items()}
    named = cohorts.gather(np.arange(len(cohorts)).repeat(int(np.prod(shape[1:]))))
    return whole_counts(pl.DataFrame({"cohort": named} | rows))


def whole_counts(rows: pl.DataFrame) -> pl.DataFrame:
    """Counts as integers, unless fractional weights have made them fractional."""
    counts = [rows[name] for name in ("spells", "units", "failures", "at_risk") if name in rows]
    whole = [x.name for x in counts if ((x == x.round()) & (x < 2.0**53)).all()]
    return rows.with_columns(pl.col(whole).cast(pl.Int64))


def ages_to_show(asked: Sequence[float], oldest: Floats, marks: Floats) -> Floats:
    """Those asked for; else the ages at which the curves move, or round ones if these are many."""
    if asked or 0 < len(np.unique(marks)) <= 2 * _AGES_SHOWN:
        return np.unique(np.array(asked, dtype=float) if asked else marks)
    top = float(np.nan_to_num(oldest).max()) or 1.0
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(top / _AGES_SHOWN))
    step = steps[steps >= top / _AGES_SHOWN][0]
    return np.asarray(step * np.arange(1, top // step + 1))
