"""`wagonlife init`: an empty home."""

import shlex
from pathlib import Path

import typer

from flows.home import Home
from wagonlife.cli.arguments import HomeOption
from wagonlife.cli.output import say

app = typer.Typer()


@app.command()
def init(home: HomeOption = Path()) -> None:
    """Make a home, with commented settings and an empty inbox."""
    from flows.settings.template import settings_template
    from warehouse.contracts import SOURCES

    new = Home(home)
    for name in SOURCES:
        (new.inbox / name).mkdir(parents=True, exist_ok=True)
    if new.settings_file.exists():
        say(f"Kept the settings in {new.settings_file}")
    else:
        new.settings_file.write_text(settings_template(), encoding="utf-8")
        say(f"Wrote {new.settings_file}")
    say(f"\nPut your exports under {new.inbox}. These are needed:")
    for name, source in SOURCES.items():
        if source.required:
            columns = ", ".join(column.name for column in source.columns if not column.nullable)
            say(f"  {name + '/':13} {columns}")
    where = "" if new == Home(Path()) else f" --home {shlex.quote(str(home))}"
    say("\nSee how a file would be read: wagonlife check FILE")
    say(f"Then start the job: wagonlife run{where}")
