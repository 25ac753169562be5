"""A file's survival curves with no law assumed, and the log-rank test between its groups."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from estimators.nonparametric import kaplan_meier, log_rank
from transforms.lives.life_data.findings import Findings, Picture, ages_to_show, frame
from transforms.lives.life_data.reading import LifeData


def survival_curves(data: LifeData, from_age: float | None, at: Sequence[float]) -> Findings:
    """The tables `groups`, `survival` and, for several groups, `log_rank`."""
    columns, cohorts = data.columns(), data.cohorts
    curves = kaplan_meier(**columns, from_age=from_age or 0.0)
    ages = ages_to_show(at, curves.oldest_age, curves.age)
    tables = {
        "groups": frame(
            cohorts,
            status=curves.status,
            spells=curves.spells,
            failures=curves.failures,
            b10_life=curves.percent_life(0.9),
            median_life=curves.percent_life(0.5),
        ),
        "survival": frame(
            cohorts, age=ages, at_risk=curves.at_risk_at(ages), survival=curves.at(ages)
        ),
    }
    if len(cohorts) > 1:
        test = log_rank(**columns)
        tables["groups"] = tables["groups"].insert_column(
            4, pl.Series("expected_failures", test.expected[0])
        )
        names = ("status", "statistic", "degrees_of_freedom", "p_value")
        tables["log_rank"] = pl.DataFrame({name: getattr(test, name) for name in names})

    remarks = []
    if (curves.age_from < curves.age).any():
        remarks.append("Some failures are known only by intervals, so this is Turnbull's estimate.")
    if curves.youngest_age.any():
        youngest = np.nanmax(curves.youngest_age)
        remarks.append(
            f"The curves are of parts that reached their first age, {youngest:g} at most."
        )

    def picture() -> Picture:
        steps = frame(
            cohorts.gather(curves.group),
            age_from=curves.age_from,
            age=curves.age,
            value=curves.interval(),
        )
        spans = frame(
            cohorts, failures=curves.failures, start=curves.youngest_age, end=curves.oldest_age
        )
        return Picture("survival", steps, spans)

    return Findings(tables, picture, remarks)
