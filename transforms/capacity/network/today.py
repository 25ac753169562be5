"""The nightly score of the repair points that exist."""

import polars as pl

from estimators.siting import assign
from transforms.builder import LeftOutError, builds
from transforms.capacity.figures import frame_of
from transforms.capacity.network.contracts import (
    CATCHMENTS,
    NETWORK_SCORE,
    REPAIR_POINTS,
    UNREACHABLE_STATIONS,
)
from transforms.capacity.network.description import Description
from transforms.capacity.network.survey import survey_network
from transforms.fleet import Fleet
from warehouse.contracts import Table


@builds(NETWORK_SCORE, REPAIR_POINTS, CATCHMENTS, UNREACHABLE_STATIONS)
def todays_network(fleet: Fleet) -> dict[Table, pl.DataFrame]:
    fleet.source("depots")
    survey = survey_network(fleet)
    if not survey.problem.exists.any():
        raise LeftOutError("needs a depot whose station_code is among the stations or links")
    today = Description(survey, assign(survey.problem, survey.problem.exists))
    return {
        NETWORK_SCORE: frame_of(NETWORK_SCORE, [today.score()]),
        REPAIR_POINTS: today.points(),
        CATCHMENTS: today.catchments(),
        UNREACHABLE_STATIONS: today.unreachable_stations(),
    }
