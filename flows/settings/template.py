"""A settings file with every key explained and commented out."""

import json
import re
import textwrap
from datetime import date
from itertools import groupby

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from flows.settings.fields import settings_fields
from flows.settings.schema import Settings


def settings_template(proposed: str = "") -> str:
    """`proposed` is TOML. Its tables follow the top-level keys, which a table would swallow."""
    lines = [
        "# wagonlife's settings. Every key has a default, shown after it where there is one.",
        "# To change a key, remove the # before it and before its [table], if it has one.",
    ]
    blocks = [block for block in proposed.strip().split("\n\n") if block]
    tables = [block for block in blocks if re.search(r"(?m)^(# )?\[", block)]
    lines += [f"\n{block}" for block in blocks if block not in tables]
    if tables:
        lines += ["", "# The tables proposed for your files follow the top-level keys."]
    for table, keys in groupby(settings_fields(Settings), key=lambda entry: entry[0]):
        if table:
            lines += ["", "", f"# [{'.'.join(table)}]"]
        for _, name, field in keys:
            about = textwrap.wrap(field.description or "", 96)
            lines += ["", *(f"## {line}" for line in about), f"# {name} = {default_of(field)}"]
        if tables and not table:
            lines += ["", "", "# Proposed for your files.", *(f"\n{block}" for block in tables)]
    return "\n".join(line.rstrip() for line in lines) + "\n"


def default_of(field: FieldInfo) -> str:
    """The default as TOML, or nothing where the key is simply absent by default."""
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    return "" if default is None else as_toml(default)


def as_toml(value: object) -> str:
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{as_toml(key)} = {as_toml(item)}" for key, item in value.items())
            + "}"
        )
    if isinstance(value, tuple | list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    if isinstance(value, date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
