"""A file's rows as the columns that the estimators take, with a word on how each was understood."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from estimators.fitting import InvalidSpellError
from transforms.lives.life_data import layout
from transforms.lives.life_data.spells import as_spells, with_labels
from transforms.reading import read_table, table_headers
from warehouse.contracts import UserError

_SPELL_COLUMNS = ("time", "event", "entry", "weight", "failed_after")
_NUMBER = r"^[-+−]?[\d.,' ]*\d[\d.,]*(?:[eE][-+]?\d+)?$"


@dataclass(frozen=True)
class Request:
    """The headers that the user named. `columns` goes from a role to its header."""

    by: str | None = None
    modes: str | None = None
    unit: str | None = None
    covariates: Sequence[str] = ()
    factors: Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    by_may_be_modes: bool = True


@dataclass(frozen=True)
class LifeData:
    """`rows` has `line`, `cohort`, the spell columns, and any `mode`, `unit` and `cost`.

    `covariates` has a row for each of them. `notes` say how the file was understood.
    """

    path: Path
    rows: pl.DataFrame
    covariates: pl.DataFrame
    notes: list[str]

    @property
    def cohorts(self) -> pl.Series:
        """Their names, in the order of the estimators' groups."""
        return self.rows["cohort"].unique().sort()

    def columns(self, *more: str) -> dict[str, Any]:
        """Keyword arguments for an estimator."""
        group = self.rows["cohort"].cast(pl.Enum(self.cohorts)).to_physical()
        names = [name for name in (*_SPELL_COLUMNS, *more) if name in self.rows.columns]
        return {name: self.rows[name].to_numpy() for name in names} | {"group": group.to_numpy()}

    @contextmanager
    def faults_by_line(self) -> Iterator[None]:
        try:
            yield
        except InvalidSpellError as error:
            place = f"line {self.rows['line'][error.row]}"
            raise UserError(f"{self.path}: {error.naming(place)}") from None


def read_life_data(path: Path, request: Request) -> LifeData:
    named = {"cohort": request.by, "mode": request.modes, "unit": request.unit}
    effects = list(dict.fromkeys([*request.covariates, *request.factors]))
    named |= {f"covariate {n}": name for n, name in enumerate(effects)}
    given = [*filter(None, [*named.values(), *request.columns.values()])]
    headers = table_headers(path, [*layout.KNOWN_HEADERS, *given])
    labels = {key: layout.header_named(path, headers, name) for key, name in named.items() if name}
    roles = layout.find_roles(path, headers, request.columns, labels.values())
    roles = _without_misnomers(path, roles, request)
    unused = [h for h in headers if h not in (*roles.values(), *labels.values())]
    headed = roles | labels | {f"unused {n}": h for n, h in enumerate(unused) if _may_matter(h)}

    numbers = [role for role in roles if role not in ("event", "censored")]
    rows = _read(path, headed, numbers)
    measured = [key for key in labels if key.startswith("covariate") and _is_numeric(rows[key])]
    if measured := [key for key in measured if named[key] not in request.factors]:
        rows = _read(path, headed, numbers + measured)
    notes = [f'"{h}" is {layout.MEANINGS[r]}.' for r, h in roles.items() if r in layout.MEANINGS]
    _refuse_row_numbers(path, rows, roles, request)
    rows = as_spells(path, rows, headed, request.columns, notes)
    rows = with_labels(rows, labels, notes)
    if "mode" in rows.columns and not request.by_may_be_modes:
        raise UserError(
            f'{path}: "{request.by}" holds failure modes, which are not groups of parts. '
            f'Fit them with --modes "{request.by}", or leave --by out.'
        )
    notes += _unused_notes(path, rows, headed, unused, request)
    covariates = {labels[key]: rows[key] for key in labels if key.startswith("covariate")}
    return LifeData(path, rows, pl.DataFrame(covariates), notes)


def _read(path: Path, headed: dict[str, str], numbers: list[str]) -> pl.DataFrame:
    unique = {header: key for key, header in reversed(headed.items())}
    keys = {key: header for header, key in unique.items()}
    rows = read_table(path, required=list(keys), numbers=numbers, headed=keys)
    if rows.is_empty():
        raise UserError(f"{path}: there are no rows under the header. Add a row for each spell.")
    return rows.with_columns(**{key: pl.col(unique[header]) for key, header in headed.items()})


def _without_misnomers(path: Path, roles: dict[str, str], request: Request) -> dict[str, str]:
    """A header such as `units` is a count only if it stands over numbers."""
    guessed = [
        role
        for role in ("entry", "weight")
        if role in roles and role not in request.columns and not layout.is_among(roles[role], role)
    ]
    text = _read(path, roles, []) if guessed else pl.DataFrame()
    return {r: header for r, header in roles.items() if r not in guessed or _is_numeric(text[r])}


def _may_matter(header: str) -> bool:
    kinds = f"{layout.MODE_HEADERS}, {layout.UNIT_HEADERS}"
    return layout.is_among(header, kinds) or bool(layout.right_truncation([header]))


def _is_numeric(text: pl.Series) -> bool:
    """Most rows decide, so that a slip of the pen is reported and makes no factor."""
    return bool(2 * text.str.contains(_NUMBER).sum() > text.count())


def _refuse_row_numbers(
    path: Path, rows: pl.DataFrame, roles: dict[str, str], request: Request
) -> None:
    header = roles.get("weight", "weight")
    if "weight" in request.columns or layout.is_among(header, "weight") or len(rows) < 4:
        return
    counts = rows["weight"]
    is_serial = (counts.diff().drop_nulls() == 1).all()
    if is_serial or (layout.is_among(header, "number") and counts.is_unique().all()):
        raise UserError(
            f'{path}: "{header}" may number the rows. If it counts parts, add '
            f'--column weight="{header}". If not: --column weight='
        )


def _unused_notes(
    path: Path, rows: pl.DataFrame, headed: dict[str, str], unused: list[str], request: Request
) -> Iterator[str]:
    for key, header in headed.items():
        values = rows[key].drop_nulls() if key.startswith("unused") else pl.Series(dtype=pl.String)
        if layout.right_truncation([header]) and not values.str.contains("(?i)inf").all():
            raise UserError(
                f'{path}: "{header}" is right truncation, which these fits do not allow for. '
                "Remove the column only if later failures would have been recorded too."
            )
        repeats = layout.is_among(header, layout.UNIT_HEADERS) and values.is_duplicated().any()
        if repeats and not request.unit:
            yield f'"{header}" repeats. For units that fail again and again: --unit "{header}"'
    if unused:
        yield (
            f"Not used: {', '.join(unused)}. If one is a count or an age at entry, add "
            "--column weight=HEADER or --column entry=HEADER."
        )
