"""`wagonlife init`: an empty home."""

from pathlib import Path

import typer

from flows.cli.arguments import HomeOption
from flows.cli.output import say
from flows.home import Home

app = typer.Typer()


@app.command()
def init(home: HomeOption = Path()) -> None:
    """Make a home: commented settings, and an inbox with a folder for each source."""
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
    say(f"\nPut your exports under {new.inbox}. These three are needed:")
    for name, source in SOURCES.items():
        if source.required:
            columns = ", ".join(column.name for column in source.columns if not column.nullable)
            say(f"  {name + '/':13} {columns}")
    say("\nThen try a file with `wagonlife check FILE`, and start the job with `wagonlife run`.")
