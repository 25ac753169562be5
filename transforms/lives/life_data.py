"""Fits to a file of life data that comes from no warehouse."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from estimators.diagnostics.risk_sets import RiskSets
from estimators.fitting import Fit, InvalidSpellError
from estimators.fitting.evidence import Evidence
from estimators.fitting.maximum import fit_evidence, fit_families
from estimators.fitting.runs import Runs
from estimators.fitting.sample import Sample
from estimators.laws import LifeLaw, Weibull
from transforms.lives.fit_columns import assumed_shapes, best_family, fit_rows, limits
from transforms.options.lives import FittingOptions
from transforms.reading import read_table
from warehouse.contracts import UserError
from warehouse.contracts.vocabulary import WHOLE_FLEET

_REQUIRED, _OPTIONAL = ("time", "event"), ("entry", "weight", "failed_after")


@dataclass(frozen=True)
class LifeData:
    """A file's spells in cohorts, named in the order of the sample's groups."""

    cohorts: pl.Series
    sample: Sample


def read_life_data(path: Path, by: str | None = None) -> LifeData:
    """The columns that `estimators.fit` takes. Faults are reported by the file's own lines."""
    numbers = (*_REQUIRED, *_OPTIONAL)
    if by in numbers:
        raise UserError(f"--by {by} names a column of the life data. Name one of labels.")
    rows = read_table(
        path, required=[*_REQUIRED, *([by] if by else [])], optional=_OPTIONAL, numbers=numbers
    )
    if rows.is_empty():
        raise UserError(f"{path}: there are no rows under the header. Add a row for each spell.")
    labels = rows[by].cast(pl.String).fill_null("unknown") if by else pl.Series([WHOLE_FLEET])
    cohorts = labels.unique().sort().alias("cohort")
    columns = {name: rows[name].to_numpy() for name in numbers if name in rows.columns}
    group = labels.cast(pl.Enum(cohorts)).to_physical().to_numpy() if by else None
    try:
        return LifeData(cohorts, Sample.of(**columns, group=group))
    except InvalidSpellError as error:
        raise UserError(f"{path}: {error.naming(f'line {_line(rows, error.row)}')}") from None


def fit_life_data(
    data: LifeData, families: Sequence[type[LifeLaw]], shape: float | None = None
) -> list[Fit]:
    """`shape` is held in each family that has a shape to fit."""
    if shape is not None and all(family.fixed_shape not in (None, shape) for family in families):
        raise UserError(f"The {families[0].name} shape cannot be changed. Leave --shape out.")
    shapes = [shape if family.fixed_shape is None else None for family in families]
    return fit_families(families, data.sample, shapes)


def life_data_rows(
    data: LifeData, fits: Sequence[Fit], age: float | None = None, probability: float = 0.99
) -> pl.DataFrame:
    """`cohort` and the fit columns of `life_fits`; with an age, the residual resource as well."""
    sample, options = data.sample, FittingOptions()
    assumed = np.ones(1)
    if (sample.failures == 0).any():
        whole = replace(sample, groups=sample.groups[:1], runs=Runs(sample.runs.offsets[[0, -1]]))
        assumed = assumed_shapes(fit_evidence(Weibull, Evidence(whole)), options.min_failures)
    frames = fit_rows(
        fits,
        best_family(fits),
        RiskSets(sample),
        assumed,
        options.min_failures,
        options.bootstrap_spells,
        test_every_family=True,
        inspections=True,
    )
    if age is not None:
        frames = [
            frame.with_columns(**limits("residual", fit.residual_life(age, probability)))
            for frame, fit in zip(frames, fits, strict=True)
        ]
    rows = pl.concat(frame.select(data.cohorts, pl.all()) for frame in frames)
    counts = [name for name in ("spells", "failures") if _is_whole(rows[name])]
    return rows.with_columns(pl.col(counts).cast(pl.Int64)).sort("cohort", maintain_order=True)


def _line(rows: pl.DataFrame, row: int) -> int:
    return int(rows["line"][row])


def _is_whole(counts: pl.Series) -> bool:
    """Fractional weights give fractional counts."""
    return bool(((counts == counts.round()) & (counts < 2.0**53)).all())
