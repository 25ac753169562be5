"""What the fits of three or more parameters share: a status, a likelihood and intervals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from estimators.arrays import Floats, Ints
from estimators.errors import InvalidInputError
from estimators.fitting.newton import Box, Objective, Summit
from estimators.fitting.profile_limits import linear, profile_limits, smooth
from estimators.fitting.result import OK, Interval, Method, normal_deviate

_WALD_ERROR = 0.15


@dataclass(frozen=True)
class Search:
    """A likelihood and its summit. Each array has one element for each group."""

    groups: NDArray[Any]
    spells: Floats
    failures: Floats
    objective: Objective
    box: Box
    summit: Summit
    status: NDArray[np.str_]


class ModelFit:
    """Each array has one element per group, and is NaN where there is no estimate.

    Intervals are worked out when asked for. Their `method` is "wald", "likelihood_ratio", or
    "auto", which takes Wald's only for a tight estimate from many failures.

    Attributes:
        groups: The labels, sorted.
        status: "ok", or why there is no estimate.
        ok: Whether the status is "ok".
        spells: How many spells were fitted.
        failures: How many of them ended in a failure.
        log_likelihood: The log-likelihood at the estimate.
        aic: Akaike's criterion, comparable with that of `fit` on the same data.
    """

    _wald_failures: ClassVar[float] = 5_000
    _estimated: ClassVar[tuple[str, ...]] = (OK,)

    def __init__(self, search: Search, free: Ints | int | None = None) -> None:
        self._search, self.groups, self.status = search, search.groups, search.status
        self.spells, self.failures, self.ok = search.spells, search.failures, search.status == OK
        self._fitted = np.isin(self.status, self._estimated)
        self._parameters = np.where(self._fitted[:, None], search.summit.parameters, np.nan)
        self._free = (search.box.low < search.box.high).sum(axis=1) if free is None else free
        self.log_likelihood = np.where(self._fitted, search.summit.value, np.nan)
        self.aic = 2 * self._free - 2 * self.log_likelihood

    def _shown(self, *names: str) -> str:
        shown = ", ".join(f"{name}={getattr(self, name)}" for name in ("status", *names))
        return f"{type(self).__name__}({shown})"

    def _parameter_limits(self, columns: list[int], confidence: float, method: Method) -> Floats:
        """Estimates and limits of parameters as searched for: an array (3, groups, columns)."""
        weights = np.eye(self._parameters.shape[1])[columns]
        return self._limits(lambda _, item: linear(weights[item]), len(columns), confidence, method)

    def _function_limits(
        self,
        function: Callable[[Floats, Ints, Ints], Floats],
        items: int,
        confidence: float,
        method: Method,
    ) -> Floats:
        """The same for a function of the parameters, the group and the item, of about unit size."""

        def quantity(group: Ints, item: Ints) -> Objective:
            return smooth(lambda points, at: function(at, group[points], item[points]))

        return self._limits(quantity, items, confidence, method)

    @np.errstate(all="ignore")
    def _limits(
        self,
        quantity_of: Callable[[Ints, Ints], Objective],
        items: int,
        confidence: float,
        method: Method,
    ) -> Floats:
        if method not in ("auto", "wald", "likelihood_ratio"):
            raise InvalidInputError("method must be auto, wald or likelihood_ratio.")
        search, deviate = self._search, normal_deviate(confidence)
        group, item = np.nonzero(self._fitted[:, None].repeat(items, axis=1))
        summit = search.summit.take(group)
        centre, slope, _ = quantity_of(group, item)(np.arange(len(group)), summit.parameters)
        error = np.sqrt(np.einsum("pi,pij,pj->p", slope, summit.covariance, slope))
        limits = np.full((3, len(self.groups), items), np.nan)
        limits[:, group, item] = centre + deviate * error * np.array([[0], [-1], [1]])
        limits[0, group, item] = centre

        is_tight = (self.failures[group] >= self._wald_failures) & (error < _WALD_ERROR)
        is_tight &= ~(summit.held & (search.box.low < search.box.high)[group]).any(axis=1)
        is_wald = is_tight if method == "auto" else np.full(len(group), method == "wald")
        if (loose := np.flatnonzero(~is_wald & np.isfinite(centre))).size:
            group, item = group[loose], item[loose]
            limits[1:, group, item] = profile_limits(
                search.objective,
                group,
                summit.take(loose),
                search.box.take(group),
                quantity_of(group, item),
                error[loose],
                deviate * np.sqrt(self._bartlett_factor[group]),
            )
        return limits

    @property
    def _bartlett_factor(self) -> Floats:
        """As for two parameters, with the further ones counted as in normal regression."""
        complete = self.failures / self.spells
        return np.asarray(1 + (1 / 6 + complete * (self._free - 1 / 3)) / self.failures)


@np.errstate(over="ignore")
def exponentiated(limits: Floats, unit: Floats | float = 1.0) -> Interval:
    return Interval(*(unit * np.exp(limits)))


@np.errstate(over="ignore")
def as_survival(log_cumulative_hazard: Floats) -> Interval:
    estimate, upper, lower = np.exp(-np.exp(log_cumulative_hazard))
    return Interval(estimate, lower, upper)
