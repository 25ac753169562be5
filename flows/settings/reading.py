"""Reading `wagonlife.toml`, with one plain message for whatever is wrong in it."""

import codecs
import tomllib
from difflib import get_close_matches
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from flows.home import Home
from flows.settings.fields import ANY_NAME, settings_fields
from flows.settings.schema import Settings
from warehouse.contracts import UserError

# Pydantic speaks of Python's types; the user wrote TOML.
_IN_TOML_WORDS = {
    "tuple_type": "should be a list in square brackets",
    "list_type": "should be a list in square brackets",
    "dict_type": "should be a table",
    "model_type": "should be a table",
    "too_short": "should hold at least one entry",
}


def read_settings(home: Home) -> Settings:
    """The home's settings; the defaults where it has no settings file."""
    path = home.settings_file
    if not path.exists():
        return Settings()
    try:
        return Settings.model_validate(tomllib.loads(_text(path)))
    except tomllib.TOMLDecodeError as error:
        in_path = "Unescaped" in str(error) or "hex value" in str(error)
        mend = "Put a Windows path in single quotes" if in_path else "Correct that line"
        raise UserError(f"{path} is not valid TOML: {error}. {mend}.") from None
    except ValidationError as error:
        # An unknown key comes first: a misspelt key is often also the cause of a missing one.
        first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise UserError(f"{path}: {_explain(first)}") from None


def _text(path: Path) -> str:
    content = path.read_bytes()
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UserError(f"{path}: line {line} is not UTF-8. Save the file as UTF-8.") from None


def _explain(fault: ErrorDetails) -> str:
    # Positions in a list, and the branches of a union, follow the key and are not part of it.
    location = [part for part in fault["loc"] if part != "[key]"]
    path: list[str] = []
    for part in location:
        if isinstance(part, int):
            break
        path.append(part)
    key = ".".join(path)
    if fault["type"] == "extra_forbidden":
        return f"unknown setting {key}. {_suggestion(path)}"
    if fault["type"] == "missing":
        return f"{key} is missing. Add it to that table."
    cause = _IN_TOML_WORDS.get(fault["type"]) or fault["msg"].removeprefix("Value error, ")
    if fault["type"].startswith("date_"):
        cause = "should be a date such as 2016-01-01"
    if cause.startswith(("Input should", "should")):
        # A URL in the wrong place may hold a password, and this message goes to logs.
        found = "holds a URL" if "://" in repr(fault["input"]) else f"is {fault['input']!r}"
        return f"{key} {cause.removeprefix('Input ')}, but {found}."
    return f"{key}: {cause}." if key else f"{cause}."


def _suggestion(path: list[str]) -> str:
    *table, name = path
    paths = [(*where, key) for where, key, _ in settings_fields(Settings)]
    siblings = dict.fromkeys(
        known[len(table)]
        for known in paths
        if len(known) > len(table)
        and all(part in (typed, ANY_NAME) for typed, part in zip(table, known, strict=False))
    )
    if nearest := get_close_matches(name, siblings, n=1):
        return f"Did you mean {nearest[0]}?"
    if elsewhere := [known[:-1] for known in paths if known[-1] == name]:
        where = ".".join(elsewhere[0])
        return f"It belongs {f'under [{where}]' if where else 'above the first [table]'}."
    return f"The settings here are: {', '.join(siblings)}."
