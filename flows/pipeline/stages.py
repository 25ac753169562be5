"""The stages of a run, as plain functions, and their order."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial
from itertools import takewhile
from threading import Event

from flows.loading import provenance
from flows.pipeline.run import Run
from flows.pipeline.tuning import tuned_for_building
from flows.progress import track
from transforms import quality
from transforms.builder import Builder, LeftOutError
from transforms.catalogue import SIDE_BY_SIDE, SUBJECTS, TABLES
from transforms.fleet import Fleet
from transforms.history import build_history
from transforms.threads import THREADS, each_in_threads
from warehouse import publishing
from warehouse.bi.references import resolve_references
from warehouse.contracts import AS_OF
from warehouse.disk import scan
from warehouse.forecasts import ForecastStore
from warehouse.publishing.parquet import write_table
from warehouse.report import REPORT_FILE, Language, Material, write_report

Stage = Callable[[Run], None]


def check_gates(run: Run) -> None:
    quality.check_gates(run.fleet())


def build_histories(run: Run) -> None:
    built = each_in_threads(partial(build_batch, run), run.batches)
    for _ in track(run.batches, "Timelines and spells"):
        next(built)


def build_batch(run: Run, batch: range) -> None:
    run.keep_history(batch, build_history(run.records(), run.period, run.settings, batch))


def build_tables(run: Run, *lanes: Iterable[Builder]) -> None:
    """Each lane's builders in turn, and the lanes side by side. None sees another's tables."""
    fleets, stopped = [run.fleet() for _ in lanes], Event()

    def build_lane(builders: Iterable[Builder]) -> None:
        fleet = fleets.pop()
        for builder in takewhile(lambda _: not stopped.is_set(), builders):
            _build(run, fleet, builder)

    with tuned_for_building(), ThreadPoolExecutor(THREADS) as pool:
        try:
            if len(lanes) == 1:
                build_lane(lanes[0])
            else:
                for lane in as_completed(pool.submit(build_lane, lane) for lane in lanes):
                    lane.result()
        finally:
            stopped.set()


def _build(run: Run, fleet: Fleet, builder: Builder) -> None:
    for table, pieces in builder(fleet).items():
        try:
            write_table(table, pieces, run.as_of, run.table_file(table))
        except LeftOutError as reason:
            run.leave_out(table, str(reason))
            fleet.left_out[table.name] = str(reason)
        else:
            fleet.tables[table.name] = scan(run.table_file(table)).drop(AS_OF.name)


def _building(*subjects: str) -> Stage:
    return lambda run: build_tables(run, *(SUBJECTS[subject] for subject in subjects))


def check_references(run: Run) -> None:
    resolve_references(run.staging, TABLES.values(), run.as_of)


def draw_report(run: Run) -> None:
    settings = run.settings
    material = Material(
        run.staging,
        run.as_of,
        Language(settings.language),
        settings.residual_probability,
        frozenset(name for name, one in settings.components.items() if one.on_failure == "minimal"),
        settings.fleet_name,
        simulated=run.home.simulated,
    )
    write_report(material, run.staging / REPORT_FILE, cache_folder=run.home.work)


def keep_forecasts(run: Run) -> None:
    ForecastStore(run.home.forecasts).keep(run.as_of, run.fleet().tables)


def publish(run: Run) -> None:
    left_out = run.fleet().left_out
    publishing.publish(
        run.hand_over(run.staging),
        run.home.published,
        run.as_of,
        provenance(run.snapshot, run.settings, run.as_of),
        tables=TABLES.values(),
        left_out={name: why for name, why in left_out.items() if TABLES[name].published},
        keep_days=run.settings.keep_days,
        thin_after_days=run.settings.thin_after_days,
    )


COMPUTING: dict[str, Stage] = {
    "gates": check_gates,
    "histories": build_histories,
    **{", ".join(subjects): _building(*subjects) for subjects in SIDE_BY_SIDE},
    "report": draw_report,
    # After the report, which so shows ids as the records spell them.
    "references": check_references,
}
"""These read the snapshot and write only to the run's folder, so any machine may run them."""

PUBLISHING: dict[str, Stage] = {"keep forecasts": keep_forecasts, "publish": publish}
"""These change the home, and need its lock."""

STAGES = COMPUTING | PUBLISHING
