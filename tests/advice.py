"""The product's advice for a lifelike fleet, scored against that fleet's truth."""

from functools import cached_property

import numpy as np
import polars as pl

from tests.fleets import build, make_fleet
from tests.lifelike import AS_OF, PLANNED_DAYS, Lifelike
from transforms import forecasts, lives, resources

PLANNED_COST, FAILURE_COST = 1.0, 6.0


class Advice:
    def __init__(self, kind, seed=0, on_failure="renew", truth=None, **settings):
        self.truth = truth or Lifelike(kind, seed)
        part = {"codes": [150], "on_failure": on_failure, "renewed_by": ["depot"] * kind.planned}
        part |= {"replacement_cost": PLANNED_COST, "failure_cost": FAILURE_COST}
        self.fleet = make_fleet(
            **self.truth.records,
            parts=[{"part_code": "P", "component": "part", "lead_time_days": 30}],
            as_of=AS_OF,
            history_starts=self.truth.history_starts,
            components={"part": part},
            fitting={"bootstrap_spells": 0},
            **settings,
        )
        self.tables = build(self.fleet, lives.life_tables, *forecasts.BUILDERS, *resources.BUILDERS)

    @cached_property
    def terms(self):
        """The estimate of each term in use."""
        used = self.tables["hazard_models"].filter("in_use", pl.col("term") != "level")
        return dict(used["term", "estimate"].rows())

    @cached_property
    def true_risks(self):
        """Of failing within the published resource, from the shortest resource to the longest."""
        days = self.tables["residual_resource"]["residual_days"].to_numpy()
        return self.truth.risk_within(days)[np.argsort(days, kind="stable")]

    @property
    def risk_by_tenth(self):
        return np.array([tenth.mean() for tenth in np.array_split(self.true_risks, 10)])

    def demand_errors(self, copies=12):
        """At 90 and 365 days."""
        whole = self.tables["spare_parts"].filter(pl.col("horizon_days") >= 90, cohort="all")
        return whole["expected_demand"].to_numpy() / self.truth.demand(365, copies)[[89, 364]] - 1

    def stock_suffices(self):
        stock = self.tables["stock_levels"]["required_stock"].item()
        return np.mean(self.truth.failures_within(30) <= stock)

    @cached_property
    def replacement(self):
        return self.tables["replacement_ages"].filter(cohort="all").row(0, named=True)

    def policy_costs(self, cars=10_000):
        """The advised age's true cost, over today's practice and over the best of its kind."""
        by_interval, by_age = self.truth.cost_rates(PLANNED_COST, FAILURE_COST, cars)
        costs = by_age if self.replacement["age_counts_from"] == "any renewal" else by_interval
        cost = costs[round(self.replacement["replacement_age"] or costs.size) - 1]
        return cost / by_interval[PLANNED_DAYS - 1], cost / costs.min()
