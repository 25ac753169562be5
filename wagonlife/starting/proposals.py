"""The settings that a folder's files call for: set where the files show them, else commented."""

import re
import textwrap
from collections.abc import Iterator, Sequence

from flows.settings.template import as_toml
from wagonlife.starting.sorting import Filed
from wagonlife.starting.trial import Trial

MOST_CODES = 10
_SETTING_ASKED_FOR = re.compile(r'\] (date_order|decimal_mark|separator) = (".*?")( \(or .*\))?')


def proposed_settings(files: Sequence[Filed], trial: Trial | None = None) -> str:
    """TOML. With no `trial`, only what the files need in order to be tried."""
    lines = []
    if trial and "model" not in trial.described_by and "car_type" in trial.described_by:
        lines += ["## The register has no models.", 'cohort_by = ["car_type"]', ""]
    if trial and "mileage" in trial.sources:
        lines += [
            "## With odometer readings, lives can be fitted in km too.",
            '# clocks = ["days", "km"]',
            "",
        ]
    aliases: dict[str, list[str]] = {}
    for source in dict.fromkeys(file.source for file in files):
        own = [file for file in files if file.source == source]
        section = [*_of_source(own, aliases), *_questions(source, trial)]
        if source == "uncouplings" and trial and trial.is_dated_by_month:
            section += ["## Every date is the 1st of a month.", 'date_precision = "month"']
        if section:
            lines += [f"[sources.{source}]", *section, ""]
    if aliases:
        lines += ["## Guessed too, for files that head these columns in other ways.", "[aliases]"]
        lines += [*(f"{column} = {as_toml(headers)}" for column, headers in aliases.items()), ""]
    if trial:
        lines += [*_repair_kinds(trial), *_components(trial), *_measures(trial)]
    return "\n".join(lines)


def _of_source(files: Sequence[Filed], aliases: dict[str, list[str]]) -> Iterator[str]:
    tables = [table for file in files for table in file.tables]
    sheets = {table.sheet for table in tables}
    if len(sheets) == 1 and None not in sheets:
        yield f"sheet = {as_toml(sheets.pop())}"
    columns: dict[str, str] = {}
    for table in tables:
        for column, header in table.guessed.items():
            if columns.setdefault(column, header) != header and header not in aliases.get(
                column, ()
            ):
                aliases.setdefault(column, []).append(header)
    if columns:
        named = ", ".join(f"{column} = {as_toml(header)}" for column, header in columns.items())
        yield "## Guessed from the cells. See what they give: wagonlife check FILE"
        yield f"columns = {{ {named} }}"


def _questions(source: str, trial: Trial | None) -> list[str]:
    refusals = (
        (each.refusal or "" for each in trial.outcomes if each.file.source == source)
        if trial
        else ()
    )
    asked = {found[1]: found for found in map(_SETTING_ASKED_FOR.search, refusals) if found}
    return [
        line
        for key, found in asked.items()
        for line in (
            f"## The files do not show this. Set it so{found[3] or ''}.",
            f"# {key} = {found[2]}",
        )
    ]


def _repair_kinds(trial: Trial) -> Iterator[str]:
    if trial.unknown_kinds:
        yield from _comment(
            "Kinds of repair that are not known. Their records are rejected until each is named: "
            "maintenance, current_1, current_2, depot, overhaul or overhaul_extension. If your "
            "system numbers repairs its own way, name 1 to 4 and 9 too, which have usual meanings."
        )
        yield "# [repair_kinds]"
        for kind, count in sorted(
            trial.unknown_kinds.items(), key=lambda item: (-item[1], item[0])
        )[:30]:
            yield f'# {as_toml(kind)} = ""  # {count:,} records'
        yield ""


def _components(trial: Trial) -> Iterator[str]:
    if trial.unmapped:
        yield from _comment(
            "The commonest fault codes that no component has. Group and name them as your parts "
            "are, or list them in ignore_codes. Naming any component replaces all the default ones."
        )
    for code, count in trial.unmapped[:MOST_CODES]:
        name = re.sub(r"\W+", "_", f"code_{code}")[:40]
        yield f"# [components.{name if name.isascii() else as_toml(name)}]"
        yield f"# codes = [{as_toml(code)}]  # {count:,} faults\n"


def _measures(trial: Trial) -> Iterator[str]:
    for measure in list(trial.undeclared_measures)[:MOST_CODES]:
        yield "## No table uses this measure until it has a component and a limit."
        yield f'# [measures.{as_toml(measure)}]\n# component = ""\n# limit =\n'


def _comment(text: str) -> list[str]:
    return [f"## {line}" for line in textwrap.wrap(text, 96)]
