"""A file's proportional hazards."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from estimators.laws import FAMILIES
from estimators.regression import regress
from transforms.lives.fit_columns import best_family
from transforms.lives.life_data.findings import Findings, Picture, frame
from transforms.lives.life_data.reading import LifeData
from warehouse.contracts import UserError


def hazard_regression(data: LifeData, families: Sequence[str]) -> Findings:
    """The tables `baselines` and `hazard_ratios`."""
    if further := [name for name in families if name not in FAMILIES]:
        raise UserError(f"{further[0]} takes no covariates. Choose from: {', '.join(FAMILIES)}.")
    text = [name for name, kind in data.covariates.schema.items() if kind == pl.String]
    covariates = data.covariates.with_columns(pl.col(text).fill_null("unknown"))
    fits = [regress(name, covariates=covariates, **data.columns()) for name in families]
    best, baselines, ratios = best_family(fits), [], []
    for position, (name, fit) in enumerate(zip(families, fits, strict=True)):
        baselines.append(
            frame(
                data.cohorts,
                family=name,
                **{column: getattr(fit, column) for column in ("status", "spells", "failures")},
                shape=fit.shape_interval(),
                scale=fit.scale,
                log_likelihood=fit.log_likelihood,
                aic=fit.aic,
                selected=best == position,
                p_value=fit.p_value,
            )
        )
        ratios.append(
            frame(
                data.cohorts,
                family=name,
                term=np.array(fit.names),
                hazard_ratio=fit.hazard_ratios(),
                coefficient=fit.coefficients,
                standard_error=fit.standard_errors,
                p_value=fit.p_values,
            )
        )
    tables = {"baselines": pl.concat(baselines), "hazard_ratios": pl.concat(ratios)}
    tables = {name: rows.sort("cohort", maintain_order=True) for name, rows in tables.items()}
    base = [
        f"{name} = {covariates[name].min() if name in text else 0!s}" for name in covariates.columns
    ]
    remarks = [f"The baseline is a part with {', '.join(base)}."]
    if len(text) < covariates.width:
        remarks.append("A number's ratio is for one unit more.")
    if any(np.isnan(fit.coefficients[fit.ok]).any() for fit in fits):
        remarks.append("A term with no ratio does not vary, or follows from the other terms.")
    chosen = tables["baselines"].filter(pl.col("selected") | (len(fits) == 1))
    drawn = tables["hazard_ratios"].join(
        chosen, ["cohort", "family"], "semi", maintain_order="left"
    )
    return Findings(tables, lambda: Picture("hazard_ratios", drawn), remarks)
