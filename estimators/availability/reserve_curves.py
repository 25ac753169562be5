"""Availability and survival over time, for a new unit with a restored time reserve.

Life has survival S and density f, repair Ḡ and g, and the reserve H̄ = 1 − H and h. Each equation
is solved for its complement, the chance of an outage, which is the small number that matters.
1 − f̂ is always taken as s·Ŝ, so nothing cancels when t is far beyond a law's own scale.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.availability.laplace import Contour, Transform, invert, terms_for_cycles
from estimators.availability.reserve import require_single
from estimators.errors import InvalidInputError
from estimators.laws import LifeLaw
from estimators.ranges import checked_amounts


def availability_curve(
    life: LifeLaw, repair: LifeLaw, reserve: float | LifeLaw, time: ArrayLike
) -> Floats:
    """K(t), the chance of being in no outage at t: 1 − K = ω*(Ḡ·H), where ω = f + f*g*ω."""

    def unavailability(contour: Contour) -> Transform:
        failed, not_failed = _life_transforms(contour, life)
        failure_rate = failed / (
            not_failed + failed * contour.s * contour.transform(repair.survival)
        )
        return failure_rate * _in_outage(contour, repair, reserve)

    return 1 - _solve(unavailability, life, repair, reserve, time)


def survival_curve(
    life: LifeLaw, repair: LifeLaw, reserve: float | LifeLaw, time: ArrayLike
) -> Floats:
    """P(t), the chance of no outage up to t: P = S + f*(Ḡ·H̄) + f*(g·H̄)*P."""

    def first_outage_by(contour: Contour) -> Transform:
        failed, not_failed = _life_transforms(contour, life)
        delay = np.exp(-contour.s * _dead_time(reserve))
        overrun = _overrun(contour, repair, reserve)
        covered = contour.transform(repair.survival) - delay * _in_outage(contour, repair, reserve)
        not_repaired_in_time = contour.s * covered + delay * overrun
        return failed * overrun / (contour.s * (not_failed + failed * not_repaired_in_time))

    return 1 - _solve(first_outage_by, life, repair, reserve, time)


def _solve(
    equation: Callable[[Contour], Transform],
    life: LifeLaw,
    repair: LifeLaw,
    reserve: float | LifeLaw,
    time: ArrayLike,
) -> Floats:
    """Invert an equation whose clock starts when the dead time ends."""
    laws = [law for law in (life, repair, reserve) if isinstance(law, LifeLaw)]
    require_single(*laws)
    if not isinstance(reserve, LifeLaw) and checked_amounts("reserve", reserve).ndim:
        raise InvalidInputError("A curve takes one reserve at a time.")
    elapsed = np.asarray(checked_amounts("time", time) - _dead_time(reserve))
    terms = terms_for_cycles(
        float(life.mean() + repair.mean()),
        float(life.variance() + repair.variance()),
        elapsed.max(initial=0),
    )
    chance = np.zeros_like(elapsed)
    chance[elapsed > 0] = invert(equation, elapsed[elapsed > 0], laws, terms)
    return np.clip(chance, 0, 1)


def _dead_time(reserve: float | LifeLaw) -> float:
    """No outage can start before a fixed reserve ends. Shifting by it takes the kink away."""
    return 0.0 if isinstance(reserve, LifeLaw) else reserve


def _life_transforms(contour: Contour, life: LifeLaw) -> tuple[Transform, Transform]:
    """f̂ and 1 − f̂, each from the integral that keeps it accurate when it is small."""
    return contour.s * contour.transform(life.cdf), contour.s * contour.transform(life.survival)


def _in_outage(contour: Contour, repair: LifeLaw, reserve: float | LifeLaw) -> Transform:
    """Ḡ·H: the repair goes on and the reserve is spent."""
    if isinstance(reserve, LifeLaw):
        return contour.transform(lambda x: repair.survival(x) * reserve.cdf(x))
    return contour.transform(lambda x: repair.survival(reserve + x))


def _overrun(contour: Contour, repair: LifeLaw, reserve: float | LifeLaw) -> Transform:
    """Ḡ·h: the reserve runs out while the repair goes on."""
    if isinstance(reserve, LifeLaw):
        return contour.transform(lambda x: repair.survival(x) * reserve.density(x))
    return np.full_like(contour.s, repair.survival(reserve))
