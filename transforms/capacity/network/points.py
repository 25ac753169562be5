"""Today's depots and the candidate sites, with what each can take in and repair in a day."""

import polars as pl

from transforms.capacity.crews import DEPOT_LOAD
from transforms.capacity.network.track import Track
from transforms.fleet import Fleet


def list_points(fleet: Fleet, track: Track, candidates: pl.Series) -> pl.DataFrame:
    """The depots, then the candidates. `station` is null for a depot that is not on the network."""
    options = fleet.options.siting
    depots = fleet.source_or_empty("depots").collect()
    loads = fleet.table_or_empty(DEPOT_LOAD).drop_nulls("service_rate_per_day").collect()

    def usual(column: str, given: int | None = None) -> pl.Expr:
        median = depots[column].quantile(0.5, interpolation="lower")
        return pl.lit(median if given is None else given).cast(pl.Int64)

    existing = depots.join(
        loads.select("depot_code", pace="service_rate_per_day"), on="depot_code", how="left"
    ).select("depot_code", "station_code", "crews", "yard_places", "pace", point_code="depot_code")
    new = candidates.to_frame("station_code").with_columns(
        point_code="new-" + pl.col("station_code"),
        crews=usual("crews", options.new_point_crews),
        yard_places=usual("yard_places", options.new_point_yard_places),
        pace=pl.lit(_fleet_pace(loads), pl.Float64),
    )

    crews, yard, pace = pl.col("crews"), pl.col("yard_places"), pl.col("pace")
    given_pace = pl.lit(options.cars_per_crew_day, pl.Float64)
    deliveries = pl.lit(options.deliveries_per_day, pl.Float64)
    return (
        pl.concat([existing.sort("point_code"), new.sort("point_code")], how="diagonal")
        .join(track.stations, on="station_code", how="left", maintain_order="left")
        .with_columns(pace=pl.coalesce(given_pace, pace))
        .with_columns(
            is_assumed=crews.is_null() | pace.is_null(),
            crews=crews.fill_null(usual("crews")),
            pace=pace.fill_null(pl.lit(_fleet_pace(loads), pl.Float64)),
            part_availability=pl.col("point_code").replace_strict(
                options.depot_part_availability,
                default=pl.lit(options.part_availability, pl.Float64),
                return_dtype=pl.Float64,
            ),
        )
        .with_columns(daily_repairs=crews * pace)
        .with_columns(
            # A crew's position takes a new car whenever one is done, if one can be shunted in.
            daily_intake=pl.min_horizontal(
                pl.when(pl.col("daily_repairs").is_not_null()).then(
                    yard + pl.max_horizontal(crews, "daily_repairs")
                ),
                deliveries * (crews + yard),
            ),
            status=pl.when(pl.col("station").is_null())
            .then(pl.lit("unknown station"))
            .when(pl.col("daily_repairs").is_null())
            .then(pl.lit("capacity unknown"))
            .when("is_assumed")
            .then(pl.lit("capacity assumed"))
            .otherwise(pl.lit("ok")),
        )
    )


def _fleet_pace(loads: pl.DataFrame) -> float | None:
    """Cars per crew and day over all depots: their releases ÷ the days that these took."""
    releases, pace = loads["releases"].to_numpy(), loads["service_rate_per_day"].to_numpy()
    return float(releases.sum() / (releases / pace).sum()) if loads.height else None
