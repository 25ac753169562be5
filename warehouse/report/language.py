"""Words, numbers and dates in one of the report's languages. Each is a file in `languages/`."""

import math
import tomllib
from collections.abc import Sequence
from datetime import date, timedelta
from importlib.resources import files
from typing import Any, Literal

LanguageCode = Literal["en", "ru", "uk"]

NO_VALUE = "—"


class Language:
    def __init__(self, code: LanguageCode) -> None:
        self.code = code
        text = (files("warehouse.report") / "languages" / f"{code}.toml").read_text("utf-8")
        self.catalogue: dict[str, dict[str, Any]] = tomllib.loads(text)
        self.formats = self.catalogue["formats"]
        self._separators = str.maketrans(
            {".": self.formats["decimal"], ",": self.formats["thousands"], "-": "−"}
        )

    def __call__(self, key: str, n: int | None = None, **values: object) -> str:
        """The sentence at `group.name`, filled in. The count `n` picks among its plural forms."""
        group, name = key.split(".")
        entry = self.catalogue[group][name]
        sentence: str = entry if isinstance(entry, str) else entry[self._plural_form(n or 0)]
        return sentence.format(n=self.number(n), **values)

    def term(self, group: str, name: str | None) -> str:
        """The translation of one of the product's own names. A user's name stays as it is."""
        return NO_VALUE if name is None else str(self.catalogue[group].get(name, name))

    def number(self, value: float | None, decimals: int = 0) -> str:
        if value is None:
            return NO_VALUE
        return f"{value:z,.{decimals}f}".translate(self._separators)

    def rounded(self, value: float | None) -> str:
        """Three significant digits of a figure of any size, and every digit of a whole number."""
        if not value:
            return self.number(value)
        if abs(value) >= 1e9:
            return f"{value:.2e}".replace(".", self.formats["decimal"])
        return self.number(value, min(max(2 - math.floor(math.log10(abs(value))), 0), 6))

    def percent(self, share: float | None, decimals: int = 1) -> str:
        """A share. One that is neither 0 nor 1 is never rounded to either."""
        if share is None:
            return NO_VALUE
        step = 10.0 ** -(decimals + 2)
        if 0 < share < step / 2:
            return f"<{self.percent(step, decimals)}"
        if 1 - step / 2 <= share < 1:
            return f">{self.percent(1 - step, decimals)}"
        return self("formats.percent", value=self.number(100 * share, decimals))

    def chance(self, probability: float | None) -> str:
        """A modelled probability, which is never certain however it rounds."""
        return self.percent(
            probability if probability is None else min(max(probability, 1e-9), 1 - 1e-9)
        )

    def span(self, lower: str, upper: str) -> str:
        return f"{lower}–{'∞' if upper == NO_VALUE else upper}" if lower != NO_VALUE else NO_VALUE

    def day(self, day: date | None, form: Literal["short", "long", "month"] = "short") -> str:
        if day is None:
            return NO_VALUE
        return self(
            f"formats.{form}_date",
            day=day.day,
            month=day.month,
            year=day.year,
            month_name=self.formats["months"][day.month - 1],
            of_month=self.formats["months_after_day"][day.month - 1],
        )

    def period(self, first: date, day_after_last: date) -> str:
        return f"{self.day(first)} – {self.day(day_after_last - timedelta(1))}"

    def listed(self, names: Sequence[str], most: int) -> str:
        shown = ", ".join(names[:most])
        return self("page.and_more", len(names) - most, names=shown) if len(names) > most else shown

    def _plural_form(self, count: int) -> int:
        if self.formats["plurals"] == "one_other":
            return int(count != 1)
        if count % 100 in range(11, 15):
            return 2
        return {1: 0, 2: 1, 3: 1, 4: 1}.get(count % 10, 2)
