"""Headers that are not read although they seem to hold something that the tables need."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

from warehouse.contracts import Source

_LIKENESS = 0.77
# Without these dates retired cars run for ever, and repairs take no time.
_ENDINGS = {"cars": "retired_on", "repairs": "released_at", "states": "ended_at"}
_OF_A_DATE = re.compile(r"(?i)[_ ](at|on|dt)$|(?<![a-z])date|date$|дата")
_OF_A_BUILD = re.compile(r"(?i)buil[dt]|manufact|year|jahr|\brok|постро|побуд|\bгод|\bрік")
_FURTHER_FAULT = re.compile(r"(?i)(fault|neis|неисправн|несправн)\D*[4-9]")
_PLANNED = r"план|наступн|следующ|\bслед|plan|next|due|sched|expect|ожидаем"
_OUT_OF_SERVICE = r"[иі]сключ|виключ|выбыт|спис|retire|scrap|dispos|withdraw"
# What a date's header says that it is, the first that fits; an empty name is nothing that is read.
_MEANINGS = {
    "cars": (
        (
            "planned_retirement_on",
            rf"служб|service life|end of life|({_PLANNED}).*({_OUT_OF_SERVICE})",
        ),
        ("retired_on", _OUT_OF_SERVICE),
        ("", r"(последн|останн|last).*(план|plan)"),
        ("next_planned_repair_on", _PLANNED),
        ("last_depot_repair_on", r"депов|\bдр\b|depot"),
        ("last_overhaul_on", r"\bкап|\bкр\b|overhaul"),
        ("", r"\bрем|repair|покуп|приобр|ре[гє][иі]?стр|purchas|acqui|regist|update|modif|export"),
    ),
    "repairs": (("", rf"{_PLANNED}|update|modif|export|invoice|оплат|счет"),),
}


def overlooked(sources: Sequence[Source], settled: set[str], spare: Sequence[str]) -> Iterator[str]:
    """A warning for each. `settled` columns are read, or are left unread by the settings."""
    own = sources[0]
    absent = [c.name for c in own.columns if c.name not in settled and "fault" not in c.name]
    # A wrong id of the record would have unrelated events correct one another.
    absent = [column for column in absent if column != "record_id"]
    meant = {header: _meaning(own, header) for header in spare}
    unclear = [header for header, column in meant.items() if column is None]
    guesses = dict(_guesses(own, absent, unclear)) if own.of_cars else {}
    guesses |= {
        column: header for header, column in reversed(meant.items()) if column and column in absent
    }
    for column, header in guesses.items():
        yield (
            f'There is no column for {column}. If "{header}" is it, set columns = {{ {column} = '
            f'"{header}" }} under [sources.{own.name}]; if none is, {column} = "".'
        )
    if any(source.name == "uncouplings" for source in sources):
        for header in filter(_FURTHER_FAULT.search, spare):
            yield (
                f'"{header}" was not read, since a row has three columns of fault codes. '
                "Put further codes in one of them, with `;` between."
            )


def _meaning(source: Source, header: str) -> str | None:
    patterns = _MEANINGS.get(source.name, ()) if _OF_A_DATE.search(header) else ()
    return next((column for column, words in patterns if re.search(words, header.lower())), None)


def _guesses(source: Source, absent: Sequence[str], spare: Sequence[str]) -> Mapping[str, str]:
    guesses = {
        column: header
        for header in reversed(spare)
        for column in get_close_matches(header.lower().replace(" ", "_"), absent, 1, _LIKENESS)
    }
    dates = [name for name in spare if _OF_A_DATE.search(name) and name not in guesses.values()]
    if "built_on" in absent and (builds := [*filter(_OF_A_BUILD.search, spare), *dates]):
        guesses.setdefault("built_on", builds[0])
        dates = [name for name in dates if name != guesses["built_on"]]
    if dates and (ending := _ENDINGS.get(source.name, "")) in absent:
        guesses.setdefault(ending, dates[0])
    return guesses
