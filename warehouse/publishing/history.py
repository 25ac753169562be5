"""Small tables with the rows of every date in one flat file, for charts of trends."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pydantic import BaseModel, ValidationError

from warehouse.contracts import AS_OF
from warehouse.disk import checksum, link_or_copy, replacing

_DAMAGED = "damaged"


class Damage(BaseModel, frozen=True):
    """A history that could not be read, and was made again from the dated sets."""

    table: str
    kept_as: str
    """The damaged copy, from the published folder."""
    lost: list[date]
    """Dates that were published and have no readable set any more."""
    unknown_before: date | None
    """Where no other history could say which dates there had been: the first that is kept."""

    @property
    def has_lost(self) -> bool:
        return bool(self.lost or self.unknown_before)

    def __str__(self) -> str:
        mend = "Restore the file from a backup, or backfill those dates. Then delete that copy."
        if self.lost:
            span = f"{len(self.lost):,}, from {self.lost[0]} to {self.lost[-1]}"
            outcome = f"Dates whose rows could not be recovered: {span}. {mend}"
        elif self.unknown_before:
            outcome = f"Any rows before {self.unknown_before} could not be recovered. {mend}"
        else:
            outcome = "Nothing was lost."
        return (
            f"published/history/{self.table}.parquet was damaged, and was rebuilt from the dated "
            f"sets. The damaged copy is published/{self.kept_as}. {outcome}"
        )


def accumulate(history: Path, dates: Mapping[date, Path], changed: Collection[date]) -> None:
    """Bring one table's history up to date with the folders of the dates that changed.

    Rows of dates whose folders are no longer kept stay. A missing or damaged history is made
    afresh.
    """
    before = _read(history)
    wanted = dates if before is None else [day for day in sorted(changed) if day in dates]
    files = {day: file for day in wanted if (file := dates[day] / history.name).exists()}
    parts = {day: rows for day, file in files.items() if (rows := _read(file)) is not None}
    if before is None and history.exists():
        _set_aside(history, dates, unreadable=files.keys() - parts.keys(), withdrawn=changed)
    kept = []
    if before is not None:
        outdated = pc.is_in(before[AS_OF.name], pa.array(list(changed), pa.date32()))
        kept.append(before.filter(pc.invert(outdated)))
    if not (kept or parts):
        return
    after = _stacked([*kept, *parts.values()]).sort_by(AS_OF.name)
    if before is None or not after.equals(before):
        with replacing(history) as draft:
            # Without the checksums, a changed bit would read as another figure.
            pq.write_table(
                after.combine_chunks(), draft, compression="snappy", write_page_checksum=True
            )


def damages(published: Path) -> Iterator[Damage]:
    """Each rebuilt history whose damaged copy the user has not yet deleted."""
    for record in sorted((published / _DAMAGED).glob("*.json")):
        with suppress(FileNotFoundError, ValidationError):
            damage = Damage.model_validate_json(record.read_bytes())
            if (published / damage.kept_as).exists():
                yield damage


def _read(file: Path) -> pa.Table | None:
    """None where the file is absent or damaged. A fault of the disk itself is raised."""
    if not file.exists():
        return None
    content = pa.BufferReader(file.read_bytes())
    with suppress(pa.ArrowException, OSError, KeyError, ValueError):
        rows = pq.ParquetFile(content, page_checksum_verification=True).read()
        rows.validate(full=True)
        if rows.schema.field(AS_OF.name).type == pa.date32():
            return rows
    return None


def _set_aside(
    history: Path, dates: Collection[date], unreadable: set[date], withdrawn: Collection[date]
) -> None:
    published = history.parent.parent
    earlier = list(damages(published))
    others = (_read(file) for file in history.parent.glob("*.parquet"))
    known = {
        day for rows in others if rows is not None for day in rows[AS_OF.name].unique().to_pylist()
    }
    # A history that has itself been rebuilt knows no more than its record of the damage does.
    sure = (
        known and known.union(withdrawn) >= {*dates} and not any(d.unknown_before for d in earlier)
    )
    gone = known.union(*(damage.lost for damage in earlier)).difference(dates, withdrawn)
    # Not named as Parquet, so that a tool that reads the whole folder passes over it.
    copy = published / _DAMAGED / f"{history.stem}-{checksum(history)[:8]}.damaged"
    damage = Damage(
        table=history.stem,
        kept_as=copy.relative_to(published).as_posix(),
        lost=sorted(gone | unreadable),
        unknown_before=None if sure else min(dates, default=None),
    )
    with replacing(copy) as draft:
        link_or_copy(history, draft)
    with replacing(copy.with_suffix(".json")) as draft:
        draft.write_text(damage.model_dump_json(indent=2), encoding="utf-8")
    history.unlink()


def _stacked(parts: list[pa.Table]) -> pa.Table:
    """The parts in the columns of them all. A column that an upgrade added is null before it."""
    newest = parts[-1].schema
    fields: dict[str, pa.Field] = {}
    for part in reversed(parts):
        for field in part.schema:
            fields.setdefault(field.name, field.with_nullable(True))
    schema = pa.schema(fields.values(), newest.metadata)

    def column(part: pa.Table, field: pa.Field) -> pa.Array:
        known = field.name in part.column_names
        return part[field.name].cast(field.type) if known else pa.nulls(len(part), field.type)

    return pa.concat_tables(
        pa.table([column(part, field) for field in schema], schema=schema) for part in parts
    )
