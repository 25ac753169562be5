"""Fleets in memory, from a few rows or from frames, with no files and no warehouse."""

from datetime import date

import polars as pl

from transforms.builder import LeftOutError
from transforms.fleet import Fleet
from transforms.history import build_history, cut, find_period
from transforms.options import Options
from warehouse.contracts import SOURCES


def make_records(**sources):
    """Each source is a frame or a list of dicts. Absent columns are null; times may be ISO text."""
    typed = {name: _typed(SOURCES[name], rows) for name, rows in sources.items()}
    ranks = typed["cars"].select("car_id").sort("car_id").with_row_index("car")
    return {
        name: (rows.join(ranks, on="car_id") if SOURCES[name].of_cars else rows)
        .sort(SOURCES[name].key)
        .lazy()
        for name, rows in typed.items()
    }


def make_fleet(*, as_of, cars_per_batch=10**6, **sources_and_options):
    """make_fleet(cars=[...], uncouplings=[...], as_of="2020-12-31", history_starts="2020-01-01")"""
    sources = {"uncouplings": [], "repairs": []}
    sources |= {name: rows for name, rows in sources_and_options.items() if name in SOURCES}
    options = Options(**{k: v for k, v in sources_and_options.items() if k not in SOURCES})
    records = make_records(**sources)
    period = find_period(records, date.fromisoformat(str(as_of)), options)
    ranks = range(len(sources["cars"]))
    records = cut(records, period)
    batches = tuple(
        build_history(records, period, options, ranks[first : first + cars_per_batch])
        for first in ranks[::cars_per_batch]
    )
    return Fleet(options, period, records, batches)


def build(fleet, *builders):
    """Run the builders in order. Returns the tables by name; `fleet.left_out` has the others."""
    built = {}
    for builder in builders:
        for table, pieces in builder(fleet).items():
            try:
                built[table.name] = pl.concat([table.empty(), *pieces])
            except LeftOutError as reason:
                fleet.left_out[table.name] = str(reason)
            else:
                fleet.tables[table.name] = built[table.name].lazy()
                table.check_key(fleet.tables[table.name])
    return built


def _typed(source, rows):
    frame = rows if isinstance(rows, pl.DataFrame) else pl.DataFrame(rows, infer_schema_length=None)
    if frame.is_empty():
        return pl.DataFrame(schema=source.schema)

    def column(name, dtype):
        if name not in frame.columns:
            return pl.lit("exact" if name == "precision" else None, dtype).alias(name)
        value = pl.col(name)
        if dtype.is_temporal() and frame.schema[name] == pl.String:
            value = pl.coalesce(
                value.str.to_datetime(form, strict=False, time_unit="us")
                for form in ("%Y-%m-%d", "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S")
            )
        return value.cast(dtype).fill_null("exact") if name == "precision" else value.cast(dtype)

    return frame.with_columns(column(name, dtype) for name, dtype in source.schema.items())
