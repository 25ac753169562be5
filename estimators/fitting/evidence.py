"""A sample's likelihood at rising precision, built on demand and shared by all families."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from estimators.arrays import Bools, Ints
from estimators.fitting.likelihood import Likelihood
from estimators.fitting.sample import Sample

_NODE_COUNTS = (24, 36, 120)


class Evidence:
    """The likelihood of a sample, compressed as far as each cohort's accuracy allows."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample

    @property
    def is_compressed(self) -> bool:
        return "coarse" in vars(self)

    @cached_property
    def coarse(self) -> Likelihood:
        return Likelihood.of(self.sample).compress(_NODE_COUNTS[0])

    def refine(self, cohorts: Ints, solve: Callable[[Likelihood, Ints, Ints], Bools]) -> None:
        """Solve with few nodes, then with more for the cohorts that need them, at last exactly.

        `solve` is given a likelihood, the cohorts' places in it and their places in `cohorts`.
        It stores its answers and returns which of them are accurate enough.
        """
        if not cohorts.size:
            return
        which = np.flatnonzero(~solve(self.coarse, cohorts, np.arange(len(cohorts))))
        if not which.size:
            return
        exact = Likelihood.of(self.sample.take(cohorts[which]))
        places = np.arange(len(which))
        for nodes in (*_NODE_COUNTS[1:], None):
            accurate = solve(exact if nodes is None else exact.compress(nodes), places, which)
            places, which = places[~accurate], which[~accurate]
            if not which.size:
                return
