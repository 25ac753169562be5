"""`wagonlife check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.home import Home
from wagonlife.cli.arguments import HomeOption, JsonOption
from wagonlife.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from transforms.reading.inspection import SourceFindings, TableFindings

app = typer.Typer()

_LONGEST_RECORD_SHOWN = 120
_MOST_REASONS_SHOWN = 10


@app.command()
def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An export, in any format.")],
    source: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="What it holds: cars, uncouplings, repairs, states, mileage, measurements, "
            "parts, stations, links or depots.",
            show_default="the folder that it lies in",
        ),
    ] = None,
    home: HomeOption = Path(),
    as_json: JsonOption = False,
) -> None:
    """Show how a file would be read, and what would be rejected. Loads nothing."""
    from flows.settings import read_settings
    from transforms.reading import inspect_file
    from warehouse.contracts import SOURCES, UserError

    name = source or next((up.name for up in file.absolute().parents if up.name in SOURCES), None)
    if name not in SOURCES:
        cause = f'There is no source "{source}".' if source else f"Say what {file} holds."
        raise UserError(f"{cause} Give --source one of: {', '.join(SOURCES)}.")
    if not file.exists() and (home / file).exists():
        file = home / file
    found = inspect_file(file, SOURCES[name], read_settings(_home_of(file, home)))
    if as_json:
        print_json(
            {
                "file": str(file),
                "tables": [vars(table) for table in found.tables],
                "sources": [vars(each) for each in found.sources],
                "warnings": found.warnings,
                "warned_lines": found.warned_lines,
            }
        )
        return
    for table in found.tables:
        _print_layout(file, table)
    for each in found.sources:
        _print_records(each)
    for warning, rows in found.warnings.items():
        say(f"Warning: {warning}{_extent(rows, found.warned_lines.get(warning))}", style="yellow")


def _extent(rows: int, lines: list[int] | None) -> str:
    if not lines:
        return f" ({rows:,} cases)" if rows > 1 else ""
    if rows == 1:
        return f" (line {lines[0]})"
    return f" ({rows:,} rows: lines {', '.join(map(str, lines))}{', ...' * (rows > len(lines))})"


def _home_of(file: Path, given: Path) -> Home:
    """The home given, or with none, the one whose inbox holds the file."""
    if not given.is_dir():
        say(f"There is no folder {given}, so the default settings apply.", stderr=True)
    elif given == Path() and not Home(given).settings_file.exists():
        inboxes = (up for up in file.absolute().parents if up.name == "inbox")
        return next((Home(inbox.parent) for inbox in inboxes), Home(given))
    return Home(given)


def _print_layout(file: Path, table: "TableFindings") -> None:
    say(f"{file} ({table.part})" if table.part else str(file), style="bold")
    facts = {
        "format": table.format,
        "encoding": table.encoding,
        "separator": table.separator
        and {"\t": "tab", " ": "space"}.get(table.separator, table.separator),
        "sheet": table.sheet,
        "header": table.header_line and f"line {table.header_line}",
        "not read": ", ".join(table.unread_headers),
    }
    for fact, value in facts.items():
        if value:
            say(f"{fact:10} {value}")
    say()
    print_table(
        [
            {
                "column": name,
                "read from": header
                + (f" (× {table.scales[name]:,.7g})" if name in table.scales else ""),
                "dates": "; ".join(table.date_formats.get(name, ())),
            }
            for name, header in table.columns.items()
        ]
    )
    say()


def _print_records(found: "SourceFindings") -> None:
    counts = f"{found.records:,} to load, {found.rejected:,} rejected"
    if passed := ", ".join(f"{rows:,} {kind}" for kind, rows in found.passed_over.items()):
        counts += f"; passed over: {passed}"
    say(f"{found.source}: {counts}", style="bold")
    shown = {"line": None} | {
        name: None for row in found.sample for name, value in row.items() if value is not None
    }
    print_table([{name: _as_read(row.get(name)) for name in shown} for row in found.sample])
    if found.rejected:
        say()
        reasons = found.reasons.most_common(_MOST_REASONS_SHOWN)
        print_table([{"rejected": rows, "reason": reason} for reason, rows in reasons])
        say()
        print_table([row | {"record": _on_one_line(row["record"])} for row in found.first_rejected])
    say()


def _as_read(value: object) -> str | None:
    """In full and with no separators, so that a misread number shows."""
    if isinstance(value, float):
        return f"{value:.15g}"
    return None if value is None else str(value)


def _on_one_line(record: object) -> str:
    text = " ".join(str(record).split())
    return text if len(text) <= _LONGEST_RECORD_SHOWN else text[:_LONGEST_RECORD_SHOWN] + "..."
