"""What the words and numbers in a column of statuses say of each part."""

from pathlib import Path

import polars as pl

from transforms.lives.life_data.layout import is_among
from transforms.reading import fold
from warehouse.contracts import UserError

FAILED, SUSPENDED = "failed", "still working"
LEFT_CENSORED, INTERVAL = "failed at some age before", "failed within an interval"

_YES, _NO = (
    "1, true, t, yes, y, да, так, истина, істина",
    "0, false, no, n, нет, ні, ложь, хибність",
)
_WORDS = {
    FAILED: "f, fail, failed, failure, event, exact, uncensored, dead, broken, отказ, відмова",
    SUSPENDED: "s, c, rc, e, end, susp, suspended, suspension, cens, censored, right, "
    "right censored, running, working, survived, alive, ok, исправен, справний",
    LEFT_CENSORED: "l, lc, left, left censored",
    INTERVAL: "i, ic, interval, interval censored",
}
_SURPYVAL = {"-1": LEFT_CENSORED, "2": INTERVAL}
# Under these headers Minitab takes 1 for a failure, while SAS and JMP take it for a suspension.
_EITHER_WAY = "censor, censoring, cens, censor code, censoring code, censoring indicator"


def meanings(
    path: Path, rows: pl.DataFrame, role: str, header: str, is_stated: bool
) -> dict[str, str]:
    """From each value of the column `event` or `censored` to what it says."""
    values = rows[role].drop_nulls().unique(maintain_order=True).to_list()
    yes, no = (FAILED, SUSPENDED) if role == "event" else (SUSPENDED, FAILED)
    found = {value: _word(_plain(value), yes, no, role) for value in values}
    flags = [value for value in values if is_among(_plain(value), f"{_YES}, {_NO}")]
    words = [value for value in values if found[value] == SUSPENDED and value not in flags]
    if any(is_among(_plain(value), _YES) for value in flags):
        # Only beside a word for true can F mean false.
        found |= {value: no for value in values if fold(value) == fold("f")}
    doubtful = [value for value in values if fold(value) == fold("f") and words and flags]
    # Weibull++ writes S for the start of a repairable system's watch, and E for its end.
    doubtful += [v for v in words if fold(v) == fold("s") and fold("e") in map(fold, words)]

    is_wrong = rows[role].is_in([v for v in values if found[v] is None] + doubtful).fill_null(True)
    if is_wrong.any():
        value, line = rows.filter(is_wrong).select(role, "line").row(0)
        raise UserError(
            f"{path}: {header} is {'missing' if value is None else repr(value)} in line {line}, "
            f"which does not tell a failure from a suspension. Write F or S throughout, or 1 "
            f"({yes}) or 0 ({no})."
        )
    if role == "censored" and not is_stated and is_among(header, _EITHER_WAY):
        digits = {_plain(value) for value in values}
        if digits <= {"0", "1"}:
            raise UserError(
                f'{path}: programs differ on what 1 means under "{header}". If it is a failure, '
                f'add --column event="{header}". If a suspension: --column censored="{header}"'
            )
    return {value: meaning for value, meaning in found.items() if meaning}


def _plain(value: str) -> str:
    """A number as a whole one, with a word for its sign, which folding would lose."""
    try:
        number = float(value.replace("−", "-").replace(",", ".").lstrip("'"))
    except ValueError:
        return value
    return f"{number:g}".replace("-", "minus").replace(".", "point")


def _word(value: str, yes: str, no: str, role: str) -> str | None:
    coded = _SURPYVAL.get(value.replace("minus", "-")) if role == "censored" else None
    known = {yes: _YES, no: _NO}, _WORDS
    return coded or next(
        (meaning for words in known for meaning in words if is_among(value, words[meaning])), None
    )
