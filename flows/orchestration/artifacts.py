"""A run's summary and data quality, as pages in Prefect's interface."""

from collections.abc import Sequence
from datetime import date

from prefect.artifacts import create_markdown_artifact

from flows.backfill import Backfilled
from flows.home import Home
from flows.monitoring.summary import Section, summarise
from flows.orchestration.markdown import markdown
from warehouse.disk import scan

_MOST_ROWS = 500


def show_run(home: Home, as_of: date) -> None:
    quality = scan(home.published / as_of.isoformat() / "data_quality.parquet").drop("as_of")
    warnings_first = quality.sort("severity", descending=True, maintain_order=True).collect()
    shown = Section(f"Data quality on {as_of}", rows=warnings_first.head(_MOST_ROWS).to_dicts())
    if warnings_first.height > _MOST_ROWS:
        shown.lines.append(f"{warnings_first.height - _MOST_ROWS:,} more rows are in data_quality.")
    _show("summary", summarise(home, as_of))
    _show("data-quality", [shown])


def show_backfill(outcome: Backfilled) -> None:
    failed: list[dict[str, object]] = [
        {"failed date": day, "cause": cause} for day, cause in outcome.failed.items()
    ]
    _show("backfill", [Section("Backfill", [str(outcome)], failed[:_MOST_ROWS])])


def _show(name: str, sections: Sequence[Section]) -> None:
    create_markdown_artifact(markdown(sections), key=f"wagonlife-{name}")
