"""What became of every file and every record, as the frames of `Snapshot.loading`.

Beside those built here are `notes` (`file`, `source`, `kind`, `detail`, `count`: the reader's
warnings and the rows that it passed over) and `days` (`source`, `day`, `precision`, `records`).
"""

from pathlib import Path

import polars as pl

from warehouse.contracts import SOURCES, Source
from warehouse.contracts.sources import CARS
from warehouse.contracts.vocabulary import RECORD_COUNTS
from warehouse.store.files import COUNTED
from warehouse.store.snapshots.layout import Description, scan_parts

_FILES = pl.Schema(
    {
        "file": pl.UInt32(),
        **dict.fromkeys(("name", "filed_under", "sha256", "status", "source"), pl.String()),
        "loaded_at": pl.Datetime("us"),
        "outdated": pl.Boolean(),
        **dict.fromkeys(("bytes", "read", "rejected", "held", "current", "resent"), pl.Int64()),
    }
)
_COUNTS = pl.Schema(
    {
        "source": pl.String(),
        **dict.fromkeys(RECORD_COUNTS, pl.Int64()),
        "derived": pl.Int64(),
        "reopened": pl.Int64(),
    }
)
_FINDINGS = pl.Schema(
    {
        **dict.fromkeys(("source", "check"), pl.String()),
        **dict.fromkeys(("file", "earlier_file"), pl.UInt32()),
        "records": pl.Int64(),
        "example": pl.String(),
    }
)


def files(description: Description) -> pl.DataFrame:
    """A row for each file and each `source` that it fed.

    Of the records `read`, the reader `rejected` some, some are `held` for want of their car, and
    some are `current`. The rest gave way to later versions.
    Those `resent` were in an earlier file too.
    """
    fed: dict[int, dict[str, tuple[int, int]]] = {}
    for count in description.counts:
        fed.setdefault(count.file, {})[count.source] = (count.accepted, count.rejected)
    rows = []
    for file in description.files:
        for source, (accepted, rejected) in fed.get(file.number, {file.source: (0, 0)}).items():
            state = description.sources.get(source)
            current = description.register_tally if source == CARS.name else state and state.current
            rows.append(
                {
                    "file": file.number,
                    "name": file.name,
                    "filed_under": file.source,
                    "sha256": file.sha256,
                    "status": file.status,
                    "source": source,
                    "loaded_at": file.loaded_at,
                    "outdated": file.number in description.outdated,
                    "bytes": file.bytes,
                    "read": accepted + rejected,
                    "rejected": rejected,
                    "held": state.held.by_file.get(file.number, 0) if state else 0,
                    "resent": state.current.resent.get(file.number, 0) if state else 0,
                    "current": current.by_file.get(file.number, 0) if current else 0,
                }
            )
    return pl.DataFrame(rows, _FILES)


def counts(description: Description) -> pl.DataFrame:
    """A row for each source, in which read = loaded + duplicate + superseded + quarantined.

    The left side is counted as files are read and the right as versions are merged, so the
    equation is a real check. `derived` cars are those that no register names, and `reopened`
    records have lost an ending that an earlier version had.
    """
    by_file = files(description).filter(pl.col("status").is_in(COUNTED))
    replaced = pl.col("status") == "replaced"
    rows = []
    for name, state in description.sources.items():
        of_source = by_file.filter(source=name)
        is_register = name == CARS.name
        tallies = [state.current, state.held, *([description.register_tally] * is_register)]
        rejected_since_replaced = int(of_source.filter(replaced)["rejected"].sum())
        rejected = int(of_source.filter(~replaced)["rejected"].sum())
        rows.append(
            {
                "source": name,
                "read": of_source["read"].sum(),
                "loaded": of_source["current"].sum(),
                "duplicate": sum(tally.duplicate for tally in tallies),
                "superseded": sum(tally.superseded for tally in tallies) + rejected_since_replaced,
                "quarantined": rejected + int(of_source["held"].sum()),
                "reopened": state.reopened,
                "derived": description.derived_cars * is_register,
            }
        )
    return pl.DataFrame(rows, _COUNTS)


def findings(description: Description) -> pl.DataFrame:
    """What was noticed of each `source`, with the fields of a `Finding`."""
    rows = [
        (name, *finding)
        for name, state in description.sources.items()
        for tally in (state.current, *([description.register_tally] * (name == CARS.name)))
        for finding in tally.findings
    ]
    return pl.DataFrame(rows, _FINDINGS, orient="row")


def quarantine(snapshot: Path, description: Description) -> pl.LazyFrame:
    """`source`, `file`, `part`, `line`, `reason`, `record`, and the `kind` of fault."""
    rejected = scan_parts(snapshot / "rejected").with_columns(kind=pl.lit("unreadable"))
    held = [
        _with_reasons(SOURCES[name], scan_parts(snapshot / "held" / name))
        for name, state in description.sources.items()
        if state.held.by_file
    ]
    return pl.concat([rejected, *held])


def _with_reasons(source: Source, held: pl.LazyFrame) -> pl.LazyFrame:
    unknown = pl.col("built_on").is_null()
    # A record's text is kept only if it looked doubtful when loaded. Its values stand in otherwise.
    values = [pl.col(column.name).cast(pl.String).fill_null("") for column in source.columns]
    return held.select(
        pl.lit(source.name).alias("source"),
        "file",
        "part",
        "line",
        reason=pl.when(unknown)
        .then(pl.format("car {} is not in the register", "car_id"))
        .otherwise(pl.format("dated before the car was built, on {}", "built_on")),
        record=pl.coalesce("record", pl.concat_str(values, separator=",")),
        kind=pl.when(unknown).then(pl.lit("unknown_car")).otherwise(pl.lit("before_build")),
    )
