"""`wagonlife init`: a new home, empty or filled from a folder of exports."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.home import Home
from wagonlife.cli.arguments import HomeOption
from wagonlife.cli.output import print_table, say

if TYPE_CHECKING:
    from wagonlife.starting import Sorted, Trial

app = typer.Typer()

_WOULD_ADD = {
    "repairs": "repair times, availability and crews, and the renewals at planned repairs",
    "mileage": "lives in km",
    "parts": "the stock to hold of each spare",
}


@app.command()
def init(
    home: HomeOption = Path(),
    folder: Annotated[
        Path | None,
        typer.Option(
            "--from",
            metavar="FOLDER",
            help="Copy this folder's exports into the inbox by source, and propose their settings.",
        ),
    ] = None,
) -> None:
    """Make a home, with commented settings and an inbox."""
    from flows.settings.template import settings_template
    from warehouse.contracts import SOURCES

    new, proposed = Home(home), ""
    if folder is not None:
        proposed = _fill(new, folder.expanduser())
    for name in SOURCES:
        (new.inbox / name).mkdir(parents=True, exist_ok=True)
    if new.settings_file.exists():
        say(f"Kept the settings in {new.settings_file}")
    else:
        new.settings_file.write_text(settings_template(proposed), encoding="utf-8")
        say(f"Wrote {new.settings_file}")
    if lacking := [
        source
        for name, source in SOURCES.items()
        if source.required and not (folder and any((new.inbox / name).iterdir()))
    ]:
        say(f"\nPut your exports under {new.inbox}. These are needed:")
        for source in lacking:
            columns = ", ".join(column.name for column in source.columns if not column.nullable)
            say(f"  {source.name + '/':13} {columns}")
    where = "" if new == Home(Path()) else f" --home {shlex.quote(str(home))}"
    say("\nSee how a file would be read: wagonlife check FILE")
    say(f"Then start the job: wagonlife run{where}")


def _fill(home: Home, folder: Path) -> str:
    """Sort the folder into the inbox, say what it held, and return the settings to propose."""
    import tomllib

    from flows.settings import Settings, read_settings
    from wagonlife.starting import proposed_settings, sort_folder, try_reading

    settings = read_settings(home)
    found = sort_folder(folder, home, settings)
    if not home.settings_file.exists():
        settings = Settings.model_validate(tomllib.loads(proposed_settings(found.filed)))
    trial = try_reading(found.filed, settings)
    _print_files(found, trial)
    _print_codes(trial)
    if proposed := proposed_settings(found.filed, trial):
        say("Proposed settings", style="bold")
        say(proposed)
    if more := [
        f"  {name + '/':13} {what}"
        for name, what in _WOULD_ADD.items()
        if name not in trial.sources
    ]:
        say("\n".join(["More data would add:", *more, ""]))
    return proposed


def _print_files(found: "Sorted", trial: "Trial") -> None:
    print_table(
        [
            {
                "file": each.file.name,
                "copied to": f"inbox/{each.file.source}",
                "also holds": ", ".join(each.feeds),
                "records": None if each.refusal else each.records,
                "rejected": None if each.refusal else each.reasons.total(),
            }
            for each in trial.outcomes
        ]
    )
    remarks: dict[str, list[str]] = {}
    for each in trial.outcomes:
        rejections = [f"Rejected: {reason}" for reason, _ in each.reasons.most_common(3)]
        for remark in (*rejections, *each.warnings):
            remarks.setdefault(remark, []).append(each.file.name)
    lines = [each.refusal for each in trial.outcomes if each.refusal]
    for remark, (name, *others) in remarks.items():
        lines.append(f"{name}{f' and {len(others)} more' if others else ''}: {remark}")
    lines += [f"Not copied: {cause}" for cause in found.left]
    if lines:
        say("\n" + "\n".join(lines), style="yellow")
    say()


def _print_codes(trial: "Trial") -> None:
    from wagonlife.starting.proposals import MOST_CODES

    if trial.unmapped:
        lost = sum(count for _, count in trial.unmapped)
        print_table(
            [{"code": code[:60], "faults": count} for code, count in trial.unmapped[:MOST_CODES]],
            f"Fault codes that no component has: {len(trial.unmapped):,}, "
            f"with {lost:,} of {trial.faults:,} faults",
        )
        say()
