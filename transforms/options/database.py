"""Settings for a source that is pulled from a database."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from transforms.options.base import Section


def _variable_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        # What stands there may be the secret itself, so it is not repeated.
        raise ValueError(
            'give the name of an environment variable, such as "FLEET_DB", and put the URL in '
            "that variable"
        )
    return name


VariableName = Annotated[str, AfterValidator(_variable_name)]


class DatabaseOptions(Section):
    url_variable: VariableName = Field(
        description="The environment variable that holds the database's SQLAlchemy URL."
    )
    query: str = Field(min_length=1, description="A SELECT whose rows are read like a file's.")
    high_water_column: str | None = Field(
        default=None,
        description="A column of the query that rises when a row is added or changed: a time or "
        "a number. Only rows from its last value on are pulled. Default: every row, every time.",
    )
    overlap: float = Field(
        default=7,
        ge=0,
        description="How far before that last value to start: in days, or for a number in its "
        "own units.",
    )
