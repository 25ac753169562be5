"""A plan for the network as rows: its score, its points, their catchments and what is left out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats, Ints
from estimators.siting import Plan
from transforms.capacity.figures import Row
from transforms.capacity.network.survey import Survey


@dataclass(frozen=True)
class Description:
    survey: Survey
    plan: Plan

    def score(self) -> Row:
        survey, plan, problem = self.survey, self.plan, self.survey.problem
        points = survey.points.filter(plan.is_open)
        doubts = [s for s in ("capacity unknown", "capacity assumed") if s in points["status"]]
        if survey.unplaced_depots.height:
            doubts.insert(0, "points left out")
        counts_parts = points["part_availability"].is_not_null().any()
        without_passing = problem.send_to_nearest(plan.is_open)
        return {
            "status": doubts[0] if doubts else "ok",
            "points": points.height,
            "stations": survey.stations.height,
            "distance_basis": survey.distance_basis,
            "haul_limit_km": problem.safe_haul_km,
            "haul_limit_basis": survey.haul_limit_basis,
            "peak_day_cars": problem.cars.sum(),
            "dispersion": survey.dispersion,
            "unrepaired_cars": plan.unrepaired_cars,
            "unreachable_cars": plan.stranded.sum(),
            "yard_full_cars": plan.unrepaired.yard_full.sum(),
            "no_part_cars": plan.unrepaired.no_part.sum() if counts_parts else None,
            "no_crew_cars": plan.unrepaired.no_crew.sum(),
            "passed_cars": self._passed.sum(),
            "car_km": plan.car_km,
            "unrepaired_cars_without_passing": without_passing.unrepaired_cars,
            "car_km_without_passing": without_passing.car_km,
            "unreachable_stations": int((~self._is_served).sum()),
            "unknown_station_cars": survey.unknown_stations["peak_day_cars"].to_numpy().sum(),
        }

    def points(self) -> pl.DataFrame:
        problem, plan = self.survey.problem, self.plan
        nearest, size = self._nearest[self._is_served], len(problem.points)
        passed_on = self._passed.sum(axis=1)[self._is_served]
        counts_parts = pl.col("part_availability").is_not_null()
        scored = self.survey.points.with_columns(
            nearest_stations=np.bincount(nearest, minlength=size),
            peak_day_cars=plan.flows.sum(axis=0),
            passed_cars=np.bincount(nearest, passed_on, minlength=size),
            received_cars=self._passed.sum(axis=0),
            unrepaired_cars=plan.unrepaired.total,
            yard_full_cars=plan.unrepaired.yard_full,
            no_part_cars=pl.when(counts_parts).then(plan.unrepaired.no_part),
            no_crew_cars=plan.unrepaired.no_crew,
            car_km=(plan.flows * np.where(problem.reaches, problem.km, 0.0)).sum(axis=0),
        )
        return pl.concat([scored.filter(plan.is_open), self.survey.unplaced_depots], how="diagonal")

    def catchments(self) -> pl.DataFrame:
        problem, flows = self.survey.problem, self.plan.flows
        shares = flows / np.where(problem.cars > 0, problem.cars, 1.0)[:, None]
        # A station with no recent uncouplings still belongs somewhere.
        quiet = self._is_served & ~flows.any(axis=1)
        shares[quiet, self._nearest[quiet]] = 1.0
        station, point = np.nonzero(shares)
        return self.survey.stations[station].with_columns(
            point_code=self._codes(point),
            nearest_point_code=self._codes(self._nearest[station]),
            passed=point != self._nearest[station],
            is_main=point == shares.argmax(axis=1)[station],
            share=shares[station, point],
            peak_day_cars=flows[station, point],
            haul_km=problem.km[station, point],
        )

    def unreachable_stations(self) -> pl.DataFrame:
        problem = self.survey.problem
        nearest_km = self._open_km.min(axis=1)
        has_route = pl.col("nearest_point_km").is_finite()
        cut_off = self.survey.stations.with_columns(nearest_point_km=nearest_km).with_columns(
            status=pl.when(has_route)
            .then(pl.lit("beyond haul limit"))
            .otherwise(pl.lit("no route")),
            nearest_point_code=pl.when(has_route).then(self._codes(self._nearest)),
            candidate_in_reach=pl.Series(problem.reaches[:, ~problem.exists].any(axis=1)),
        )
        unknown = self.survey.unknown_stations.with_columns(
            status=pl.lit("unknown station"), candidate_in_reach=False
        )
        return pl.concat([cut_off.filter(~self._is_served), unknown], how="diagonal")

    @cached_property
    def _open_km(self) -> Floats:
        return np.where(self.plan.is_open, self.survey.problem.km, np.inf)

    @cached_property
    def _nearest(self) -> Ints:
        nearest: Ints = self._open_km.argmin(axis=1)
        return nearest

    @cached_property
    def _is_served(self) -> Bools:
        return np.asarray(self.survey.problem.reaches[:, self.plan.is_open].any(axis=1))

    @cached_property
    def _passed(self) -> Floats:
        """The flows to points other than each station's nearest."""
        is_nearest = np.arange(self.plan.flows.shape[1]) == self._nearest[:, None]
        return np.where(is_nearest, 0.0, self.plan.flows)

    def _codes(self, points: Ints) -> pl.Series:
        return self.survey.points["point_code"].gather(points)
