"""Kijima's imperfect repair, with a Weibull hazard at the virtual age."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Bools, Floats, Ints
from estimators.errors import InvalidInputError
from estimators.fitting.columns import ages_of_groups
from estimators.fitting.evidence import Evidence
from estimators.fitting.jet_likelihood import packed, quadratic, variables, width
from estimators.fitting.jets import Jet
from estimators.fitting.maximum import fit_evidence
from estimators.fitting.model_fit import ModelFit, Search, exponentiated
from estimators.fitting.newton import Box, Quadratic, maximise
from estimators.fitting.result import (
    NO_FAILURES,
    NO_FINITE_ESTIMATE,
    NOT_CONVERGED,
    OK,
    UNWATCHED_AGES,
    Interval,
    Method,
)
from estimators.fitting.runs import Block, Runs
from estimators.fitting.sample import Sample
from estimators.laws import Weibull
from estimators.recurrence.histories import Histories
from estimators.recurrence.kijima import virtual_age

NO_REPAIRS = "no repairs"

# Stands for 0, where the likelihood's derivatives can be infinite.
_LEAST_FACTOR = 1e-10
# The likelihood can have a peak near each end.
_FIRST_FACTORS = (0.05, 0.8)
_BLOCK_ROWS = 1 << 14
_SIMULATED_UNITS, _MOST_SIMULATED_FAILURES = 4_000, 5_000


def imperfect_repair(
    time: ArrayLike,
    event: ArrayLike,
    unit: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    group: ArrayLike | None = None,
    model: int = 1,
) -> "ImperfectRepair":
    """Fit how far repairs make units young again. The columns are those of `mean_cumulative`.

    Failures of one unit at one age share a repair, and count once. After a late entry or a break
    in the watch, the virtual age is unknown. Model 1 knows it again at the next failure, and
    starts there. Model 2 never does, and gives the status "unwatched ages".

    Args:
        model: Kijima's model 1 or 2, as in `virtual_age`. Compare them by `aic`.
    """
    histories = Histories.of(time, event, unit, entry=entry, weight=weight, group=group)
    return fit_imperfect_repair(histories, model)


class ImperfectRepair(ModelFit):
    """Kijima's model, fitted to every group. The status is "no repairs" if none was watched after.

    Attributes:
        model: 1 or 2.
        factor: q, from 0 (as good as new) to 1 (as bad as old). With a shape near 1, age does not
            matter and the data cannot tell it.
        shape: The Weibull shape of the time to the first failure.
        scale: Its scale.
    """

    def __init__(self, search: Search, model: int, unit: Floats) -> None:
        super().__init__(search)
        self.model, self._unit = model, unit
        self.shape = np.exp(self._parameters[:, 0])
        self.scale = unit * np.exp(self._parameters[:, 1])
        self.factor = np.where(self._parameters[:, 2] <= _LEAST_FACTOR, 0, self._parameters[:, 2])

    def __repr__(self) -> str:
        return self._shown("model", "factor", "shape", "scale")

    def shape_interval(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """The shape with its limits."""
        return exponentiated(self._parameter_limits([0], confidence, method)[..., 0])

    def scale_interval(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """The scale with its limits."""
        return exponentiated(self._parameter_limits([1], confidence, method)[..., 0], self._unit)

    def factor_interval(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """The factor with its limits, which lie from 0 to 1."""
        _, lower, upper = np.clip(self._parameter_limits([2], confidence, method)[..., 0], 0, 1)
        return Interval(self.factor, lower, upper)

    def mean_failures(self, ages: ArrayLike, seed: int = 0) -> Floats:
        """The failures that a new unit expects by these ages, as an array (groups, ages).

        It is the mean of 4,000 simulated units, and NaN if one of them fails over 5,000 times.
        """
        grid = ages_of_groups(ages, len(self.groups))
        rng, total = np.random.default_rng(seed), np.where(self.ok[:, None], 0 * grid, np.nan)
        owner = np.flatnonzero(self.ok).repeat(_SIMULATED_UNITS)
        age, virtual = np.zeros((2, len(owner)))
        law = Weibull(self.shape[self.ok], self.scale[self.ok]).placed(self.ok)
        for _ in range(_MOST_SIMULATED_FAILURES):
            if not owner.size:
                break
            life = law[owner].residual_life(virtual, 1 - rng.random(len(owner)))
            age += life
            spell = np.column_stack([life, life]).ravel()
            factor, initial = self.factor[owner].repeat(2), virtual.repeat(2)
            first = np.arange(len(spell)) % 2 == 0
            virtual = virtual_age(spell, first, factor, model=self.model, initial_age=initial)[1::2]
            heads = np.flatnonzero(np.diff(owner, prepend=-1))
            total[owner[heads]] += np.add.reduceat(1.0 * (age[:, None] <= grid[owner]), heads)
            going = age <= grid.max(axis=1)[owner]
            owner, age, virtual = owner[going], age[going], virtual[going]
        total[owner] = np.nan
        return total / _SIMULATED_UNITS


@dataclass(frozen=True)
class _Spells:
    """From age 0 or a failure to the next failure or the watch's end, in the group's oldest age."""

    model: int
    runs: Runs
    start: Floats
    length: Floats
    failed: Bools
    weight: Floats

    def virtual_ages(self, rows: Ints, factor: Floats) -> Floats:
        """With their first two derivatives in the factor, which follow the same recurrence."""
        start, length = self.start[rows], self.length[rows]
        if self.model == 1:
            return np.array([factor * start, start, 0 * start])
        follow = partial(virtual_age, first=start == 0, factor=factor, model=2)
        age = follow(length)
        slope = follow((age + length) / factor)
        return np.array([age, slope, follow(2 * slope / factor)])

    def __call__(self, cohorts: Ints, searched: Floats) -> Quadratic:
        natural = np.array([np.exp(searched[:, 0]), *searched[:, 1:].T])
        rows, runs = self.runs.rows_of(cohorts), Runs.of_lengths(self.runs.lengths[cohorts])
        virtual = self.virtual_ages(rows, runs.spread(natural[2]))

        def sums(block: Block) -> Floats:
            shape, log_scale, _ = variables(natural, block)
            mine, (age, slope, bend) = rows[block.rows], virtual[:, block.rows]
            bends = {(2, 2): bend} if self.model == 2 else {}
            log_end = Jet(age + self.length[mine], {2: slope}, bends).log()
            log_start = Jet(
                np.where(age > 0, age, age + self.length[mine]), {2: slope}, bends
            ).log()
            worn, weight = shape * (log_end - log_scale), self.weight[mine]
            term = (shape.log() + worn - log_end) * (weight * self.failed[mine]) + worn.exp(-weight)
            return packed(
                term + (shape * (log_start - log_scale)).exp(weight * (age > 0)), block, 3
            )

        return quadratic(runs.total(sums, width(natural), runs.cohorts, _BLOCK_ROWS), natural, [0])


@np.errstate(all="ignore")
def fit_imperfect_repair(histories: Histories, model: int) -> ImperfectRepair:
    """`imperfect_repair` for data that are already prepared."""
    if model not in (1, 2):
        raise InvalidInputError(f"Kijima's model is 1 or 2, not {model!r}.")
    spells, has_unknown = _known_spells(histories, model)
    runs, unit = spells.runs, histories.oldest_age
    count, failures = runs.sum(spells.weight), runs.sum(spells.weight * spells.failed)

    def objective(cohorts: Ints, searched: Floats) -> Quadratic:
        value, *derivatives = spells(cohorts, searched)
        return Quadratic(value - (failures * np.log(unit))[cohorts], *derivatives)

    def start(factor: float) -> Floats:
        entry = spells.virtual_ages(np.arange(len(spells.start)), np.array(factor))[0]
        ages = Sample(
            histories.groups, runs, entry + spells.length, spells.failed, entry, spells.weight
        )
        plain = fit_evidence(Weibull, Evidence(ages))
        steady = [np.ones(len(unit)), runs.sum(spells.weight * spells.length) / failures]
        return np.column_stack(
            [*np.log(np.where(plain.ok, [plain.shape, plain.scale], steady)), factor + 0 * unit]
        )

    box = Box.of(
        len(unit), (np.log(0.02), np.log(500), 1.0), (-50, 50, 2.0), (_LEAST_FACTOR, 1, 0.5)
    )
    cohorts = np.tile(runs.cohorts, len(_FIRST_FACTORS))
    tops = maximise(objective, cohorts, np.vstack([*map(start, _FIRST_FACTORS)]), box.take(cohorts))
    merit = (tops.value + 1e-6 * tops.converged).reshape(len(_FIRST_FACTORS), -1)
    summit = tops.take(merit.argmax(axis=0) * len(unit) + runs.cohorts)
    faults = {
        NO_FAILURES: histories.failures == 0,
        UNWATCHED_AGES: has_unknown & ((model == 2) | (failures == 0)),
        NO_REPAIRS: runs.sum(spells.start) == 0,
        NO_FINITE_ESTIMATE: summit.held[:, :2].any(axis=1),
        NOT_CONVERGED: ~summit.converged,
    }
    status = np.select(list(faults.values()), list(faults), OK)
    search = Search(histories.groups, count, failures, objective, box, summit, status)
    return ImperfectRepair(search, model, unit)


def _known_spells(histories: Histories, model: int) -> tuple[_Spells, Bools]:
    """The spells whose virtual age is known, and which groups have others."""
    failed, start = histories.events > 0, histories.start
    resumed = histories.first | (start > np.roll(histories.time, 1))
    heads = np.flatnonzero(resumed | np.roll(failed, 1))
    tails = np.append(heads, len(start))[1:] - 1
    unknown = resumed[heads] & (start[heads] > 0)
    has_unknown = histories.runs.keeping(heads).sum(unknown.astype(float)) > 0
    heads, tails = heads[~unknown], tails[~unknown]
    runs = histories.runs.keeping(heads)
    unit = runs.spread(histories.oldest_age)
    ages = start[heads] / unit, (histories.time[tails] - start[heads]) / unit
    return _Spells(model, runs, *ages, failed[tails], histories.weight[heads]), has_unknown
