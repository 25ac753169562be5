"""Long-run indicators when a repair that ends within a reserve of time is no outage.

The life law enters through its mean alone. All times share one unit, whichever it is.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from estimators.arrays import Floats
from estimators.availability.laplace import (
    Contour,
    Transform,
    invert,
    log_spread,
    shortest_time,
    terms_for_cycles,
)
from estimators.errors import InvalidInputError
from estimators.laws import LifeLaw
from estimators.ranges import checked_amounts, checked_positives

_LOG_UNDERFLOW = -700.0
_MOST_NODES = 200_000


@dataclass(frozen=True)
class ReserveOutcome:
    """Failures here are those that the reserve did not hide: outages."""

    mean_time_between_failures: Floats
    """T_c: mean time from the end of one outage to the next; infinite if q underflows."""
    mean_repair_time: Floats
    """T_rc: mean length of an outage, the part of a repair that outlasts the reserve."""
    availability: Floats
    """K = T_c ÷ (T_c + T_rc)."""
    outage_probability: Floats
    """q: the share of failures that become outages."""


def with_time_reserve(
    mean_life: ArrayLike, repair: LifeLaw, reserve: ArrayLike | LifeLaw, *, restored: bool = True
) -> ReserveOutcome:
    """Indicators for a reserve that is a fixed time, or a law of random times.

    A restored reserve is whole again after each failure. Otherwise successive repairs use it up,
    and it is whole again only after the outage. Mean lives and fixed reserves may be arrays; so may
    the repair law's parameters if the reserve is fixed and restored.
    """
    life = checked_positives("mean life", mean_life)
    if not isinstance(reserve, LifeLaw):
        reserve = checked_amounts("reserve", reserve)
    chance, outage = _restored(repair, reserve) if restored else _used_up(repair, reserve)
    cycle = life + repair.mean()
    uptime = cycle - chance * outage
    with np.errstate(divide="ignore", over="ignore"):
        between = uptime / chance
    return ReserveOutcome(*np.broadcast_arrays(between, outage, uptime / cycle, chance))


def least_reserve(mean_life: ArrayLike, repair: LifeLaw, availability: ArrayLike) -> Floats:
    """The shortest fixed, restored reserve that reaches the availability; 0 if none is needed."""
    life = checked_positives("mean life", mean_life)
    target = np.asarray(availability, dtype=float)
    if not np.all((target > 0) & (target < 1)):
        raise InvalidInputError(
            "The target availability must lie above 0 and below 1. Give a share, such as 0.99."
        )
    allowed = (1 - target) * (life + repair.mean())
    reserve = np.zeros_like(allowed)
    # Ψ is convex and falling, so Newton's method climbs to the root without passing it.
    for _ in range(500):
        step = np.maximum(repair.excess(reserve) - allowed, 0) / repair.survival(reserve)
        reserve = reserve + step
        if np.all(step <= 1e-13 * reserve):
            break
    return reserve


def require_single(*laws: LifeLaw) -> None:
    if any(law.scale.ndim for law in laws):
        raise InvalidInputError("This takes one law at a time. Index it first, as in law[0].")


def _restored(repair: LifeLaw, reserve: Floats | LifeLaw) -> tuple[Floats, Floats]:
    """The chance that a repair outlasts the reserve, and the mean time by which it then does."""
    if not isinstance(reserve, LifeLaw):
        return repair.survival(reserve), _mean_remainder(repair, reserve)
    require_single(repair, reserve)
    longest = min(float(law.inverse_log_survival(_LOG_UNDERFLOW)) for law in (repair, reserve))
    times, log_weights = _quadrature(reserve, repair, longest, nodes_per_spread=60)
    log_chances = log_weights + repair.log_survival(times)
    outage = softmax(log_chances) @ _mean_remainder(repair, times)
    return np.minimum(np.exp(log_chances).sum(), 1.0), outage


def _used_up(repair: LifeLaw, reserve: Floats | LifeLaw) -> tuple[Floats, Floats]:
    """The same, by Wald's identity: the 1 + H_G(r) repairs of a cycle last r + the outage."""
    require_single(repair)
    if isinstance(reserve, LifeLaw):
        require_single(reserve)
        longest = float(reserve.inverse_log_survival(-30.0))
        times, log_weights = _quadrature(reserve, repair, longest, nodes_per_spread=20)
        weights = softmax(log_weights)
        likely = weights > 1e-14
        outage, mean_reserve = weights[likely] @ _overshoot(repair, times[likely]), reserve.mean()
    else:
        outage, mean_reserve = _overshoot(repair, reserve), reserve
    return repair.mean() / (mean_reserve + outage), outage


def _mean_remainder(repair: LifeLaw, elapsed: Floats) -> Floats:
    """Ψ(r) ÷ Ḡ(r). Where both underflow, the mean of the remainder's quantiles instead."""
    log_chance = repair.log_survival(elapsed)
    remainder = np.asarray(repair.excess(elapsed) * np.exp(-np.maximum(log_chance, -600)))
    far = log_chance < -600
    if far.any():
        shape, scale, start = (
            values[far][:, None]
            for values in np.broadcast_arrays(repair.shape, repair.scale, elapsed)
        )
        nodes, weights = np.polynomial.laguerre.laggauss(8)
        remainder[far] = type(repair)(shape, scale).residual_life(start, np.exp(-nodes)) @ weights
    return remainder


def _overshoot(repair: LifeLaw, reserve: Floats) -> Floats:
    """Mean time by which back-to-back repairs overrun the reserve: m = Ψ + g*m."""

    def equation(contour: Contour) -> Transform:
        ended = contour.s * contour.transform(repair.survival)
        return contour.transform(repair.excess) / ended

    overshoot = np.asarray(repair.mean() - reserve)
    several = repair.cdf(reserve) > 1e-10
    terms = terms_for_cycles(float(repair.mean()), float(repair.variance()), reserve.max(initial=0))
    overshoot[several] = invert(equation, reserve[several], [repair], terms)
    return overshoot


def _quadrature(
    reserve: LifeLaw, repair: LifeLaw, longest: float, nodes_per_spread: int
) -> tuple[Floats, Floats]:
    """Nodes and log weights for a mean over the reserve: the trapezoid rule in log time."""
    step = min(2.0, log_spread(reserve), log_spread(repair)) / nodes_per_spread
    shortest = min(shortest_time(reserve), shortest_time(repair))
    if np.log(longest / shortest) > _MOST_NODES * step:
        raise InvalidInputError(
            "The reserve or the repair time hardly varies. Give a fixed reserve, or wider laws."
        )
    times = np.exp(np.arange(np.log(shortest), np.log(longest) + step, step))
    return times, reserve.log_density(times) + np.log(times * step)
