"""Failure ages that were rounded: fitting them as intervals, or saying that they could be."""

from collections.abc import Sequence

import numpy as np

from estimators.diagnostics.inspections import ROUNDINGS, Rounding, rounding_step, unrounded
from estimators.diagnostics.kolmogorov import coarse_steps
from estimators.fitting import Fit
from estimators.fitting.sample import Sample
from transforms.lives.life_data.reading import LifeData
from warehouse.contracts import UserError


def with_rounding(data: LifeData, rounding: Rounding, step: float | None) -> LifeData:
    """Each exact failure as the interval that rounds to its age."""
    columns = data.columns() | {"group": None, "weight": None}
    with data.faults_by_line():
        step = step or float(rounding_step(Sample.of(**data.columns() | {"group": None}))[0])
        sample = Sample.of(**columns)
    if not step:
        raise UserError(f"{data.path}: the ages do not show their step. Give it, as in --step 1.")
    rows = data.rows if sample.source_rows is None else data.rows[sample.source_rows]
    sample = unrounded(sample, np.array([step]), ROUNDINGS[rounding])
    rows = rows.with_columns(time=sample.time, failed_after=np.asarray(sample.failed_after))
    effects = data.covariates
    if sample.source_rows is not None and effects.width:
        effects = effects[sample.source_rows]
    way = "to the nearest" if rounding == "nearest" else f"{rounding} to a multiple of"
    return LifeData(
        data.path, rows, effects, [*data.notes, f"Failure ages were rounded {way} {step:g}."]
    )


def rounding_remarks(fits: Sequence[Fit]) -> list[str]:
    if steps := [step for fit in fits if (step := coarse_steps(fit).max()) > 0]:
        return [
            f"Failure ages are whole steps of {max(steps):.4g}. The test and the plot allow for "
            "that; the fit takes them as exact. To fit intervals: --rounded up, nearest or down."
        ]
    for sample in {fit.evidence.sample for fit in fits}:
        distinct = len(np.unique(sample.time[sample.failed]))
        if sample.failed_after is None and sample.failures.sum() > 4 * distinct > 0:
            return [
                "Many failures share an age. If they were found at inspections, give the age of "
                "the one before as failed_after: taken as exact, they bias the fit and the test."
            ]
    return []
