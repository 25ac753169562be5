"""The high-water mark: the greatest value pulled so far, and where the next pull starts."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, Literal

from pydantic import BaseModel


class Mark(BaseModel, frozen=True):
    """Times count by their day, which compares rightly however a database spells the rest."""

    value: date | int | float
    kind: Literal["time", "time as text", "number"]

    def less(self, overlap: float) -> date | str | int | float:
        """The least value to pull next, in the form in which the database holds it."""
        if not isinstance(self.value, date):
            return self.value - (int(overlap) if overlap == int(overlap) else overlap)
        days = min(-(-overlap // 1), (self.value - date.min).days)
        since = self.value - timedelta(days=days)
        return since if self.kind == "time" else since.isoformat()


def raised(mark: Mark | None, cells: Sequence[Any], today: date) -> Mark | None:
    """The mark after these cells. A `ValueError` names a cell that cannot be one.

    A mistyped year must not carry it into the future, from where no later row would be pulled.
    """
    values = [cell for cell in cells if cell is not None and cell != ""]
    if not values:
        return mark
    if all(isinstance(cell, int | float | Decimal) for cell in values):
        most = max(values)
        found = Mark(value=int(most) if most == int(most) else float(most), kind="number")
    elif days := [day for day in _days(values) if day <= today + timedelta(days=1)]:
        found = Mark(value=max(days), kind="time as text" if isinstance(values[0], str) else "time")
    else:
        return mark
    if mark and mark.kind != found.kind:
        raise ValueError(values[0])
    return found if mark is None or found.value > mark.value else mark  # type: ignore[operator]


def _days(cells: Sequence[Any]) -> set[date]:
    """Text that is no date is left for the reader to quarantine, unless all of it is such."""
    days = {cell.date() if isinstance(cell, datetime) else cell for cell in cells}
    found = {day for day in days if isinstance(day, date)}
    for text in {day[:10] for day in days if isinstance(day, str) and day[4:5] == "-"}:
        try:
            found.add(date.fromisoformat(text))
        except ValueError:
            continue
    if not found:
        raise ValueError(cells[0])
    return found
