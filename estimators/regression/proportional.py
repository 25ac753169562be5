"""The maximum-likelihood fit of proportional hazards to every group at once."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats, Ints
from estimators.fitting.coordinates import to_log_shape
from estimators.fitting.evidence import Evidence
from estimators.fitting.jet_likelihood import JetLikelihood, cross_products
from estimators.fitting.maximum import fit_evidence
from estimators.fitting.model_fit import Search
from estimators.fitting.newton import Box, Quadratic, maximise
from estimators.fitting.result import NO_FAILURES, NO_FINITE_ESTIMATE, NOT_CONVERGED, OK
from estimators.fitting.runs import Block
from estimators.fitting.sample import Sample
from estimators.laws import LifeLaw, Weibull, family_named
from estimators.regression.baselines import AnyBaseline, WeibullBaseline
from estimators.regression.design import Covariates, Design
from estimators.regression.result import INFINITE_COEFFICIENT, UNBOUNDED_ERROR, Frame, Regression


def regress(
    family: str | type[LifeLaw],
    time: ArrayLike,
    event: ArrayLike,
    covariates: Covariates,
    *,
    entry: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    group: ArrayLike | None = None,
    failed_after: ArrayLike | None = None,
    factors: Collection[str] = (),
) -> Regression:
    """Fit hazard(age) = baseline(age) × exp(covariates · coefficients) to each group.

    The other columns are those of `fit`. A covariate that changes with age takes a row for each
    stretch, with its `entry`.

    Args:
        family: The baseline: the law of a part whose numbers are 0 and whose factors are at their
            first level. For any but Weibull's, that choice changes the fit, so centre the numbers.
        covariates: An array (spells, columns), a mapping from names to columns, or a data frame.
            A column of text is a factor: each level is compared with the first in sorted order.
        factors: The names of columns of numbers that are factors too, such as depot codes.
    """
    law = family_named(family) if isinstance(family, str) else family
    sample = Sample.of(
        time, event, entry=entry, weight=weight, group=group, failed_after=failed_after
    )
    design = Design.of(covariates, factors)
    matrix = design.matrix(covariates, np.size(time))
    return fit_regression(law, sample, design, matrix, is_grouped=group is not None)


@np.errstate(all="ignore")
def fit_regression(
    family: type[LifeLaw], sample: Sample, design: Design, matrix: Floats, is_grouped: bool = True
) -> Regression:
    """`matrix` has a column for each row that the sample was made from."""
    is_weibull, cohorts = issubclass(family, Weibull), sample.runs.cohorts
    matrix = matrix if sample.source_rows is None else matrix[:, sample.source_rows]
    standard, mean, spread, untold = _standardised(sample, matrix, design)
    plain = fit_evidence(family, Evidence(sample))
    rough = plain
    if not plain.ok.all():
        rough = fit_evidence(family, plain.evidence, family.fixed_shape or 1.0)
    shape, scale = np.where(plain.ok, [plain.shape, plain.scale], [rough.shape, rough.scale])
    log_shape, log_scale = to_log_shape(family, shape), np.log(scale / sample.oldest_age)
    if is_weibull:
        rows, second = np.vstack([np.ones(len(sample.time)), standard]), -shape * log_scale
    else:
        rows = standard + np.repeat((mean / spread).T, sample.runs.lengths, axis=1)
        second = log_scale
    model = WeibullBaseline() if is_weibull else AnyBaseline(family)
    likelihood = JetLikelihood(model, sample, sample.oldest_age, design=rows)

    def objective(which: Ints, parameters: Floats) -> Quadratic:
        """Combinations of columns that never vary are held at zero, which costs nothing."""
        value, gradient, hessian = likelihood(which, parameters)
        pull = np.einsum("pij,pj->pi", untold[which], parameters[:, 2:])
        gradient[:, 2:] -= pull
        hessian[:, 2:, 2:] -= untold[which]
        return Quadratic(value - (pull * parameters[:, 2:]).sum(axis=1) / 2, gradient, hessian)

    shapes = to_log_shape(
        family, [family.fixed_shape] * 2 if family.fixed_shape else family.shape_range
    )
    box = Box.of(
        len(cohorts), (*shapes, 1.0), (-250, 250, 10.0), *[(-60, 60, 3.0)] * len(rows[is_weibull:])
    )
    start = np.column_stack([log_shape, second, np.zeros_like(mean)])
    summit = maximise(objective, cohorts, start, box)
    is_loose = (summit.errors > UNBOUNDED_ERROR) | (summit.held & (box.low < box.high))
    infinite = is_loose[:, 2:].any(axis=1)
    no_baseline = is_loose[:, 0] | (is_loose[:, 1] & ~infinite) | np.isnan(scale)
    faults = [sample.failures == 0, no_baseline, ~summit.converged, infinite]
    statuses = [NO_FAILURES, NO_FINITE_ESTIMATE, NOT_CONVERGED, INFINITE_COEFFICIENT]
    status = np.select(faults, statuses, OK)
    search = Search(sample.groups, sample.spells, sample.failures, objective, box, summit, status)
    frame = Frame(design, mean, spread, untold, sample.oldest_age, is_grouped)
    return Regression(family, search, frame, plain.log_likelihood)


def _standardised(
    sample: Sample, matrix: Floats, design: Design
) -> tuple[Floats, Floats, Floats, Floats]:
    """The centred columns, with numbers in standard deviations; their means and those units.

    Last comes each group's projection onto the combinations of columns that do not vary in it.
    """
    runs, size = sample.runs, len(matrix)
    count = np.maximum(runs.lengths, 1)
    mean = np.array([runs.sum(row) for row in matrix]) / count
    centred = matrix - np.repeat(mean, runs.lengths, axis=1)

    def sums(block: Block) -> Floats:
        rows = centred[:, block.rows]
        return cross_products(rows, rows, block).reshape(size**2, -1)

    scatter = (runs.total(sums, size**2, runs.cohorts) / count).T.reshape(-1, size, size)
    deviation = np.sqrt(np.einsum("pii->ip", scatter))
    varies = deviation > 1e-12 * np.abs(mean)
    spread = np.where(varies & design.is_number[:, None], deviation, 1.0)
    unit = (varies / spread).T
    variance, axes = np.linalg.eigh(scatter * unit[:, :, None] * unit[:, None], UPLO="U")
    untold = (axes * (variance < 1e-11)[:, None]) @ axes.swapaxes(1, 2)
    return centred * np.repeat(unit.T, runs.lengths, axis=1), mean.T, spread.T, untold
