"""A folder of published tables, to alter and then draw a report from."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from wagonlife.demo import LAST_DAY
from warehouse.report import Language, Material, write_report


@dataclass(frozen=True)
class Tables:
    folder: Path
    cache_folder: Path

    def names(self):
        return sorted(file.stem for file in self.folder.glob("*.parquet"))

    def read(self, name):
        return pl.read_parquet(self.folder / f"{name}.parquet")

    def write(self, name, rows):
        rows.write_parquet(self.folder / f"{name}.parquet")

    def set(self, name, where=True, **values):
        """Give columns of the matching rows new values."""
        rows = self.read(name)
        changed = {
            column: pl.when(where).then(pl.lit(value, rows[column].dtype)).otherwise(column)
            for column, value in values.items()
        }
        self.write(name, rows.with_columns(**changed))

    def material(self, language="en", **facts):
        return Material(self.folder, LAST_DAY, Language(language), 0.99, **facts)

    def report(self, language="en", **facts):
        file = self.folder.parent / f"report-{language}.html"
        write_report(self.material(language, **facts), file, self.cache_folder)
        return file
