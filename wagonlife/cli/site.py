"""`wagonlife site`: where to open new repair points."""

from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.home import Home
from wagonlife.cli.arguments import AsOfOption, DirectOption, HomeOption, JsonOption
from wagonlife.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from flows.siting import SiteRequest

app = typer.Typer()

Rows = list[dict[str, Any]]

_LIMITS = {
    "safe_haul": "the safe haul",
    "residual_run": "the residual run: give the [safe_haul] costs for the true, shorter limit",
    "max_haul_km": "as set",
}
_DOUBTS = {
    "points left out": "Depots whose station is not on the network were left out: see sites.",
    "capacity assumed": "Some points were given the usual crews or pace: see sites.",
    "capacity unknown": "Points are taken to have no limit, so only reach and haul decide. "
    "Give crews in inbox/depots, and release times or siting.cars_per_crew_day.",
}
_STATIONS_SHOWN = 10


@app.command()
def site(
    count: Annotated[
        int, typer.Option("--open", min=1, metavar="N", help="How many new points to open.")
    ],
    home: HomeOption = Path(),
    as_of: AsOfOption = None,
    candidate: Annotated[
        list[str] | None,
        typer.Option(metavar="STATION", help="A site in place of those marked. Repeatable."),
    ] = None,
    max_haul_km: Annotated[
        float | None, typer.Option(help="The longest haul. The safe haul still holds.")
    ] = None,
    gap: Annotated[
        float, typer.Option(min=0, max=1, help="Stop within this share of the best possible.")
    ] = 0.01,
    time_limit: Annotated[float, typer.Option(help="Seconds that the search may take.")] = 60,
    direct: DirectOption = False,
    as_json: JsonOption = False,
) -> None:
    """Choose new repair points. They leave the fewest cars unrepaired on a peak day."""
    from flows.siting import SiteRequest
    from warehouse.disk import scan

    request = SiteRequest(count, tuple(candidate or ()), max_haul_km, gap, time_limit)
    folder = _study(Home(home), request, as_of, direct)
    (summary,), gains, unreachable = (
        scan(folder / f"site_{name}.parquet").collect().to_dicts()
        for name in ("summary", "gains", "unreachable_stations")
    )
    if as_json:
        print_json(summary | {"sites": gains, "unreachable": unreachable, "folder": folder})
        return
    _print_gains(summary, gains)
    _print_proof(summary, gap)
    _print_unreachable(unreachable)
    say(f"\nPublished in {folder}")


def _study(home: Home, request: "SiteRequest", as_of: date | None, direct: bool) -> Path:
    from flows.monitoring.supervision import supervised
    from flows.orchestration.launching import prefect_ready
    from flows.siting import run_siting

    with supervised(home, "site"):
        if direct:
            return run_siting(home, request, as_of)
        with prefect_ready(home):
            from flows.orchestration.jobs import siting

            siting(str(home.root), as_of=as_of, **asdict(request))
    return home.sites


def _print_gains(summary: dict[str, Any], gains: Rows) -> None:
    limit = "Nothing limits the haul."
    if summary["haul_limit_km"] is not None:
        basis = _LIMITS[summary["haul_limit_basis"]]
        limit = f"No haul exceeds {summary['haul_limit_km']:,.0f} km ({basis})."
    say(f"A peak day brings {summary['peak_day_cars']:,.0f} cars. {limit}\n")
    print_table(
        [
            {
                "rank": gain["rank"],
                "station": gain["station_code"],
                "name": gain["station_name"],
                "cars saved": round(gain["cars_saved"], 2) + 0.0,
                "car-km saved": round(gain["car_km_saved"]),
                "cars saved alone": round(gain["cars_saved_alone"], 2) + 0.0,
            }
            for gain in gains
        ],
        f"Open {summary['opened']} of {summary['candidates']} candidate sites",
    )
    say(
        f"\nCars left unrepaired go from {summary['current_unrepaired_cars']:,.2f} to "
        f"{summary['unrepaired_cars']:,.2f}, and the haul from {summary['current_car_km']:,.0f} to "
        f"{summary['car_km']:,.0f} car-km."
    )


def _print_proof(summary: dict[str, Any], wanted_gap: float) -> None:
    say(f"Optimality gap: {summary['gap']:.2%} in cars, {summary['haul_gap']:.2%} in haul.")
    if max(summary["gap"], summary["haul_gap"]) > wanted_gap + 1e-5:
        say("The search stopped short of --gap. Raise --time-limit, or shorten --max-haul-km.")
    if summary["candidate_basis"] == "busiest":
        say("No station is marked as a candidate, so the busiest without a depot were tried.")
    if summary["status"] in _DOUBTS:
        say(_DOUBTS[summary["status"]], style="yellow")


def _print_unreachable(stations: Rows) -> None:
    if not stations:
        return
    hopeless = sum(not station["candidate_in_reach"] for station in stations)
    busiest = sorted(stations, key=lambda station: -station["peak_day_cars"])[:_STATIONS_SHOWN]
    say()
    print_table(
        [
            {
                "station": station["station_code"],
                "name": station["station_name"],
                "cars": round(station["peak_day_cars"], 2),
                "why": station["status"],
                "nearest point, km": station["nearest_point_km"],
                "candidate in reach": station["candidate_in_reach"],
            }
            for station in busiest
        ],
        f"Stations with no point in safe reach: {len(stations):,}, "
        f"of which no candidate could serve {hopeless:,}. The busiest:",
    )
