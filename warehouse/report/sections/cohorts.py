"""One component's cohorts compared, by what was observed and not by a fitted law."""

import math

from warehouse.contracts.vocabulary import WHOLE_FLEET
from warehouse.report.blocks import Figure, Gap, figure, gap, only_top
from warehouse.report.charts.bars import Estimate, range_chart
from warehouse.report.charts.grammar import BLUE, GREY, Key
from warehouse.report.charts.lives import PER_HUNDRED_A_YEAR
from warehouse.report.language import Language
from warehouse.report.material import Material, Row

_MOST_COHORTS = 9
_MOST_OUTLIERS = 4
_Z_95 = 1.96


def cohorts_compared(material: Material, laws: list[Row]) -> Figure | Gap:
    """Failure rates, from one component's rows of `forecast_laws`."""
    words = material.words
    cohorts = [law for law in laws if law["cohort"] != WHOLE_FLEET and law["exposure"] > 0]
    if len(cohorts) < 2:
        return gap(words, "cohorts", "cohorts")
    # Chosen by size: choosing by failures would show only the unlucky.
    shown = sorted(cohorts, key=lambda law: -law["exposure"])[:_MOST_COHORTS]
    estimates = sorted((_rate(material, law) for law in shown), key=lambda rate: -rate.value)
    whole = next(_rate(material, law) for law in laws if law["cohort"] == WHOLE_FLEET)
    legend = [Key(words("cohorts.cohort"), BLUE, "dot"), Key(whole.name, GREY, "dashed")]
    chart = range_chart(estimates, words("hazard.axis"), legend, whole.value)
    top = only_top(words, len(shown), len(cohorts), "size", "forecast_laws")
    return figure(words, "cohorts", chart, top)


def standing_out(words: Language, outliers: list[Row]) -> list[str]:
    """The sentence on the models, builders and depots that fail more, if any do."""
    by_excess = sorted(outliers, key=lambda row: (row["expected_failures"] or 0) - row["failures"])
    names = [
        words(
            "cohorts.outlier",
            row["failures"],
            name=f"{words.term('factors', row['factor'])} {row['class']}",
            expected=words.rounded(row["expected_failures"]),
        )
        for row in by_excess
    ]
    return [words("cohorts.worse", names=words.listed(names, _MOST_OUTLIERS))] if names else []


def poisson_limits(count: int) -> tuple[float, float]:
    """Byar's approximation to the exact 95% limits of a Poisson mean."""

    def limit(n: int, z: float) -> float:
        return n * (1 - 1 / (9 * n) + z / (3 * math.sqrt(n))) ** 3

    return limit(count, -_Z_95) if count else 0.0, limit(count + 1, _Z_95)


def _rate(material: Material, law: Row) -> Estimate:
    words, name, failures = material.words, material.cohort(law["cohort"]), law["failures"]
    rate, lower, upper = (
        count * PER_HUNDRED_A_YEAR / law["exposure"]
        for count in (failures, *poisson_limits(failures))
    )
    tip = f"{name}: {words.rounded(rate)} · {words('laws.failure_count', failures)}"
    return Estimate(name, rate, lower, upper, tip)
