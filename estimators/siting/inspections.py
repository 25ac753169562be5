"""From a part's residual resource to the number of inspections and the safe haul."""

import math

from estimators.ranges import require_at_least, require_chance, require_positive

# The papers reckon in months of round length.
DAYS_PER_ROUND_MONTH = 30
# The share of an inspection point's upkeep that the paper charges to the axle boxes.
UPKEEP_SHARE = 0.16


def cost_per_inspection(upkeep: float, cars_passing: float) -> float:
    """c, from an inspection point's upkeep and the cars that pass it in the same period."""
    require_positive(upkeep=upkeep, number_of_cars_passing=cars_passing)
    return UPKEEP_SHARE * upkeep / cars_passing


def optimal_inspections(detection: float, inspection_cost: float, expected_loss: float) -> float:
    """The positive root n of c·P²·n² + c·P·(2 − P)·n + 2·(c − P·V·y) = 0.

    `expected_loss` is V·y, the crash loss times the crash risk. Where it is too small for any
    inspection to pay there is no positive root, and the answer is 0.
    """
    require_chance(chance_of_detection=detection)
    require_positive(inspection_cost=inspection_cost)
    require_at_least(0, expected_loss=expected_loss)
    surplus = max(0.0, 2 * (detection * expected_loss / inspection_cost - 1))
    require_at_least(0, loss_over_the_inspection_cost=4 * surplus)
    linear = 2 - detection
    return 2 * surplus / (detection * (linear + math.sqrt(linear**2 + 4 * surplus)))


def safe_haul_km(residual_days: float, daily_km: float, inspections: float) -> float:
    """The run between two inspections, and never more than the whole residual run."""
    require_at_least(0, residual_resource=residual_days, number_of_inspections=inspections)
    require_positive(daily_run=daily_km)
    return residual_days * daily_km / max(inspections, 1.0)
