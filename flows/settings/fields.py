"""A walk over the settings' schema, for error messages, the template and the manual."""

from collections.abc import Iterator
from typing import get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

ANY_NAME = "NAME"
"""Stands in a path for a name that the user chooses, such as a component's."""


def settings_fields(
    model: type[BaseModel], table: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], str, FieldInfo]]:
    """Every key as (its table's path, its name, its field), each table's own keys first."""
    subtables = {name: _subtable(field.annotation) for name, field in model.model_fields.items()}
    for name, field in model.model_fields.items():
        if subtables[name] is None:
            yield table, name, field
    for name, subtable in subtables.items():
        if subtable is not None:
            section, named = subtable
            yield from settings_fields(section, (*table, name, *([ANY_NAME] if named else [])))


def _subtable(annotation: object) -> tuple[type[BaseModel], bool] | None:
    for candidate in (annotation, *get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, BaseModel):
            return candidate, get_origin(annotation) is dict
    return None
