"""The log-likelihood of censored and truncated spells under a model of several parameters."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import ClassVar, NamedTuple

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.fitting.jets import Jet
from estimators.fitting.newton import Quadratic
from estimators.fitting.runs import Block, Runs
from estimators.fitting.sample import Sample

_BLOCK_ROWS = 1 << 14
# With longer runs or more covariates than this, a matrix product for each cohort is quicker.
_MOST_PRODUCTS = 3_000


class Ages:
    def __init__(self, age: Floats, log: Floats | None = None) -> None:
        self.age, self._log = age, log

    @cached_property
    def log(self) -> Floats:
        return np.log(self.age) if self._log is None else self._log


class LifeModel(ABC):
    """A law's formulas on jets. Parameters among `logged` are searched for by their logarithm."""

    logged: ClassVar[tuple[int, ...]] = ()

    @abstractmethod
    def log_survival(self, parameters: Sequence[Jet], ages: Ages) -> Jet: ...

    @abstractmethod
    def log_density(self, parameters: Sequence[Jet], ages: Ages) -> Jet: ...

    def constants(self, searched: Floats) -> list[Jet]:
        """Parameters on the last axis, as jets with no derivatives."""
        columns = np.moveaxis(searched, -1, 0)
        return [Jet(np.exp(x) if n in self.logged else x) for n, x in enumerate(columns)]


class _Rows(NamedTuple):
    term: Callable[..., Jet]
    runs: Runs
    ends: list[Ages]
    weight: Floats | None
    design: Floats | None


class JetLikelihood:
    """An `Objective`. Each cohort's ages are counted from its `origin`, in its `unit`.

    With a `design` (covariates, rows), the model's last parameter is the sum of these, each times
    a coefficient; the coefficients take its place among the parameters that are searched for.
    """

    def __init__(
        self,
        model: LifeModel,
        sample: Sample,
        unit: Floats,
        origin: Floats | None = None,
        design: Floats | None = None,
    ) -> None:
        def rows(term: Callable[..., Jet], chosen: np.ndarray, *ends: Floats) -> _Rows:
            kept = np.flatnonzero(chosen)
            runs = sample.runs.keeping(kept)
            zero = 0.0 if origin is None else runs.spread(origin)
            ages = [(end[kept] - zero) / runs.spread(unit) for end in ends]
            return _Rows(
                term,
                runs,
                [Ages(age, np.log(age) if origin is None else None) for age in ages],
                None if sample.weight is None else sample.weight[kept],
                None if design is None else design.take(kept, axis=1),
            )

        def within(parameters: Sequence[Jet], lower: Ages, upper: Ages) -> Jet:
            reached = model.log_survival(parameters, lower)
            return reached + (model.log_survival(parameters, upper) - reached).log_complement()

        lower = sample.time if sample.failed_after is None else sample.failed_after
        vague = lower < sample.time
        exact = sample.failed & ~vague
        parts = [
            rows(model.log_density, exact, sample.time),
            rows(model.log_survival, ~sample.failed, sample.time),
        ]
        if sample.failed_after is not None:
            parts += [
                rows(within, vague & (lower > 0), lower, sample.time),
                rows(lambda *at: model.log_survival(*at).log_complement(), lower == 0, sample.time),
            ]
        if sample.entry is not None:
            parts.append(rows(lambda *at: -model.log_survival(*at), sample.entry > 0, sample.entry))
        self._model, self._parts = model, [part for part in parts if part.runs.offsets[-1]]
        self._offset = -sample.count(np.flatnonzero(exact)) * np.log(unit)

    def __call__(self, cohorts: Ints, searched: Floats) -> Quadratic:
        natural = np.array([jet.value for jet in self._model.constants(searched)])
        totals = sum(
            part.runs.total(
                partial(_block_sums, part, natural), width(natural), cohorts, _BLOCK_ROWS
            )
            for part in self._parts
        )
        value, gradient, hessian = quadratic(np.asarray(totals), natural, self._model.logged)
        return Quadratic(value + self._offset[cohorts], gradient, hessian)


def width(natural: Floats) -> int:
    """How many sums `packed` gives: a value, a gradient and a square."""
    return 1 + len(natural) + len(natural) ** 2


def variables(natural: Floats, block: Block) -> list[Jet]:
    """Each parameter, for every row of the block."""
    if len(block.owners) == 1:
        return [Jet(row[block.owners[0]], {n: 1.0}) for n, row in enumerate(natural)]
    return [Jet(block.spread(row), {n: 1.0}) for n, row in enumerate(natural)]


def packed(term: Jet, block: Block, size: int) -> Floats:
    """Each cohort's sums of a term and of its derivatives, with the Hessian's upper half."""
    sums = np.zeros((1 + size + size**2, len(block.owners)))
    places = {0: term.value} | {1 + i: x for i, x in term.slopes.items()}
    for place, x in (
        places | {1 + size * (1 + i) + j: x for (i, j), x in term.bends.items()}
    ).items():
        sums[place] = block.sum(x) if np.ndim(x) else x * block.lengths
    return sums


def quadratic(totals: Floats, natural: Floats, logged: Sequence[int]) -> Quadratic:
    """Packed sums, with the derivatives carried over to the logarithms of these parameters."""
    size, chosen = len(natural), list(logged)
    upper = np.triu(totals[1 + size :].T.reshape(-1, size, size))
    stretch = np.ones(natural.T.shape)
    stretch[:, chosen] = natural[chosen].T
    gradient = totals[1 : 1 + size].T * stretch
    hessian = (upper + np.triu(upper, 1).swapaxes(1, 2)) * stretch[:, :, None] * stretch[:, None]
    hessian[:, chosen, chosen] += gradient[:, chosen]
    return Quadratic(totals[0], gradient, hessian)


def _block_sums(part: _Rows, natural: Floats, block: Block) -> Floats:
    size, rows = len(natural), block.rows
    design = np.empty((0, 0)) if part.design is None else part.design[:, rows]
    own = size - len(design)
    parameters = variables(natural[:own], block)
    if len(design):
        coefficients = natural[own:, block.owners].repeat(block.lengths, axis=1)
        parameters.append(Jet(np.einsum("cr,cr->r", coefficients, design), {own: 1.0}))
    ends = (Ages(end.age[rows], None if end._log is None else end.log[rows]) for end in part.ends)
    term = part.term(parameters, *ends)
    term = term if part.weight is None else term * part.weight[rows]
    sums = packed(term, block, size)
    if len(design):
        square = sums[1 + size :].reshape(size, size, -1)
        sums[1 + own : 1 + size] = np.add.reduceat(term.slopes[own] * design, block.starts, 1)
        for i in range(own):
            square[i, own:] = np.add.reduceat(term.bends[i, own] * design, block.starts, 1)
        square[own:, own:] = cross_products(term.bends[own, own] * design, design, block)
    return sums


def cross_products(left: Floats, right: Floats, block: Block) -> Floats:
    """Each cohort's Σ left[i] × right[j] for i ≤ j, as an array (i, j, cohorts)."""
    if left.size * len(right) > _MOST_PRODUCTS * len(block.owners):
        pieces = (slice(a, a + n) for a, n in zip(block.starts, block.lengths, strict=True))
        return np.stack([left[:, rows] @ right[:, rows].T for rows in pieces], axis=-1)
    products = np.zeros((len(left), len(right), len(block.owners)))
    for i, row in enumerate(left):
        products[i, i:] = np.add.reduceat(row * right[i:], block.starts, 1)
    return products
