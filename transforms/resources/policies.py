"""The cheapest way to run one component on one clock, as far as the logs can tell.

Where one law holds, a part is replaced at an age, by the law. Otherwise a repair may not make
it new, so the advice is an interval between planned renewals, priced from the logs alone.
"""

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats
from estimators.maintenance import best_age_with_minimal_repair, best_age_with_renewal
from estimators.maintenance.planned_interval import best_interval
from estimators.renewal import renewal_function
from transforms.lives import laws_by_family
from transforms.options.history import ComponentOptions
from transforms.resources.planned_cycles import MeanFailures
from warehouse.contracts.vocabulary import WHOLE_FLEET

OK, UNSEEN, WEAR_UNKNOWN, MISFIT = "ok", "extrapolated", "wear unknown", "poor fit"
ANY_RENEWAL, PLANNED_RENEWAL = "any renewal", "planned renewal"
REPLACE, RUN_TO_FAILURE = "replace_at_age", "run_to_failure"

# A law misfits where it misses the logs' failures by this share, and by this many standard errors.
_MISFIT_SHARE, _MISFIT_ERRORS = 0.15, 4.0
# With a rougher count of the failures before it, an interval may cost some percent too much.
_GREATEST_ERROR = 0.12
# After so many failures each, parts fail at about their long-run rate.
_FAILURES_TO_SETTLE = 2.0
_FIGURES = ("replacement_age", "cost_rate", "run_to_failure_cost_rate", "saving", "oldest_age_seen")


def law_misfits(laws: pl.DataFrame, seen: MeanFailures | None, part: ComponentOptions) -> bool:
    """Whether the whole fleet's law is at odds with its mean cumulative failures."""
    whole = np.flatnonzero(laws["cohort"] == WHOLE_FLEET)
    for _, law in laws_by_family(laws[whole]) if seen else ():
        assert seen is not None
        minimal = part.on_failure == "minimal"
        expected = -law.log_survival(seen.ages) if minimal else renewal_function(law, seen.ages)
        observed = seen.by_cohort[whole[0]]
        miss = np.abs(np.log(np.maximum(observed, 1e-12) / np.maximum(expected, 1e-12)))
        error = seen.relative_error[whole[0]]
        return bool(
            np.any((miss > np.maximum(_MISFIT_SHARE, _MISFIT_ERRORS * error)) & (error < 0.2))
        )
    return False


def by_the_law(laws: pl.DataFrame, part: ComponentOptions, least_saving: float) -> pl.DataFrame:
    planned_cost, failure_cost = _costs(part)
    minimal = part.on_failure == "minimal"
    best_age = best_age_with_minimal_repair if minimal else best_age_with_renewal
    age, cost, never, saving, median_life, surest = np.full((6, laws.height), np.nan)
    oldest = laws["oldest_age"].to_numpy()
    for rows, law in laws_by_family(laws):
        best = best_age(law, planned_cost, failure_cost)
        age[rows], cost[rows], saving[rows] = best.age, best.cost_rate, best.saving
        never[rows], median_life[rows] = (
            best.run_to_failure_cost_rate,
            law.inverse_log_survival(-np.log(2)),
        )
        # Parts live at least as long as they were seen to, which bounds what running them costs.
        surest[rows] = failure_cost / (law.mean() - law.excess(np.fmax(oldest[rows], 1.0)))
    pays = np.isfinite(age) & ~(saving < least_saving)
    # A young cohort has not yet borne the cost of today's practice, which only makes this stricter.
    safe = _never_renewed(laws) | (
        (surest <= laws["observed_cost_rate"].to_numpy()) & (not minimal)
    )
    seen = np.where(pays, age <= oldest, (median_life <= oldest) & safe)
    # A constant rate stands in where no law can be fitted, and says nothing of wear.
    unknown = (laws["basis"] == "constant_rate").to_numpy() | (pays & ~laws["wears"].to_numpy())
    status = np.select([unknown, ~seen], [WEAR_UNKNOWN, UNSEEN], OK)
    figures = age, np.where(pays, cost, never), never, np.where(pays, saving, 0.0), oldest
    return _advice(laws, status, pays, PLANNED_RENEWAL if minimal else ANY_RENEWAL, figures)


def by_the_logs(
    laws: pl.DataFrame, seen: MeanFailures | None, part: ComponentOptions, least_saving: float
) -> pl.DataFrame:
    planned_cost, failure_cost = _costs(part)
    if seen is None:
        return without_advice(laws, WEAR_UNKNOWN)
    best = best_interval(seen.ages, seen.by_cohort, planned_cost, failure_cost)
    wears = laws["wears"].to_numpy()
    # Only parts that were left to fail, and did, have shown what running to failure costs.
    row, last = (
        np.arange(laws.height),
        np.searchsorted(seen.ages, seen.oldest_age).clip(max=seen.ages.size - 1),
    )
    lived_out = _never_renewed(laws) & (seen.by_cohort[row, last] >= _FAILURES_TO_SETTLE)
    never = np.where(lived_out, laws["observed_cost_rate"].to_numpy(), np.nan)
    saving = 1 - best.cost_rate / never
    precise = seen.relative_error[row, np.searchsorted(seen.ages, best.interval)] < _GREATEST_ERROR
    precise &= seen.is_own | ~laws["has_own_shape"].fill_null(False).to_numpy()
    is_seen = best.is_seen & (best.interval <= seen.oldest_age)
    pays = wears & is_seen & precise & ~(saving < least_saving)
    steady = ~wears | ((part.on_failure == "renew") & (saving < least_saving))
    status = np.select([pays | (lived_out & steady), is_seen], [OK, WEAR_UNKNOWN], UNSEEN)
    cost, oldest = np.where(pays, best.cost_rate, never), seen.oldest_age
    figures = best.interval, cost, never, np.where(pays, saving, 0.0), oldest
    return _advice(laws, status, pays, PLANNED_RENEWAL, figures)


def without_advice(laws: pl.DataFrame, status: str) -> pl.DataFrame:
    nothing = np.full(laws.height, np.nan)
    return _advice(laws, np.full(laws.height, status), nothing > 0, "", (nothing,) * len(_FIGURES))


def _never_renewed(laws: pl.DataFrame) -> bool:
    """Whether the whole fleet runs to failure. A new cohort has merely had no repair yet."""
    return not laws["planned_renewals"].sum()


def _costs(part: ComponentOptions) -> tuple[float, float]:
    return part.replacement_cost or np.nan, part.failure_cost or np.nan


def _advice(
    laws: pl.DataFrame,
    status: np.ndarray,
    pays: Bools,
    counts_from: str,
    figures: tuple[Floats, ...],
) -> pl.DataFrame:
    advised, replaces = pl.col("status") == OK, pl.lit(pl.Series(pays))
    return (
        laws.hstack(pl.DataFrame(dict(zip(_FIGURES, figures, strict=True)), nan_to_null=True))
        .with_columns(status=pl.when(status=OK).then(pl.Series(status)).otherwise("status"))
        .with_columns(
            pl.when(advised).then(pl.col("cost_rate", "run_to_failure_cost_rate", "saving")),
            replacement_age=pl.when(advised & replaces).then("replacement_age"),
            age_counts_from=pl.when(advised & replaces).then(pl.lit(counts_from)),
            policy=pl.when(advised).then(
                pl.when(replaces).then(pl.lit(REPLACE)).otherwise(pl.lit(RUN_TO_FAILURE))
            ),
        )
    )
