"""How many failures parts will have, repairs and planned renewals included.

A failure changes what follows it, so each part is played forward on quasi-random paths. A path
counts the hazard that it has borne and not its failures: the mean is the same, and far steadier.
"""

from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.hazard.first_failure import FirstFailure
from estimators.hazard.model import HazardModel, Parts
from estimators.hazard.quasirandom import uniforms

_MOST_EVENTS = 400


@dataclass(frozen=True)
class Installed:
    """What holds for each installed part and not for its successors, with shape (steps, parts)."""

    share: Floats
    """What scales its hazard."""
    added: Floats
    """A further hazard per day."""


@dataclass(frozen=True)
class Future:
    """What lies ahead of each part but its own failures. Days count from now."""

    edges: Floats
    factors: Floats
    """Shape (steps, parts): what scales the hazard in each step."""
    renewal_waits: Floats
    """Shape (any, parts): equally likely waits for the next planned renewal."""
    renewal_intervals: Floats
    """Equally likely times from one planned renewal to the next."""
    retirement_day: Floats
    repair_days: float
    """The mean time out of service after a failure."""
    renewal_days: float
    """And for a planned renewal."""
    installed: Installed | None = None


@dataclass(frozen=True)
class Counts:
    """Each part's failures from now until the end of each step, with shape (steps, parts)."""

    mean: Floats
    variance: Floats
    """Unbiased, and so of use in sums over many parts."""


def count_failures(model: HazardModel, parts: Parts, future: Future) -> Counts:
    """Two independent paths for each part, whose difference shows the variance."""
    (borne, failures), (borne_again, failures_again) = (
        np.cumsum(_play(model, parts, future, twin), axis=1) for twin in range(2)
    )
    mean = (borne + borne_again) / 2
    # Variance less mean. It is 0 for a pair with one failure in all, so rare ones add no noise.
    excess = ((failures - failures_again) ** 2 - failures - failures_again) / 2
    return Counts(mean, mean + excess)


def _play(model: HazardModel, parts: Parts, future: Future, twin: int) -> Floats:
    """The hazard borne and the failures, with shape (2, steps, parts)."""
    tally, path = np.zeros((2, *future.factors.shape)), np.arange(len(parts))

    def draw(use: int) -> Floats:
        return uniforms(path, 2 * use + twin)

    def one_of(count: int, use: int) -> Ints:
        return (draw(use) * count).astype(np.int64)

    day, renewal_day = (
        np.zeros(path.size),
        future.renewal_waits[one_of(len(future.renewal_waits), 1), path],
    )
    last_day = np.minimum(future.retirement_day, future.edges[-1])
    for event in range(_MOST_EVENTS):
        until = np.maximum(np.minimum(renewal_day, last_day[path]) - day, 0.0)
        edges = np.clip(future.edges[:, None] - day, 0.0, until)
        ahead = FirstFailure(model, parts, edges, future.factors[:, path])
        rises, installed = ahead.rises, None if event else future.installed
        if installed:
            rises = installed.share * rises + installed.added * np.diff(edges, axis=0)
        total = np.cumsum(rises, axis=0)
        endured = -np.log(draw(2 * event))
        if model.failures_change_nothing and not installed:
            endured[:] = np.inf
        tally[0][:, path] += np.diff(np.minimum(total, endured), axis=0, prepend=0.0)

        fails = total[-1] >= endured
        failed = np.flatnonzero(fails)
        step = np.sum(total[:, failed] < endured[failed], axis=0)
        if installed:
            unspent = (total[step, failed] - endured[failed]) / rises[step, failed]
            until[failed] = edges[step + 1, failed] - unspent * np.diff(edges, axis=0)[step, failed]
        else:
            until[failed] = np.minimum(ahead.take(failed).days_to(endured[failed]), until[failed])
        tally[1][step, path[failed]] += 1
        day = day + until + np.where(fails, future.repair_days, future.renewal_days)
        interval = future.renewal_intervals[one_of(future.renewal_intervals.size, 2 * event + 3)]
        renewal_day = np.where(fails, renewal_day, renewal_day + interval)

        going = np.flatnonzero(day < last_day[path])
        if going.size == 0:
            break
        parts = _restarted(model, model.survived(parts.take(going), until[going]), fails[going])
        path, day, renewal_day = path[going], day[going], renewal_day[going]
    else:
        # So many failures have settled into a rate, at which the remaining steps are filled.
        rate = tally[0][:, path].sum(axis=0) / np.maximum(day, 1e-6)
        remaining = np.diff(np.clip(future.edges[:, None], day, last_day[path]), axis=0)
        tally[0][:, path] += rate * remaining
    return tally


def _restarted(model: HazardModel, parts: Parts, failed: Bools) -> Parts:
    repaired, renewed = model.repaired(parts), parts.renewed()
    names = ("curve", "age", "unseen_age", "since_repair_days", "failures")
    return replace(
        parts, **{n: np.where(failed, getattr(repaired, n), getattr(renewed, n)) for n in names}
    )
