"""A siting study, run on demand: load the inbox, choose new repair points, publish them."""

from datetime import date
from pathlib import Path

from flows.databases.mirroring import mirror
from flows.home import Home
from flows.loading import load, locked, provenance
from flows.pipeline import COMPUTING, Caller, Run, build_tables, directly, started
from flows.settings import read_settings
from transforms.builder import LeftOutError
from transforms.capacity import SITE_TABLES, SITING_INPUTS, SiteRequest, site_builder
from transforms.dimensions import DIM_DEPOTS, DIM_STATIONS, PLACE_BUILDERS
from warehouse.bi.references import resolve_references
from warehouse.contracts import UserError
from warehouse.publishing import publish_set
from warehouse.publishing.parquet import write_table

__all__ = ["SiteRequest", "run_siting"]


def run_siting(
    home: Home, request: SiteRequest, as_of: date | None = None, call: Caller = directly
) -> Path:
    """Replace the home's published study, and return its folder. No nightly table changes."""
    settings = read_settings(home)
    with locked(home):
        snapshot = call("load", load, home, settings)
        with started(home, settings, snapshot, as_of) as run:
            call("gates", COMPUTING["gates"], run)
            call("histories", COMPUTING["histories"], run)
            call("depots and safe haul", measure_inputs, run)
            call("choose sites", choose_sites, run, request)
            call("publish", publish_sites, run)
        mirror(home, settings)
    return home.sites


def measure_inputs(run: Run) -> None:
    build_tables(run, SITING_INPUTS)


def choose_sites(run: Run, request: SiteRequest) -> None:
    _study_folder(run).mkdir(exist_ok=True)
    try:
        # The study outlives the nightly set of its date, so it carries its own dimensions.
        for builder in (site_builder(request), *PLACE_BUILDERS):
            for table, pieces in builder(run.fleet()).items():
                write_table(table, pieces, run.as_of, _study_folder(run) / f"{table.name}.parquet")
    except LeftOutError as reason:
        raise UserError(f"{run.home.root}: choosing sites {reason}.") from None
    resolve_references(_study_folder(run), (*SITE_TABLES, DIM_DEPOTS, DIM_STATIONS), run.as_of)


def publish_sites(run: Run) -> None:
    made_from = provenance(run.snapshot, run.settings, run.as_of)
    publish_set(run.hand_over(_study_folder(run)), run.home.sites, run.as_of, made_from)


def _study_folder(run: Run) -> Path:
    return run.folder / "sites"
