"""The outlines of an ODS workbook's sheets."""

from typing import IO

import polars as pl

from transforms.reading.files.outlines.markup import as_xml, attribute_of, found_in, pieces_of
from transforms.reading.files.outlines.outline import Outline

_ODS_TAG = r"<table:(?:table|table-row|table-cell|covered-table-cell)(?:\s[^>]*|/)?>"


def of_ods(part: IO[bytes]) -> dict[str, Outline]:
    """A cell's place is the sum of the repeats before it."""
    tag = pl.col("tag")

    def count(attribute: str) -> pl.Expr:
        return tag.str.extract(rf'{attribute}="(\d{{1,9}})"').cast(pl.Int64).fill_null(1)

    is_table, is_row = (
        tag.str.contains(r"^<table:table[\s>]"),
        tag.str.starts_with("<table:table-r"),
    )
    has_value = tag.str.contains("office:value-type", literal=True)
    tags = pl.concat(
        found_in(xml, _ODS_TAG)
        .to_frame("tag")
        .select(
            name=pl.when(is_table).then(tag),
            is_row=is_row,
            height=is_row * count("rows-repeated"),
            width=(~is_row & ~is_table) * count("columns-repeated"),
            down=count("rows-spanned"),
            across=count("columns-spanned"),
            has_value=has_value,
            unsaved=tag.str.contains("table:formula", literal=True)
            & ~has_value
            & tag.str.ends_with("/>"),
        )
        for xml in map(as_xml, pieces_of(part, b"</table:table-row>"))
    )
    height, width, row, column = map(pl.col, ("height", "width", "row", "column"))
    found = {}
    for table in tags.with_columns(pl.col("name").forward_fill()).partition_by("name"):
        repeats = pl.when("is_row").then(height).forward_fill()
        cells = table.with_columns(
            row=height.cum_sum() - repeats,
            height=repeats,
            column=width.cum_sum() - width - pl.when("is_row").then(width.cum_sum()).forward_fill(),
        ).filter(pl.col("has_value") | pl.col("unsaved"))
        extent = cells.select(
            a=(row + height).max(), b=(column + width).max(), c=(height * width).sum()
        )
        merged = cells.filter(pl.col("down") * pl.col("across") > 1).select(
            top=row,
            left=column,
            bottom=row + pl.col("down") - 1,
            right=column + pl.col("across") - 1,
        )
        rows, columns, filled = extent.fill_null(0).row(0)
        unsaved = cells.filter("unsaved").select(row, column)
        name = attribute_of(table["name"][0] or "", "name")
        found[name] = Outline(rows, columns, filled, merged=merged, unsaved=unsaved)
    return found
