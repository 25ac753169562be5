"""The manual's generated pages: `python -m wagonlife.manual docs` writes them."""

import sys
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

from flows.settings import Settings
from flows.settings.fields import settings_fields
from flows.settings.template import default_of
from transforms.capacity import SITE_TABLES
from transforms.catalogue import SUBJECTS
from transforms.options.history import DEFAULT_COMPONENTS
from wagonlife.reference import reference_blocks
from warehouse.contracts import AS_OF, SOURCES, Column, Table

_GENERATED = "<!-- Written from the code by `make docs`. -->"


def pages() -> dict[str, str]:
    written = {
        "settings.md": _settings_page(),
        "data-dictionary.md": _data_dictionary(),
        "reference.md": _reference(),
    }
    return {name: "\n\n".join(blocks) + "\n" for name, blocks in written.items()}


def _reference() -> Iterator[str]:
    yield f"# Python reference\n\n{_GENERATED}"
    yield (
        "Every public name. Columns may be lists, NumPy arrays, or the series of Polars or pandas. "
        "`Floats`, `Ints` and `Bools` are NumPy arrays. [From Python](python.md) has examples."
    )
    yield from reference_blocks()


def _settings_page() -> Iterator[str]:
    yield f"# Settings\n\n{_GENERATED}"
    yield (
        "A home's settings are in its `wagonlife.toml`; `wagonlife init` writes one with every key "
        "commented out. An unknown key is an error that suggests the nearest one. `NAME` stands "
        "for the name of a component or a source."
    )
    for table, keys in groupby(settings_fields(Settings), key=lambda entry: entry[0]):
        yield f"## `[{'.'.join(table)}]`" if table else "## Top-level keys"
        yield _markdown_table(
            ("Key", "Default", "Meaning"),
            (
                (
                    f"`{name}`",
                    "required" if field.is_required() else _code(default_of(field)) or "none",
                    field.description or "",
                )
                for _, name, field in keys
            ),
        )
    yield "## Default components"
    yield (
        "Naming any component replaces all of these. Codes 570-575 and 579 (a planned repair is "
        "due), 100, 101, 160 and 800-999 take a car out of service and fail nothing, unless a "
        "component lists them. Any other code is reported as unmapped in `data_quality`."
    )
    yield _markdown_table(
        ("Component", "`codes`", "`on_failure`", "`renewed_by`", "`safety_critical`"),
        (
            (
                f"`{name}`",
                ", ".join(map(str, component.codes)),
                component.on_failure,
                ", ".join(component.renewed_by),
                "yes" if component.safety_critical else "",
            )
            for name, component in DEFAULT_COMPONENTS.items()
        ),
    )


def _data_dictionary() -> Iterator[str]:
    subjects = {
        subject: [table for builder in builders for table in builder.tables if table.published]
        for subject, builders in SUBJECTS.items()
    } | {"siting, on demand": list(SITE_TABLES)}
    yield f"# Data dictionary\n\n{_GENERATED}"
    yield (
        f"Every output table begins with `{AS_OF.name}`, the run's date, and shows the world as at "
        "the midnight that ends it. A value that cannot be computed is null, never NaN or "
        "infinite; a type ending in `?` may be null. A table whose input is absent is left out, "
        "and `manifest.json` says why."
    )
    yield _markdown_table(
        ("Subject", "Tables"),
        (
            (subject.capitalize(), ", ".join(f"[`{t.name}`](#{t.name})" for t in tables))
            for subject, tables in subjects.items()
        ),
    )
    for subject, tables in subjects.items():
        yield f"## {subject.capitalize()}"
        for table in tables:
            yield from _table_section(table)
    yield "## Input sources"
    for source in SOURCES.values():
        yield f"### Source `{source.name}`"
        yield f"{source.row} {_key(source.key)}{' Required.' if source.required else ''}"
        yield _columns(source.columns)


def _table_section(table: Table) -> Iterator[str]:
    history = " Every date's rows are also in `published/history`." if table.accumulates else ""
    yield f"### `{table.name}`"
    joins = ", ".join(f"`{name}` to `{target}`" for name, target in table.references.items())
    yield f"{table.row} {_key(table.key or (AS_OF.name,))}{joins and f' Joins {joins}.'}{history}"
    yield _columns(table.columns)


def _key(names: Iterable[str]) -> str:
    return f"Key: {', '.join(map(_code, names))}."


def _columns(columns: Iterable[Column]) -> str:
    return _markdown_table(
        ("Column", "Type", "Unit", "Meaning"),
        (
            (_code(c.name), c.type + ("?" if c.nullable else ""), c.unit or "", c.meaning)
            for c in columns
        ),
    )


def _code(text: str) -> str:
    return f"`{text}`" if text else ""


def _markdown_table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = (header, ("---",) * len(header), *rows)
    return "\n".join(f"| {' | '.join(c.replace('|', '&#124;') for c in line)} |" for line in lines)


if __name__ == "__main__":
    for page, text in pages().items():
        Path(sys.argv[1], page).write_text(text, encoding="utf-8")
