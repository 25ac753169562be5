"""The tables of a siting study: the best new points, and what each gains over today."""

from dataclasses import dataclass

import polars as pl

from estimators.ranges import require_at_least, require_positive, require_whole
from estimators.siting import assign, choose_sites
from estimators.siting.assignment import rank_additions
from transforms.builder import Builder
from transforms.capacity.figures import frame_of
from transforms.capacity.network.contracts import (
    SITE_ASSIGNMENTS,
    SITE_GAINS,
    SITE_SUMMARY,
    SITE_TABLES,
    SITE_UNREACHABLE_STATIONS,
    SITES,
)
from transforms.capacity.network.description import Description
from transforms.capacity.network.survey import survey_network
from transforms.fleet import Fleet
from warehouse.contracts import Table, UserError


@dataclass(frozen=True)
class SiteRequest:
    """`candidates` are station codes, and with `max_haul_km` replace those of the home."""

    count: int
    candidates: tuple[str, ...] = ()
    max_haul_km: float | None = None
    gap: float = 0.01
    seconds: float = 60.0

    def __post_init__(self) -> None:
        require_whole(1, number_to_open=self.count)
        require_at_least(0, gap=self.gap)
        require_positive(time_limit=self.seconds)
        if self.max_haul_km is not None:
            require_positive(longest_haul=self.max_haul_km)


def site_builder(request: SiteRequest) -> Builder:
    return Builder(SITE_TABLES, lambda fleet: _study(fleet, request))


def _study(fleet: Fleet, request: SiteRequest) -> dict[Table, pl.DataFrame]:
    survey = survey_network(fleet, request.candidates, request.max_haul_km)
    problem = survey.problem
    candidates = int((~problem.exists).sum())
    if request.count > candidates:
        raise UserError(
            f"--open {request.count}: the candidate sites number only {candidates}. Open fewer, "
            "mark more stations as candidate in inbox/stations, or name them with --candidate."
        )

    choice = choose_sites(problem, request.count, gap=request.gap, seconds=request.seconds)
    today = assign(problem, problem.exists)
    proposed = Description(survey, choice.plan)
    summary = proposed.score() | {
        "opened": request.count,
        "candidates": candidates,
        "candidate_basis": survey.candidate_basis,
        "current_unrepaired_cars": today.unrepaired_cars,
        "current_car_km": today.car_km,
        "least_possible_cars": choice.least_unrepaired,
        "gap": choice.gap,
        "haul_gap": choice.haul_gap,
    }
    gains = (
        survey.points.row(addition.point, named=True)
        | {
            "rank": rank,
            "cars_saved": addition.cars,
            "car_km_saved": addition.car_km,
            "cars_saved_alone": addition.cars_alone,
            "car_km_saved_alone": addition.car_km_alone,
        }
        for rank, addition in enumerate(rank_additions(problem, today, choice.plan), start=1)
    )
    return {
        SITE_SUMMARY: frame_of(SITE_SUMMARY, [summary]),
        SITES: proposed.points(),
        SITE_GAINS: frame_of(SITE_GAINS, gains),
        SITE_ASSIGNMENTS: proposed.catchments(),
        SITE_UNREACHABLE_STATIONS: proposed.unreachable_stations(),
    }
