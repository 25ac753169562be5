"""Headers of two or three rows, in which an upper cell may stand over several columns."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations

from transforms.reading.aliases import fold, is_one_of
from transforms.reading.files import Header

MOST_ROWS = 3
_VALUE = re.compile(r"\s*[-+]?(?:\d{3}|\d+[-.,/:]\d)(?!\d*\s*(?:km|км))")
_WORD = re.compile(r"[^\W\d_]+|\d+|№")
_ENDING = re.compile(r"(?<=...)(?:ого|его|ього|[ыи]х|ів|[аеиоуыьяюіїй]+|ed|ing|e?s|e)$")


def stacks(rows: Sequence[Header]) -> Iterator[Header]:
    """The first of these rows alone, and with each further one that could go on with it."""
    yield rows[0]
    for count in range(2, len(rows) + 1):
        upper, lower = rows[count - 2], rows[count - 1]
        if lower.line != upper.last_line + 1 or any(map(_VALUE.match, lower.cells)):
            return
        parts = _parts(rows[:count])
        # Printed forms number their columns, which is no part of any name.
        if any(
            own and own[-1].isdecimal() and not is_shared(parts, at) for at, own in enumerate(parts)
        ):
            return
        cells = tuple(" ".join(own) for own in parts)
        yield Header(cells, rows[0].line, lower.last_line, lower.separator, parts=parts)


def _parts(rows: Sequence[Header]) -> tuple[tuple[str, ...], ...]:
    width = max(len(row.cells) for row in rows)
    written = [
        [cell.strip() * (not cell.startswith("Unnamed: ")) for cell in row.cells]
        + [""] * (width - len(row.cells))
        for row in rows
    ]
    filled = [list(texts) for texts in written]
    for level, row in enumerate(rows[:-1]):
        above, below = filled[:level], written[level + 1 :]
        for at in range(1, width):
            # Text has no merged cells. There a blank goes on from its left, over a run of subheads.
            goes_on = (
                all(any(texts[place] for texts in below) for place in (at - 1, at))
                and all(texts[at] == texts[at - 1] for texts in above)
                and not row.spanned
            )
            if not filled[level][at] and (at in row.spanned or goes_on):
                filled[level][at] = filled[level][at - 1]
    return tuple(tuple(dict.fromkeys(filter(None, texts))) for texts in zip(*filled, strict=True))


def is_shared(parts: Sequence[tuple[str, ...]], at: int) -> bool:
    """Whether what stands over this column's last text stands over a neighbour's too."""
    group = parts[at][:-1]
    neighbours = (*parts[max(0, at - 1) : at], *parts[at + 1 : at + 2])
    return bool(group) and any(other[: len(group)] == group for other in neighbours)


def is_plan(texts: Sequence[str]) -> bool:
    """Whether these texts head what was planned, which gives way to what was done."""
    return any(is_one_of("planned", word) for text in texts for word in _WORD.findall(text))


def phrases(parts: Sequence[tuple[str, ...]], at: int) -> Iterator[tuple[str, tuple[str, ...]]]:
    """What a column may be called, the surest first, each with the endings of names that it suits.

    A group's word alone names only the column that holds the group's code, its date or the fact.
    """
    *groups, last = parts[at]
    if is_one_of("time", last):
        return
    choices = [
        chosen for size in range(len(groups), -1, -1) for chosen in combinations(groups, size)
    ]
    for chosen in choices:
        yield " ".join((*chosen, last)), ("",)
    suits: tuple[str, ...] = () if is_shared(parts, at) else ("",)
    if is_one_of("code", last) or is_one_of("number", last):
        suits += ("_id", "_code", "_code_2", "_code_3", "_kind")
    elif is_one_of("date", last):
        suits += ("_at", "_on")
    elif is_one_of("actual", last):
        suits += ("",)
    for chosen in choices[:-1]:
        yield " ".join(chosen), suits


@lru_cache(maxsize=4096)
def stems(text: str) -> frozenset[str]:
    """A phrase's words, whatever their order and endings."""
    words = _WORD.findall(text.lower().replace("№", " номер "))
    return frozenset(fold(_ENDING.sub("", word)) for word in words if not is_one_of("filler", word))
